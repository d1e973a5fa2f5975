//! `RwLock`.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_core::{
    Acquire, AcquireShared, Attempt, Exclusive, Owned, QueuedSynchronizer, RawExclusive, Shared,
    Wait,
};
use lock_api::GuardSend;

use super::sealed::Sealed;
use super::strategy::{Count, FREE, WRITER};
use crate::common::call_forms::queue_queries;
use crate::common::named_future::named_future;
use crate::common::queue_order::Order;

/// A read-write lock for threads and tasks alike, whose write guard has `DerefMut`.
///
/// It is not reentrant: a second `read` deadlocks if a writer has queued in between. A new reader
/// waits if the first in the queue is a writer. The rest is as for [`Mutex`](crate::Mutex).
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

/// The raw lock under [`RwLock`].
///
/// ```
/// use aqs_locks::{RwLock, raw::RawRwLock};
///
/// let fair = RwLock::from_raw(RawRwLock::fair(), 1);
/// assert_eq!(*fair.read(), 1);
/// ```
pub struct RawRwLock {
    strategy: Count,
}

impl RawRwLock {
    /// A barging lock, which is what `RwLock::new` has.
    #[must_use]
    pub const fn new() -> Self {
        Self { strategy: Count::new(Order::Barging) }
    }

    /// A fair lock: every newcomer waits behind the queue.
    #[must_use]
    pub const fn fair() -> Self {
        Self { strategy: Count::new(Order::Fair) }
    }

    queue_queries!();
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLock for RawRwLock {
    const INIT: Self = Self::new();

    type SharedGuard = GuardSend;
    type ExclusiveGuard = GuardSend;

    #[inline]
    fn lock_shared(&self) -> GuardSend {
        self.strategy.acquire_shared(());
        GuardSend::new()
    }

    #[inline]
    fn try_lock_shared(&self) -> Option<GuardSend> {
        self.strategy.try_acquire_shared((), Attempt::barging()).is_granted().then(GuardSend::new)
    }

    #[inline]
    unsafe fn unlock_shared(&self, _: GuardSend) {
        self.strategy.release_shared(());
    }

    #[inline]
    fn lock_exclusive(&self) -> GuardSend {
        self.strategy.acquire(());
        GuardSend::new()
    }

    #[inline]
    fn try_lock_exclusive(&self) -> Option<GuardSend> {
        self.strategy.try_acquire((), Attempt::barging()).then(GuardSend::new)
    }

    #[inline]
    unsafe fn unlock_exclusive(&self, _: GuardSend) {
        self.strategy.release(());
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.strategy.aqs.state() != FREE
    }

    #[inline]
    fn is_locked_exclusive(&self) -> bool {
        self.strategy.aqs.state() == WRITER
    }
}

// SAFETY: one `SeqCst` store turns the write hold into a read hold, so no writer gets in between.
unsafe impl lock_api::RawRwLockDowngrade for RawRwLock {
    #[inline]
    unsafe fn downgrade(&self, guard: GuardSend) -> GuardSend {
        self.strategy.aqs.set_state(1);
        self.strategy.aqs.wake();
        guard
    }
}

// SAFETY: points 1 to 4 of the parent module.
unsafe impl lock_api::RawRwLockTimed for RawRwLock {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    fn try_lock_shared_for(&self, timeout: Duration) -> Option<GuardSend> {
        self.strategy.read_within(Wait::at_most(timeout))
    }

    #[inline]
    fn try_lock_shared_until(&self, deadline: Instant) -> Option<GuardSend> {
        self.strategy.read_within(Wait::until(deadline))
    }

    #[inline]
    fn try_lock_exclusive_for(&self, timeout: Duration) -> Option<GuardSend> {
        self.strategy.write_within(Wait::at_most(timeout))
    }

    #[inline]
    fn try_lock_exclusive_until(&self, deadline: Instant) -> Option<GuardSend> {
        self.strategy.write_within(Wait::until(deadline))
    }
}

// SAFETY: `unlock_exclusive` and `lock_exclusive` are that very release and acquire, and the guard
// state is empty.
unsafe impl RawExclusive for RawRwLock {
    unsafe fn synchronizer(&self) -> &impl Owned {
        &self.strategy
    }
}

impl Default for RawRwLock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawRwLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = self.strategy.aqs.state();
        f.debug_struct("RawRwLock")
            .field("write_locked", &(state == WRITER))
            .field("read_holds", &if state == WRITER { 0 } else { state })
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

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
pub trait RwLockExt<T: ?Sized>: Sealed {
    /// `read` for a task, in the same queue as the threads.
    fn read_async(&self) -> ReadFuture<'_, T>;

    /// `write` for a task, in the same queue as the threads.
    fn write_async(&self) -> WriteFuture<'_, T>;

    /// How many threads and tasks wait in the queue.
    fn queue_length(&self) -> usize;
}

impl<T: ?Sized> Sealed for RwLock<T> {}

impl<T: ?Sized> RwLockExt<T> for RwLock<T> {
    #[inline]
    fn read_async(&self) -> ReadFuture<'_, T> {
        ReadFuture { acquire: raw(self).strategy.acquire_shared_async(()), owner: self }
    }

    #[inline]
    fn write_async(&self) -> WriteFuture<'_, T> {
        WriteFuture { acquire: raw(self).strategy.acquire_async(()), owner: self }
    }

    fn queue_length(&self) -> usize {
        raw(self).queue_length()
    }
}

#[inline]
fn raw<T: ?Sized>(lock: &RwLock<T>) -> &RawRwLock {
    // SAFETY: its callers never unlock through it.
    unsafe { lock.raw() }
}

named_future! {
    /// The future of [`RwLockExt::read_async`].
    ///
    /// ```
    /// use aqs_locks::{RwLock, RwLockExt};
    ///
    /// let count = RwLock::new(1);
    /// assert_eq!(*futures_executor::block_on(count.read_async()), 1);
    /// ```
    ReadFuture<'a, T>(AcquireShared<'a, Count>) = |lock: &'a RwLock<T>| -> RwLockReadGuard<'a, T> {
        // SAFETY: the acquire has just taken a read hold on this lock, and is ready only once.
        unsafe { lock.make_read_guard_unchecked(GuardSend::new()) }
    }
}

named_future! {
    /// The future of [`RwLockExt::write_async`].
    ///
    /// ```
    /// use aqs_locks::{RwLock, RwLockExt};
    ///
    /// let count = RwLock::new(1);
    /// *futures_executor::block_on(count.write_async()) += 1;
    /// assert_eq!(*count.read(), 2);
    /// ```
    WriteFuture<'a, T>(Acquire<'a, Count>) = |lock: &'a RwLock<T>| -> RwLockWriteGuard<'a, T> {
        // SAFETY: the acquire has just write-locked this lock, and is ready only once.
        unsafe { lock.make_write_guard_unchecked(GuardSend::new()) }
    }
}
