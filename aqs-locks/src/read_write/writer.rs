//! Taking and ending a write hold.

use aqs_core::diagnostics::Hold;
use aqs_core::{Attempt, Exclusive, Owned, QueuedSynchronizer, SyncError, Wait};

use super::strategy::{Claim, ReadWrite};
use crate::common::owner::Owner;
use crate::common::queue_order::Order;

impl Exclusive for ReadWrite {
    fn try_acquire(&self, claim: Claim, attempt: Attempt<'_>) -> bool {
        if self.is_writer() {
            self.nested_writes.add();
            return true;
        }
        let (writes, reads_before, reads) = match claim {
            Claim::One => (1, 0, 0),
            Claim::Upgrade { reads } => (1, reads, reads),
            Claim::All { writes, reads } => (writes, 0, reads),
        };
        let acquired = !self.policy.writers.must_queue(attempt)
            && self.occupancy.try_write(reads_before, reads, attempt);
        if acquired {
            self.nested_writes.start(writes);
            self.seat.take_to_write(Owner::current());
            self.aqs().note_acquired(Hold::EXCLUSIVE, attempt);
        }
        acquired
    }

    /// The caller is the writer.
    #[inline]
    fn try_release(&self, claim: Claim) -> bool {
        let (writes, reads) = match claim {
            Claim::One | Claim::Upgrade { .. } => (1, 0),
            Claim::All { writes, reads } => (writes, reads),
        };
        let all = self.nested_writes.remove(writes);
        if all {
            self.aqs().note_releasing(Hold::EXCLUSIVE);
            self.seat.vacate();
            self.occupancy.unlock_write(reads);
        }
        all
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for ReadWrite {
    fn current_holds(&self) -> Option<Claim> {
        self.is_writer().then(|| Claim::All {
            writes: self.nested_writes.holds(),
            reads: self.occupancy.writers_reads() as u32,
        })
    }

    fn lets_signalled_barge(&self) -> bool {
        self.policy.writers == Order::Barging
    }
}

impl ReadWrite {
    /// The uncontended write.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn write_idle(&self) -> bool {
        let Some(me) = Owner::from_u64(Owner::peek()) else { return false };
        let acquired = self.occupancy.try_write_idle();
        if acquired {
            self.seat.take_to_write(me);
            self.aqs().note_acquired(Hold::EXCLUSIVE, Attempt::barging());
        }
        acquired
    }

    #[inline]
    #[track_caller]
    pub(super) fn write(&self) {
        if !self.write_idle() {
            self.write_or_refuse();
        }
    }

    #[cold]
    #[track_caller]
    fn write_or_refuse(&self) {
        assert!(
            self.wait_to_write(Wait::FOREVER).is_ok(),
            "`write` would deadlock, since this thread holds a read lock: release it first, or use `upgrade`"
        );
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_write(&self) -> bool {
        self.write_idle() || self.try_acquire(Claim::One, Attempt::barging())
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn write_with(&self, wait: Wait) -> Result<(), SyncError> {
        wait.check_interrupt()?;
        if self.write_idle() { Ok(()) } else { self.wait_to_write(wait) }
    }

    #[cold]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_to_write(&self, wait: Wait) -> Result<(), SyncError> {
        // It tries first, since a search for its own holds reads the lines of the readers.
        if self.try_acquire(Claim::One, Attempt::newcomer(self.aqs())) {
            Ok(())
        } else if self.own_reads() > 0 {
            Err(SyncError::WouldDeadlock)
        } else {
            self.acquire_with(Claim::One, wait)
        }
    }

    /// Adds a write hold to the caller's read holds: exactly `reads`, and none of them seated.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn upgrade_with(&self, reads: u32, wait: Wait) -> Result<(), SyncError> {
        wait.check_interrupt()?;
        match self.try_upgrade(reads) {
            Err(SyncError::TimedOut) => {}
            settled => return settled,
        }
        if !self.occupancy.announce_upgrade() {
            return Err(SyncError::WouldDeadlock);
        }
        // At the front, a queued writer is not in its way, and new readers queue behind it.
        self.acquire_at_front_with(Claim::Upgrade { reads }, wait)
            .inspect_err(|_| self.occupancy.withdraw_upgrade())
    }

    /// Fails with `TimedOut` where `upgrade_with` would wait.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_upgrade(&self, reads: u32) -> Result<(), SyncError> {
        if reads == 0 {
            Err(SyncError::NotHeld)
        } else if self.own_reads() > reads {
            Err(SyncError::WouldDeadlock)
        } else if self.try_acquire(Claim::Upgrade { reads }, Attempt::barging()) {
            Ok(())
        } else if self.occupancy.is_upgrading() {
            Err(SyncError::WouldDeadlock)
        } else {
            Err(SyncError::TimedOut)
        }
    }
}
