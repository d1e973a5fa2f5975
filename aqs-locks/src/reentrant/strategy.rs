//! The rule of the reentrant mutex. Its state is the owner's name, or 0 while it is free.

use std::fmt;

use aqs_core::diagnostics::Hold;
use aqs_core::{Aqs, Attempt, Exclusive, Owned, QueuedSynchronizer, ThreadId, Wait};

use crate::common::hold_count::Nested;
use crate::common::on_drop::OnDrop;
use crate::common::owner::Owner;
use crate::common::queue_order::Order;

const FREE: u64 = 0;

pub(super) struct Reentrant {
    aqs: Aqs,
    nested: Nested,
    pub(super) order: Order,
}

impl QueuedSynchronizer for Reentrant {
    /// A number of holds: one, except in a Condition's wait.
    type Arg = u32;

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for Reentrant {
    #[inline(always)]
    fn try_acquire(&self, holds: u32, attempt: Attempt<'_>) -> bool {
        self.try_acquire_in(self.order, holds, attempt)
    }

    /// The caller is the owner.
    #[inline]
    fn try_release(&self, holds: u32) -> bool {
        let all = self.nested.remove(holds);
        if all {
            self.aqs.note_releasing(Hold::EXCLUSIVE);
            self.aqs.set_state(FREE);
        }
        all
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Reentrant {
    #[inline]
    fn current_holds(&self) -> Option<u32> {
        let owner = self.aqs.state();
        (owner != FREE && owner == Owner::peek()).then(|| self.nested.holds())
    }

    fn lets_signalled_barge(&self) -> bool {
        self.order == Order::Barging
    }
}

impl Reentrant {
    pub(super) const fn new(order: Order) -> Self {
        Self::of_type("ReentrantLock", order)
    }

    pub(super) const fn of_type(type_name: &'static str, order: Order) -> Self {
        Self { aqs: Aqs::new(FREE).of_type(type_name), nested: Nested::new(), order }
    }

    #[inline(always)]
    fn try_acquire_in(&self, order: Order, holds: u32, attempt: Attempt<'_>) -> bool {
        let (me, owner) = (Owner::current().as_u64(), self.aqs.state());
        if owner == me {
            self.nested.add(holds);
            return true;
        }
        let acquired =
            !order.must_queue(attempt) && owner == FREE && self.aqs.compare_and_set_state(FREE, me);
        if acquired {
            self.nested.start(holds);
            self.aqs.note_acquired(Hold::EXCLUSIVE, attempt);
        }
        acquired
    }

    /// `acquire(1)`, with only a first hold inlined. It takes the lock first, and gives it back if it
    /// should have queued. A load before the write would fetch the cache line twice, if another core
    /// had it last.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn lock(&self) {
        let me = Owner::peek();
        if me == FREE || !self.aqs.compare_and_set_state(FREE, me) {
            self.lock_again_or_wait();
        } else if self.aqs.has_waiters() {
            self.keep_or_queue();
        } else {
            self.aqs.note_acquired(Hold::EXCLUSIVE, Attempt::barging().before(Wait::FOREVER));
        }
    }

    /// For a caller that has taken the lock while others are queued.
    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn keep_or_queue(&self) {
        if self.order.must_queue(Attempt::newcomer(&self.aqs)) {
            self.aqs.set_state(FREE);
            self.aqs.wake();
            self.acquire(1);
        } else {
            self.aqs.note_acquired(Hold::EXCLUSIVE, Attempt::barging().before(Wait::FOREVER));
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn lock_again_or_wait(&self) {
        if !self.try_acquire(1, Attempt::newcomer(&self.aqs).before(Wait::FOREVER)) {
            self.acquire(1);
        }
    }

    /// Lets the queued threads go first, if the caller has exactly one hold. The caller is the owner.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn bump(&self) {
        if self.aqs.has_waiters() && self.nested.holds() == 1 {
            self.unlock_and_requeue();
        }
    }

    #[cold]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn unlock_and_requeue(&self) {
        // After a panic, the caller's guard would unlock what another thread holds.
        let abort = OnDrop(|| std::process::abort());
        self.release(1);
        let lock =
            |attempt: Attempt<'_>| self.try_acquire_in(Order::Fair, 1, attempt).then_some(());
        self.aqs.request(lock).waking_nobody().wait();
        abort.cancel();
    }

    #[inline]
    pub(super) fn is_locked(&self) -> bool {
        self.aqs.state() != FREE
    }

    pub(super) fn owner(&self) -> Option<ThreadId> {
        Owner::from_u64(self.aqs.state()).map(Owner::thread)
    }

    /// Leaves the data out, since a `Debug` that took the lock could make a `try_lock` fail.
    pub(super) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let owner = self.owner();
        let mut fields = f.debug_struct(name);
        self.aqs.add_debug_fields(&mut fields);
        fields
            .field("owner", &owner)
            .field("holds", &owner.map_or(0, |_| self.nested.holds()))
            .field("queue_length", &self.aqs.queue_length())
            .finish_non_exhaustive()
    }
}

/// Declares the queries that the lock with data and the raw lock share.
macro_rules! reentrant_queries {
    () => {
        /// Whether any thread holds the lock.
        #[must_use]
        #[doc(alias = "isLocked")]
        pub fn is_locked(&self) -> bool {
            self.strategy.is_locked()
        }

        /// Whether the lock was made by [`fair`](Self::fair).
        #[must_use]
        #[doc(alias = "isFair")]
        pub fn is_fair(&self) -> bool {
            self.strategy.order == $crate::common::queue_order::Order::Fair
        }

        /// Whether the calling thread holds the lock.
        #[must_use]
        #[doc(alias = "isHeldByCurrentThread")]
        pub fn is_held_by_current_thread(&self) -> bool {
            self.hold_count() > 0
        }

        /// How many holds the calling thread has.
        #[must_use]
        #[doc(alias = "getHoldCount")]
        pub fn hold_count(&self) -> usize {
            aqs_core::Owned::current_holds(&self.strategy).unwrap_or(0) as usize
        }

        /// The thread that holds the lock.
        #[must_use]
        #[doc(alias = "getOwner")]
        pub fn owner(&self) -> Option<aqs_core::ThreadId> {
            self.strategy.owner()
        }

        $crate::common::queue_queries::queue_queries!();
    };
}

pub(super) use reentrant_queries;

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use super::*;
    use crate::common::hold_count::MAX_HOLDS;

    #[test]
    fn a_hold_beyond_the_limit_panics_and_changes_nothing() {
        let lock = Reentrant::new(Order::Barging);
        lock.acquire(MAX_HOLDS - 1);
        lock.acquire(1);
        assert!(std::panic::catch_unwind(|| lock.acquire(1)).is_err());
        assert_eq!(lock.current_holds(), Some((1 << 31) - 1));
        assert!(lock.release(MAX_HOLDS));
        assert_eq!(lock.owner(), None);
    }
}
