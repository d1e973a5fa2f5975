//! Taking and ending a write hold.

use aqs_core::diagnostics::Hold;
use aqs_core::{Attempt, Exclusive, Owned, QueuedSynchronizer, SyncError, Wait};

use super::record;
use super::strategy::{Claim, ReadWrite};
use crate::common::owner::Owner;
use crate::common::queue_order::Order;

impl Exclusive for ReadWrite {
    fn try_acquire(&self, claim: Claim, attempt: Attempt<'_>) -> bool {
        let (writes, restored_reads) = claim.holds();
        let own_reads = match claim {
            Claim::One | Claim::All { .. } => 0,
            Claim::BesideOneRead => 1,
            Claim::BesideOwnReads => self.move_all_to_record(),
        };
        if self.is_writer() {
            self.nested_writes.add(writes);
            if restored_reads > 0 {
                self.occupancy.add_reads(restored_reads);
            }
        } else if !self.policy.writers.must_queue(attempt)
            && self.occupancy.try_write(own_reads, own_reads + restored_reads, attempt)
        {
            self.nested_writes.start(writes);
            self.owner.set_writer(Owner::current());
            self.aqs().note_acquired(Hold::EXCLUSIVE, attempt);
        } else {
            return false;
        }
        if restored_reads > 0 {
            record::add(&self.identity, restored_reads);
        }
        true
    }

    /// The caller is the writer.
    #[inline]
    fn try_release(&self, claim: Claim) -> bool {
        let (writes, reads) = claim.holds();
        let all = self.nested_writes.remove(writes);
        if all {
            if reads > 0 {
                record::remove(&self.identity, reads);
            }
            self.aqs().note_releasing(Hold::EXCLUSIVE);
            self.owner.clear();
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
    fn write_idle(&self, attempt: Attempt<'_>) -> bool {
        let Some(me) = Owner::from_u64(Owner::peek()) else { return false };
        let acquired = self.occupancy.try_write_idle();
        if acquired {
            self.owner.set_writer(me);
            self.aqs().note_acquired(Hold::EXCLUSIVE, attempt);
        }
        acquired
    }

    #[inline]
    #[track_caller]
    pub(super) fn write(&self) {
        if !self.write_idle(Attempt::barging().before(Wait::FOREVER)) {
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
        self.write_idle(Attempt::barging()) || self.try_acquire(Claim::One, Attempt::barging())
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn write_with(&self, wait: Wait) -> Result<(), SyncError> {
        wait.check_interrupt()?;
        if self.write_idle(Attempt::barging().before(wait)) {
            Ok(())
        } else {
            self.wait_to_write(wait)
        }
    }

    #[cold]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_to_write(&self, wait: Wait) -> Result<(), SyncError> {
        // The try comes first, since a search for the thread's own holds reads other threads' cache lines.
        if self.try_acquire(Claim::One, Attempt::newcomer(self.aqs()).before(wait)) {
            Ok(())
        } else if self.own_reads() > 0 {
            Err(SyncError::WouldDeadlock)
        } else {
            self.acquire_with(Claim::One, wait)
        }
    }

    /// Adds a write hold to the read holds that `claim` names.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn upgrade_with(&self, claim: Claim, wait: Wait) -> Result<(), SyncError> {
        wait.check_interrupt()?;
        match self.try_upgrade(claim) {
            Err(SyncError::TimedOut) => {}
            settled => return settled,
        }
        let _announced = self.occupancy.announce_upgrade().ok_or(SyncError::WouldDeadlock)?;
        // At the front, a queued writer is not in its way, and new readers queue behind it.
        self.acquire_at_front_with(claim, wait)
    }

    /// Fails with `TimedOut` where `upgrade_with` would wait.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_upgrade(&self, claim: Claim) -> Result<(), SyncError> {
        if matches!(claim, Claim::BesideOwnReads) && self.own_reads() == 0 {
            Err(SyncError::NotHeld)
        } else if matches!(claim, Claim::BesideOneRead) && self.own_reads() > 1 {
            Err(SyncError::WouldDeadlock)
        } else if self.try_acquire(claim, Attempt::barging()) {
            Ok(())
        } else if self.occupancy.is_upgrading() {
            Err(SyncError::WouldDeadlock)
        } else {
            Err(SyncError::TimedOut)
        }
    }
}
