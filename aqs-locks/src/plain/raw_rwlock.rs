//! `RawRwLock`: the traits of `lock_api`, over the strategy.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_core::{Owned, QueuedSynchronizer, RawAsyncExclusive, RawExclusive, Wait};
use lock_api::GuardSend;

use super::HasStrategy;
use super::guard_state::{GuardState, ReadState};
use super::rwlock_strategy::{Hold, Sharing};
use crate::common::queue_order::Order;
use crate::common::queue_queries::queue_queries;

/// The raw lock under [`RwLock`](crate::RwLock).
///
/// ```
/// use aqs_locks::{RwLock, raw::RawRwLock};
///
/// let fair = RwLock::from_raw(RawRwLock::fair(), 1);
/// assert_eq!(*fair.read(), 1);
/// ```
pub struct RawRwLock {
    strategy: Sharing,
}

impl RawRwLock {
    /// A barging lock, which is what `RwLock::new` has.
    #[must_use]
    pub const fn new() -> Self {
        Self { strategy: Sharing::new(Order::Barging) }
    }

    /// A fair lock: every newcomer waits behind the queue.
    #[must_use]
    pub const fn fair() -> Self {
        Self { strategy: Sharing::new(Order::Fair) }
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
    fn upgrade_within(&self, guard: GuardSend, wait: Wait) -> Upgraded {
        if self.strategy.upgrade_within(wait) { Ok(guard) } else { Err(guard) }
    }
}

/// The write hold, or the upgradable hold that is still there.
type Upgraded = Result<GuardSend, GuardSend>;

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLock for RawRwLock {
    const INIT: Self = Self::new();

    type SharedGuard = ReadState;
    type ExclusiveGuard = GuardSend;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_shared(&self) -> ReadState {
        GuardState::keeping(self.strategy.read())
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_shared(&self) -> Option<ReadState> {
        self.strategy.try_take(Hold::Read).map(GuardState::keeping)
    }

    #[inline]
    unsafe fn unlock_shared(&self, guard: ReadState) {
        self.strategy.unlock(Hold::Read, guard.into_receipt());
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_exclusive(&self) -> GuardSend {
        self.strategy.write();
        GuardSend::new()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_exclusive(&self) -> Option<GuardSend> {
        self.strategy.try_take(Hold::Write).map(GuardState::keeping)
    }

    #[inline]
    unsafe fn unlock_exclusive(&self, guard: GuardSend) {
        self.strategy.unlock(Hold::Write, guard.into_receipt());
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.strategy.is_locked()
    }

    #[inline]
    fn is_locked_exclusive(&self) -> bool {
        self.strategy.is_write_locked()
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLockFair for RawRwLock {
    #[inline]
    unsafe fn unlock_shared_fair(&self, guard: ReadState) {
        self.strategy.unlock_fairly(Hold::Read, guard.into_receipt());
    }

    #[inline]
    unsafe fn unlock_exclusive_fair(&self, guard: GuardSend) {
        self.strategy.unlock_fairly(Hold::Write, guard.into_receipt());
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLockDowngrade for RawRwLock {
    #[inline]
    unsafe fn downgrade(&self, _: GuardSend) -> ReadState {
        GuardState::keeping(self.strategy.downgrade(Hold::Write, Hold::Read))
    }
}

// SAFETY: points 1 to 4 of the parent module.
unsafe impl lock_api::RawRwLockTimed for RawRwLock {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_shared_for(&self, timeout: Duration) -> Option<ReadState> {
        self.strategy.take_within(Hold::Read, Wait::at_most(timeout)).map(GuardState::keeping)
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_shared_until(&self, deadline: Instant) -> Option<ReadState> {
        self.strategy.take_within(Hold::Read, Wait::until(deadline)).map(GuardState::keeping)
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_exclusive_for(&self, timeout: Duration) -> Option<GuardSend> {
        self.strategy.take_within(Hold::Write, Wait::at_most(timeout)).map(GuardState::keeping)
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_exclusive_until(&self, deadline: Instant) -> Option<GuardSend> {
        self.strategy.take_within(Hold::Write, Wait::until(deadline)).map(GuardState::keeping)
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLockUpgrade for RawRwLock {
    type UpgradableGuard = GuardSend;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_upgradable(&self) -> GuardSend {
        GuardState::keeping(self.strategy.request_for(Hold::Upgradable).wait())
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_upgradable(&self) -> Option<GuardSend> {
        self.strategy.try_take(Hold::Upgradable).map(GuardState::keeping)
    }

    #[inline]
    unsafe fn unlock_upgradable(&self, guard: GuardSend) {
        self.strategy.unlock(Hold::Upgradable, guard.into_receipt());
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    unsafe fn upgrade(&self, guard: GuardSend) -> GuardSend {
        self.strategy.upgrade_within(Wait::FOREVER);
        guard
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    unsafe fn try_upgrade(&self, guard: GuardSend) -> Upgraded {
        if self.strategy.try_upgrade() { Ok(guard) } else { Err(guard) }
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLockUpgradeFair for RawRwLock {
    #[inline]
    unsafe fn unlock_upgradable_fair(&self, guard: GuardSend) {
        self.strategy.unlock_fairly(Hold::Upgradable, guard.into_receipt());
    }
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawRwLockUpgradeDowngrade for RawRwLock {
    #[inline]
    unsafe fn downgrade_upgradable(&self, _: GuardSend) -> ReadState {
        GuardState::keeping(self.strategy.downgrade(Hold::Upgradable, Hold::Read))
    }

    #[inline]
    unsafe fn downgrade_to_upgradable(&self, _: GuardSend) -> GuardSend {
        GuardState::keeping(self.strategy.downgrade(Hold::Write, Hold::Upgradable))
    }
}

// SAFETY: points 1 to 4 of the parent module.
unsafe impl lock_api::RawRwLockUpgradeTimed for RawRwLock {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_upgradable_for(&self, timeout: Duration) -> Option<GuardSend> {
        self.strategy.take_within(Hold::Upgradable, Wait::at_most(timeout)).map(GuardState::keeping)
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_lock_upgradable_until(&self, deadline: Instant) -> Option<GuardSend> {
        self.strategy.take_within(Hold::Upgradable, Wait::until(deadline)).map(GuardState::keeping)
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    unsafe fn try_upgrade_for(&self, guard: GuardSend, timeout: Duration) -> Upgraded {
        self.upgrade_within(guard, Wait::at_most(timeout))
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    unsafe fn try_upgrade_until(&self, guard: GuardSend, deadline: Instant) -> Upgraded {
        self.upgrade_within(guard, Wait::until(deadline))
    }
}

// SAFETY: `unlock_exclusive` and `lock_exclusive` are that very release and acquire, and the guard
// state is empty.
unsafe impl RawExclusive for RawRwLock {
    unsafe fn synchronizer(&self) -> &impl Owned {
        &self.strategy
    }
}

// SAFETY: likewise, and a hold belongs to no thread.
unsafe impl RawAsyncExclusive for RawRwLock {
    unsafe fn task_synchronizer(&self) -> &impl Owned<Arg = ()> {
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
        let mut fields = f.debug_struct("RawRwLock");
        self.strategy.aqs().add_debug_fields(&mut fields);
        fields
            .field("write_locked", &self.strategy.is_write_locked())
            .field("read_holds", &self.strategy.read_holds())
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

impl<T: ?Sized> HasStrategy<Sharing> for lock_api::RwLock<RawRwLock, T> {
    #[inline]
    fn strategy(&self) -> &Sharing {
        // SAFETY: its callers never unlock through it.
        &unsafe { self.raw() }.strategy
    }
}
