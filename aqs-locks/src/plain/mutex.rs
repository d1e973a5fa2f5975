//! `Mutex`.

use std::sync::Arc;

use aqs_core::{Aqs, QueuedSynchronizer, Request};

use super::HasStrategy;
use super::futures::{ArcLockFuture, LockFuture};
use super::hooks::Locking;
use super::raw_mutex::RawMutex;
use super::sealed::{HasAqs, Private};
use crate::common::queue_queries::queue_queries;

/// A mutex for threads and tasks alike. It is not reentrant, so its guard has `DerefMut`.
///
/// Its guard can be sent to another thread, held across an `.await`, and given to a Condition. As
/// everywhere in `lock_api`, timed calls return `Option` and ignore interrupts, and `Debug`
/// shows the data if `try_lock` succeeds.
///
/// Newcomers barge until the first waiter starves, which takes a thread about a millisecond and a task
/// two lost turns. [`RawMutex::fair`] makes a fair mutex. A guard's `unlock_fair` and `bump` hand the
/// lock to the first in the queue, and then not even `try_lock` gets in before it.
///
/// ```
/// static COUNT: aqs_locks::Mutex<u32> = aqs_locks::Mutex::new(0);
/// *COUNT.lock() += 1;
/// assert_eq!(*COUNT.lock(), 1);
/// ```
pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;

/// The hold on a [`Mutex`], released when it is dropped.
///
/// ```
/// use aqs_locks::{Mutex, MutexGuard};
///
/// let pair = Mutex::new((1, 2));
/// *MutexGuard::map(pair.lock(), |pair| &mut pair.0) += 1;
/// assert_eq!(*pair.lock(), (2, 2));
/// ```
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;

/// What a [`Mutex`] has beyond the methods of `lock_api`.
///
/// ```
/// use aqs_locks::{Mutex, MutexExt};
///
/// # futures_executor::block_on(async {
/// let count = Mutex::new(0);
/// *count.lock_async().await += 1;
/// assert_eq!((count.queue_length(), count.into_inner()), (0, 1));
/// # });
/// ```
pub trait MutexExt<T: ?Sized>: HasAqs {
    /// `lock` for a task, in the same queue as the threads.
    fn lock_async(&self) -> LockFuture<'_, T>;

    /// `lock_arc` for a task. Neither the future nor the guard borrows the lock. For data that is
    /// not `Sized`, see [`ArcLockFuture`].
    #[doc(alias = "lock_owned")]
    fn lock_arc_async(self: &Arc<Self>) -> ArcLockFuture<T>
    where
        Self: Sized;

    /// Whether the lock was made from [`RawMutex::fair`].
    fn is_fair(&self) -> bool;

    queue_queries!(fn(lock) => lock.aqs(Private));
}

impl<T: ?Sized> HasAqs for Mutex<T> {
    fn aqs(&self, _: Private) -> &Aqs {
        self.strategy().aqs()
    }
}

impl<T: ?Sized> MutexExt<T> for Mutex<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_async(&self) -> LockFuture<'_, T> {
        Request::new(self.strategy().aqs(), Locking::new(self)).into_future()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_arc_async(self: &Arc<Self>) -> ArcLockFuture<T> {
        Arc::clone(self).into()
    }

    fn is_fair(&self) -> bool {
        self.strategy().is_fair()
    }
}
