//! `RawMutex`: the traits of `lock_api`, over the strategy.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_core::{Owned, QueuedSynchronizer, RawAsyncExclusive, RawExclusive, Wait};
use lock_api::GuardSend;

use super::HasStrategy;
use super::mutex_strategy::Exclusion;
use crate::common::queue_order::Order;
use crate::common::queue_queries::queue_queries;

/// The raw lock under [`Mutex`](crate::Mutex).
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

impl<T: ?Sized> HasStrategy<Exclusion> for lock_api::Mutex<RawMutex, T> {
    #[inline]
    fn strategy(&self) -> &Exclusion {
        // SAFETY: its callers never unlock through it.
        &unsafe { self.raw() }.strategy
    }
}
