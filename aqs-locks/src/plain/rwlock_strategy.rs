//! The rule of a `RwLock`: an `Occupancy` whose holds belong to no thread, and so are all counted.

use std::hint::cold_path;

use aqs_core::{Aqs, Attempt, Exclusive, Hook, Need, Owned, QueuedSynchronizer, Request};
use aqs_core::{Wait, diagnostics, diagnostics::Receipt};

use crate::common::occupancy::Occupancy;
use crate::common::on_drop::OnDrop;
use crate::common::queue_order::Order;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hold {
    Read,
    Upgradable,
    Write,
}

impl Hold {
    #[inline]
    fn noted(self) -> diagnostics::Hold {
        let hold = match self {
            Self::Read => diagnostics::Hold::SHARED,
            Self::Upgradable => diagnostics::Hold::UPGRADABLE,
            Self::Write => diagnostics::Hold::EXCLUSIVE,
        };
        hold.sendable()
    }
}

pub(super) struct Sharing {
    /// The policy of its `Aqs` is the `Order`.
    occupancy: Occupancy,
}

impl QueuedSynchronizer for Sharing {
    type Arg = ();

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.occupancy.aqs
    }
}

impl Exclusive for Sharing {
    #[inline]
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        self.take_in_order(Hold::Write, attempt).is_some()
    }

    #[inline]
    fn try_release(&self, (): ()) -> bool {
        self.aqs().note_releasing(Hold::Write.noted());
        self.occupancy.unlock_write(0);
        true
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Sharing {
    /// There is no owner. A Condition gets here only through a guard, which proves the hold.
    #[inline]
    fn current_holds(&self) -> Option<()> {
        self.is_write_locked().then_some(())
    }

    fn lets_signalled_barge(&self) -> bool {
        !self.is_fair()
    }
}

impl Sharing {
    pub(super) const fn new(order: Order) -> Self {
        Self { occupancy: Occupancy::new("RwLock", order as u8) }
    }

    #[inline]
    fn order(&self) -> Order {
        Order::of(self.aqs())
    }

    pub(super) fn is_fair(&self) -> bool {
        self.order() == Order::Fair
    }

    /// A lock that is on its way to a waiter counts as locked.
    pub(super) fn is_locked(&self) -> bool {
        self.occupancy.is_taken()
    }

    #[inline]
    pub(super) fn is_write_locked(&self) -> bool {
        self.occupancy.is_written()
    }

    /// The upgradable hold counts as a read hold here.
    pub(super) fn read_holds(&self) -> u64 {
        self.occupancy.shared_holds()
    }
}

/// Taking a hold.
impl Sharing {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn write(&self) {
        if self.occupancy.try_write_idle() {
            _ = self.note(Hold::Write, Attempt::barging().before(Wait::FOREVER));
        } else {
            self.wait_to_write();
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_to_write(&self) {
        self.acquire(());
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read(&self) -> Receipt {
        if self.occupancy.try_read_idle() {
            self.note(Hold::Read, Attempt::barging().before(Wait::FOREVER))
        } else {
            cold_path();
            self.read_contended()
        }
    }

    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn read_contended(&self) -> Receipt {
        let attempt = Attempt::newcomer(self.aqs());
        if !self.order().reader_must_queue(attempt) && self.occupancy.try_read_striped() {
            self.note(Hold::Read, attempt.before(Wait::FOREVER))
        } else {
            self.wait_to_read()
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_to_read(&self) -> Receipt {
        self.occupancy.let_a_write_pass();
        self.request_for(Hold::Read).wait()
    }

    /// Passes the queue, but not a hand-over.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_take(&self, hold: Hold) -> Option<Receipt> {
        self.take(hold, Attempt::newcomer(self.aqs()))
    }

    /// A timed acquire that ignores interrupts, as `lock_api` requires.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn take_within(&self, hold: Hold, wait: Wait) -> Option<Receipt> {
        self.request_for(hold).wait_with(wait.ignoring_interrupts()).ok()
    }

    /// One attempt, which passes only those waiters that the lock's order lets it pass.
    #[inline(always)]
    pub(super) fn take_in_order(&self, hold: Hold, attempt: Attempt<'_>) -> Option<Receipt> {
        let must_queue = match hold {
            Hold::Read | Hold::Upgradable => self.order().reader_must_queue(attempt),
            Hold::Write => self.order().must_queue(attempt),
        };
        if must_queue { None } else { self.take(hold, attempt) }
    }

    /// What a caller waits for in the queue. Unless the lock is fair, readers pass one that waits for
    /// another upgradable hold to end.
    pub(super) fn need_for(&self, hold: Hold) -> Need {
        match hold {
            Hold::Read => Occupancy::READERS_NEED,
            Hold::Upgradable if self.is_fair() => Occupancy::UPGRADERS_NEED,
            Hold::Upgradable => Occupancy::UPGRADERS_NEED.passable(),
            Hold::Write => Need::TURN,
        }
    }

    #[inline(always)]
    fn take(&self, hold: Hold, attempt: Attempt<'_>) -> Option<Receipt> {
        let is_taken = match hold {
            Hold::Read => self.take_read(attempt),
            Hold::Upgradable => self.occupancy.try_take_upgradable(attempt),
            Hold::Write => self.occupancy.try_write(0, 0, attempt),
        };
        is_taken.then(|| self.note(hold, attempt))
    }

    fn take_read(&self, attempt: Attempt<'_>) -> bool {
        self.occupancy.try_read(None, attempt).map(|entry| self.occupancy.sample(entry)).is_some()
    }

    /// Only a read has a receipt. Of the other holds there is one at a time, so none is mistaken.
    #[inline(always)]
    fn note(&self, hold: Hold, attempt: Attempt<'_>) -> Receipt {
        if hold == Hold::Read {
            return self.aqs().note_held(hold.noted(), attempt);
        }
        self.aqs().note_acquired(hold.noted(), attempt);
        Receipt::default()
    }

    /// A thread's request. The queue wakes all the readers at its front, so none wakes the next.
    #[inline(always)]
    pub(super) fn request_for(&self, hold: Hold) -> Request<'_, impl Hook<Output = Receipt>> {
        let request = self.aqs().request(move |attempt| self.take_in_order(hold, attempt));
        let request = match hold {
            Hold::Read => request.shared(),
            Hold::Upgradable => request.for_upgradable(),
            Hold::Write => request,
        };
        request.waking_nobody().needing(self.need_for(hold))
    }

    /// Turns the caller's upgradable hold into the write hold, unless there are readers.
    #[inline]
    pub(super) fn try_upgrade(&self) -> bool {
        let is_upgraded = self.occupancy.try_write(1, 0, Attempt::barging());
        if is_upgraded {
            self.aqs().note_converted(Hold::Upgradable.noted(), Hold::Write.noted());
        }
        is_upgraded
    }

    /// `try_upgrade` that waits for the readers, and ignores interrupts. It waits at the front of the
    /// queue, since queued writers are waiting for the caller's hold.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn upgrade_within(&self, wait: Wait) -> bool {
        let release = self.release_if_unwinding();
        let request = self.aqs().request(|_| self.try_upgrade().then_some(())).waking_nobody();
        let upgraded = request.at_front().wait_with(wait.ignoring_interrupts());
        release.cancel();
        upgraded.is_ok()
    }
}

/// Giving up a hold that the caller has.
impl Sharing {
    #[inline]
    pub(super) fn unlock(&self, hold: Hold, receipt: Receipt) {
        match hold {
            Hold::Read => {
                if !self.aqs().note_ended(receipt) {
                    self.aqs().note_releasing(hold.noted());
                }
                self.occupancy.unlock_read();
            }
            Hold::Upgradable => {
                self.aqs().note_releasing(hold.noted());
                self.occupancy.unlock_upgradable();
                self.aqs().wake();
            }
            Hold::Write => _ = self.release(()),
        }
    }

    #[inline]
    pub(super) fn unlock_fairly(&self, hold: Hold, receipt: Receipt) {
        self.occupancy.hand_over();
        self.unlock(hold, receipt);
    }

    /// The lesser hold begins before the greater one ends, so nobody gets in between.
    pub(super) fn downgrade(&self, from: Hold, to: Hold) -> Receipt {
        let release = self.release_if_unwinding();
        match to {
            Hold::Upgradable => self.occupancy.add_upgradable(),
            _ => self.occupancy.add_reads(1),
        }
        release.cancel();
        let receipt = self.aqs().note_converted_to_held(from.noted(), to.noted());
        match from {
            Hold::Upgradable => self.occupancy.unlock_upgradable(),
            _ => self.occupancy.unlock_write(0),
        }
        self.aqs().wake();
        receipt
    }

    /// For a call that has consumed the guard of a write or an upgradable hold, so that no guard would
    /// release that hold after a panic. Either hold keeps other writers out, so a writer is the caller.
    #[inline]
    fn release_if_unwinding(&self) -> OnDrop<impl FnMut()> {
        OnDrop(|| {
            let hold = if self.is_write_locked() { Hold::Write } else { Hold::Upgradable };
            self.unlock(hold, Receipt::default());
        })
    }
}

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn a_downgrade_that_overflows_the_read_count_releases_its_upgradable_hold() {
        const MOST_READS: u64 = (1 << 36) - 1;
        let lock = Sharing::new(Order::Barging);
        (0..16).for_each(|_| lock.occupancy.add_reads(u32::MAX));
        lock.occupancy.add_reads(15);
        assert!(lock.try_take(Hold::Upgradable).is_some());
        let downgrade = || lock.downgrade(Hold::Upgradable, Hold::Read);
        assert!(catch_unwind(AssertUnwindSafe(downgrade)).is_err());
        assert_eq!(lock.read_holds(), MOST_READS);
        assert!(lock.try_take(Hold::Upgradable).is_some());
    }
}
