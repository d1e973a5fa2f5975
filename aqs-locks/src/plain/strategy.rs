//! The state is the number of read holds, or WRITER. A `Mutex` uses the exclusive half alone.

use aqs_core::{Aqs, Attempt, Exclusive, Grant, Need, Owned, QueuedSynchronizer, Shared, Wait};
use lock_api::GuardSend;

use crate::common::queue_order::Order;

pub(super) const FREE: u64 = 0;
/// Leaking a read guard every nanosecond would take 580 years to count this far.
pub(super) const WRITER: u64 = u64::MAX;

pub(super) struct Count {
    pub(super) aqs: Aqs,
    order: Order,
}

impl QueuedSynchronizer for Count {
    type Arg = ();

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Shared for Count {
    #[inline]
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        let granted = !self.order.reader_must_queue(attempt)
            && self.aqs.update_state(|readers| (readers != WRITER).then(|| readers + 1)).is_ok();
        if granted { Grant::Last } else { Grant::Denied }
    }

    /// The queue wakes all the readers at its front, so none need wake the next.
    fn shared_need(&self, (): ()) -> Need {
        Need::other_than(WRITER)
    }

    #[inline]
    fn try_release_shared(&self, (): ()) -> bool {
        self.aqs.add_to_state(-1) == 1
    }
}

impl Exclusive for Count {
    #[inline]
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        !self.order.must_queue(attempt)
            && self.aqs.state() == FREE
            && self.aqs.compare_and_set_state(FREE, WRITER)
    }

    #[inline]
    fn try_release(&self, (): ()) -> bool {
        self.aqs.set_state(FREE);
        true
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Count {
    /// There is no owner. A Condition gets here only through a guard, which proves the hold.
    #[inline]
    fn current_holds(&self) -> Option<()> {
        (self.aqs.state() == WRITER).then_some(())
    }

    fn lets_signalled_barge(&self) -> bool {
        self.order == Order::Barging
    }
}

impl Count {
    pub(super) const fn new(order: Order) -> Self {
        Self { aqs: Aqs::new(FREE), order }
    }

    #[inline]
    pub(super) fn read_within(&self, wait: Wait) -> Option<GuardSend> {
        self.acquire_shared_with((), wait.ignoring_interrupts()).ok().map(|()| GuardSend::new())
    }

    #[inline]
    pub(super) fn write_within(&self, wait: Wait) -> Option<GuardSend> {
        self.acquire_with((), wait.ignoring_interrupts()).ok().map(|()| GuardSend::new())
    }
}
