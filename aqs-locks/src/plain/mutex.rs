//! `Mutex`.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aqs_core::{
    Owned, QueuedSynchronizer, RawAsyncExclusive, RawExclusive, Request, ThreadId, Wait,
};
use lock_api::GuardSend;

use super::HasStrategy;
use super::futures::{ArcLockFuture, LockFuture};
use super::hooks::Writing;
use super::mutex_strategy::Exclusion;
use super::sealed::Sealed;
use crate::common::call_forms::queue_queries;
use crate::common::queue_order::Order;

/// A mutex for threads and tasks alike. It is not reentrant, so its guard has `DerefMut`.
///
/// Its guard can be sent to another thread, held across an `.await`, and given to a Condition. As
/// everywhere in `lock_api`, timed calls return `Option` and ignore interrupts, and `Debug`
/// shows the data if `try_lock` succeeds. Newcomers barge for up to about a millisecond;
/// [`RawMutex::fair`] makes a fair one. A guard's `unlock_fair` and `bump` hand the lock to the first
/// in the queue, and then not even `try_lock` gets in before it.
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

/// The raw lock under [`Mutex`].
///
/// ```
/// use aqs_locks::{Mutex, raw::RawMutex};
///
/// let fair = Mutex::from_raw(RawMutex::fair(), 1);
/// assert_eq!(*fair.lock(), 1);
/// ```
pub struct RawMutex {
    strategy: Exclusion,
}

impl RawMutex {
    /// A barging lock, which is what `Mutex::new` has.
    #[must_use]
    pub const fn new() -> Self {
        Self { strategy: Exclusion::new(Order::Barging) }
    }

    /// A fair lock: every newcomer waits behind the queue.
    #[must_use]
    pub const fn fair() -> Self {
        Self { strategy: Exclusion::new(Order::Fair) }
    }

    /// Whether the lock was made by [`fair`](Self::fair).
    #[must_use]
    #[doc(alias = "isFair")]
    pub fn is_fair(&self) -> bool {
        self.strategy.is_fair()
    }

    queue_queries!();

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_within(&self, wait: Wait) -> Option<GuardSend> {
        self.strategy.acquire_with((), wait.ignoring_interrupts()).is_ok().then(GuardSend::new)
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawMutex for RawMutex {
    const INIT: Self = Self::new();

    type Guard = GuardSend;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock(&self) -> GuardSend {
        self.strategy.lock();
        GuardSend::new()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock(&self) -> Option<GuardSend> {
        self.strategy.try_lock().then(GuardSend::new)
    }

    #[inline]
    unsafe fn unlock(&self, _: GuardSend) {
        self.strategy.release(());
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.strategy.is_locked()
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawMutexFair for RawMutex {
    #[inline]
    unsafe fn unlock_fair(&self, _: GuardSend) {
        self.strategy.unlock_fairly();
    }
}

// SAFETY: points 1 to 4 of the parent module.
unsafe impl lock_api::RawMutexTimed for RawMutex {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_for(&self, timeout: Duration) -> Option<GuardSend> {
        self.lock_within(Wait::at_most(timeout))
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_until(&self, deadline: Instant) -> Option<GuardSend> {
        self.lock_within(Wait::until(deadline))
    }
}

// SAFETY: `unlock` and `lock` are that very release and acquire, and the guard state is empty.
unsafe impl RawExclusive for RawMutex {
    unsafe fn synchronizer(&self) -> &impl Owned {
        &self.strategy
    }
}

// SAFETY: likewise, and a hold belongs to no thread.
unsafe impl RawAsyncExclusive for RawMutex {
    unsafe fn task_synchronizer(&self) -> &impl Owned<Arg = ()> {
        &self.strategy
    }
}

impl Default for RawMutex {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("RawMutex");
        self.strategy.aqs().add_debug_fields(&mut fields);
        fields
            .field("locked", &lock_api::RawMutex::is_locked(self))
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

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
pub trait MutexExt<T: ?Sized>: Sealed {
    /// `lock` for a task, in the same queue as the threads.
    fn lock_async(&self) -> LockFuture<'_, T>;

    /// `lock_arc` for a task. Neither the future nor the guard borrows the lock. For data that is
    /// not `Sized`, see [`ArcLockFuture`].
    #[doc(alias = "lock_owned")]
    fn lock_arc_async(self: &Arc<Self>) -> ArcLockFuture<T>
    where
        Self: Sized;

    /// Names this lock in the [diagnostics](crate::diagnostics). Without them it does nothing.
    fn set_name(&self, name: &str);

    /// Whether the lock was made from [`RawMutex::fair`].
    fn is_fair(&self) -> bool;

    /// How many threads and tasks wait in the queue.
    fn queue_length(&self) -> usize;

    /// The threads that wait in the queue, first in line first.
    fn queued_threads(&self) -> Vec<ThreadId>;
}

impl<T: ?Sized> Sealed for Mutex<T> {}

impl<T: ?Sized> MutexExt<T> for Mutex<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_async(&self) -> LockFuture<'_, T> {
        Request::new(self.strategy().aqs(), Writing(self)).into_future()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_arc_async(self: &Arc<Self>) -> ArcLockFuture<T> {
        Arc::clone(self).into()
    }

    fn set_name(&self, name: &str) {
        self.strategy().aqs().set_name(name);
    }

    fn is_fair(&self) -> bool {
        self.strategy().is_fair()
    }

    fn queue_length(&self) -> usize {
        self.strategy().aqs().queue_length()
    }

    fn queued_threads(&self) -> Vec<ThreadId> {
        self.strategy().aqs().queued_threads()
    }
}

impl<T: ?Sized> HasStrategy<Exclusion> for lock_api::Mutex<RawMutex, T> {
    #[inline]
    fn strategy(&self) -> &Exclusion {
        // SAFETY: its callers never unlock through it.
        &unsafe { self.raw() }.strategy
    }
}
