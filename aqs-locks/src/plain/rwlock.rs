//! `RwLock`.

use std::sync::Arc;

use aqs_core::{Aqs, QueuedSynchronizer, Request, ThreadId};

use super::HasStrategy;
use super::futures::{ArcReadFuture, ArcUpgradableReadFuture, ArcWriteFuture};
use super::futures::{ReadFuture, UpgradableReadFuture, WriteFuture};
use super::hooks::Locking;
use super::raw_rwlock::RawRwLock;
use super::sealed::{HasAqs, Private};
use crate::common::queue_queries::queue_queries;

/// A read-write lock for threads and tasks alike, whose write guard has `DerefMut`.
///
/// It is not reentrant: a second `read` deadlocks if a writer has queued in between. A new reader
/// waits if the first in the queue is a writer. The rest is as for [`Mutex`](crate::Mutex).
///
/// Reads scale: once reads of different threads keep overlapping, the lock allocates counters for
/// each core, at most 8 KB, and readers write no memory that they share.
///
/// ```
/// use aqs_locks::{RwLock, RwLockWriteGuard};
///
/// let names = RwLock::new(Vec::new());
/// let mut writing = names.write();
/// writing.push("ada");
/// let reading = RwLockWriteGuard::downgrade(writing);
/// assert_eq!(*reading, *names.read());
/// ```
pub type RwLock<T> = lock_api::RwLock<RawRwLock, T>;

/// A read hold on a [`RwLock`], released when it is dropped.
///
/// ```
/// use aqs_locks::{RwLock, RwLockReadGuard};
///
/// let pair = RwLock::new((1, 2));
/// assert_eq!(*RwLockReadGuard::map(pair.read(), |pair| &pair.1), 2);
/// ```
pub type RwLockReadGuard<'a, T> = lock_api::RwLockReadGuard<'a, RawRwLock, T>;

/// The write hold on a [`RwLock`], released when it is dropped.
///
/// ```
/// let count = aqs_locks::RwLock::new(1);
/// *count.write() += 1;
/// assert_eq!(*count.read(), 2);
/// ```
pub type RwLockWriteGuard<'a, T> = lock_api::RwLockWriteGuard<'a, RawRwLock, T>;

/// A read hold on a [`RwLock`] that can become the write hold with no writer in between.
///
/// There is one at a time, beside any number of readers. While `upgrade` waits for those, it is
/// first in the queue, and new readers wait behind it. A task upgrades with
/// [`upgrade_async`](crate::UpgradableGuardExt::upgrade_async).
///
/// ```
/// use aqs_locks::{RwLock, RwLockUpgradableReadGuard};
///
/// let cache = RwLock::new(None);
/// let looking = cache.upgradable_read();
/// if looking.is_none() {
///     *RwLockUpgradableReadGuard::upgrade(looking) = Some(7);
/// }
/// assert_eq!(*cache.read(), Some(7));
/// ```
pub type RwLockUpgradableReadGuard<'a, T> = lock_api::RwLockUpgradableReadGuard<'a, RawRwLock, T>;

/// What a [`RwLock`] has beyond the methods of `lock_api`.
///
/// ```
/// use aqs_locks::{RwLock, RwLockExt};
///
/// # futures_executor::block_on(async {
/// let count = RwLock::new(0);
/// *count.write_async().await += 1;
/// assert_eq!(*count.read_async().await, 1);
/// # });
/// ```
pub trait RwLockExt<T: ?Sized>: HasAqs {
    /// `read` for a task, in the same queue as the threads.
    fn read_async(&self) -> ReadFuture<'_, T>;

    /// `write` for a task, in the same queue as the threads.
    fn write_async(&self) -> WriteFuture<'_, T>;

    /// `upgradable_read` for a task, in the same queue as the threads. The task upgrades with
    /// [`upgrade_async`](crate::UpgradableGuardExt::upgrade_async).
    fn upgradable_read_async(&self) -> UpgradableReadFuture<'_, T>;

    /// `read_arc` for a task. Neither the future nor the guard borrows the lock. For data that is
    /// not `Sized`, see [`ArcReadFuture`].
    #[doc(alias = "read_owned")]
    fn read_arc_async(self: &Arc<Self>) -> ArcReadFuture<T>
    where
        Self: Sized;

    /// `write_arc` for a task, likewise.
    #[doc(alias = "write_owned")]
    fn write_arc_async(self: &Arc<Self>) -> ArcWriteFuture<T>
    where
        Self: Sized;

    /// `upgradable_read_arc` for a task, likewise.
    fn upgradable_read_arc_async(self: &Arc<Self>) -> ArcUpgradableReadFuture<T>
    where
        Self: Sized;

    /// Whether the lock was made from [`RawRwLock::fair`].
    fn is_fair(&self) -> bool;

    queue_queries!(fn(lock) => lock.aqs(Private));

    /// Those of the [`queued_threads`](Self::queued_threads) that wait to write or to upgrade.
    #[doc(alias = "getQueuedWriterThreads")]
    fn queued_writers(&self) -> Vec<ThreadId>;

    /// Those of the [`queued_threads`](Self::queued_threads) that wait to read, upgradably or not.
    #[doc(alias = "getQueuedReaderThreads")]
    fn queued_readers(&self) -> Vec<ThreadId>;
}

impl<T: ?Sized> HasAqs for RwLock<T> {
    fn aqs(&self, _: Private) -> &Aqs {
        self.strategy().aqs()
    }
}

impl<T: ?Sized> RwLockExt<T> for RwLock<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn read_async(&self) -> ReadFuture<'_, T> {
        Request::new(self.strategy().aqs(), Locking::new(self)).shared().into_future()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn write_async(&self) -> WriteFuture<'_, T> {
        Request::new(self.strategy().aqs(), Locking::new(self)).into_future()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn upgradable_read_async(&self) -> UpgradableReadFuture<'_, T> {
        Request::new(self.strategy().aqs(), Locking::new(self)).for_upgradable().into_future()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn read_arc_async(self: &Arc<Self>) -> ArcReadFuture<T> {
        Arc::clone(self).into()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn write_arc_async(self: &Arc<Self>) -> ArcWriteFuture<T> {
        Arc::clone(self).into()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn upgradable_read_arc_async(self: &Arc<Self>) -> ArcUpgradableReadFuture<T> {
        Arc::clone(self).into()
    }

    fn is_fair(&self) -> bool {
        self.strategy().is_fair()
    }

    fn queued_writers(&self) -> Vec<ThreadId> {
        self.strategy().aqs().exclusive_queued_threads()
    }

    fn queued_readers(&self) -> Vec<ThreadId> {
        self.strategy().aqs().shared_queued_threads()
    }
}
