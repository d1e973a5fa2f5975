//! Taking and ending a read hold.

use std::ptr::NonNull;

use aqs_core::diagnostics::Hold;
use aqs_core::{Attempt, Hook, Need, QueuedSynchronizer, Request, SyncError, Wait};

use super::record;
use super::strategy::ReadWrite;
use crate::common::hold_count::{MAX_HOLDS, checked_sum};
use crate::common::identity::Identity;
use crate::common::occupancy::{Entry, Occupancy, Stripe};
use crate::common::owner::Owner;
use crate::common::sys;

/// Where it is written that a read hold is its thread's.
#[derive(Clone, Copy)]
pub(super) enum ReadHold {
    /// In the lock's owner field.
    LockOwner,
    /// In the owner field of one of the lock's stripes.
    StripeOwner(NonNull<Stripe>),
    /// In the thread's record. The function takes it out again: each copy of this crate has a record
    /// of its own, and a guard may be dropped in another copy than the one that made it.
    Recorded(fn(&Identity)),
}

struct Reading<'a>(&'a ReadWrite);

impl Hook for Reading<'_> {
    type Output = ReadHold;

    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<ReadHold> {
        self.0.attempt_read(attempt)
    }

    fn need(&self) -> Need {
        Occupancy::READERS_NEED
    }

    /// The queue wakes all the readers at its front.
    fn wakes_next(&self) -> bool {
        false
    }
}

impl ReadWrite {
    /// The uncontended read, which is all that callers inline.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_idle(&self, wait: Wait) -> Option<ReadHold> {
        let me = Owner::from_u64(Owner::peek())?;
        let attempt = Attempt::barging().before(wait);
        self.occupancy.try_read_idle().then(|| self.note(Entry::Alone, me, attempt))
    }

    /// Reads on the thread's stripe, if one try is enough. It passes the waiters that the policy lets
    /// it pass, and often finds some, since a reader that has been woken may stay queued for a time slice.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_striped(&self, wait: Wait) -> Option<ReadHold> {
        let me = Owner::from_u64(Owner::peek())?;
        if self.aqs().has_waiters()
            && self.policy.readers.reader_must_queue(Attempt::newcomer(self.aqs()))
        {
            return None;
        }
        let entry = self.occupancy.try_read_as_stripe_owner(me)?;
        Some(self.note(entry, me, Attempt::barging().before(wait)))
    }

    /// Takes a read hold that goes in an owner field, if one try is enough.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_at_once(&self, wait: Wait) -> Option<ReadHold> {
        match self.read_idle(wait) {
            None => self.read_striped(wait),
            idle => idle,
        }
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_read(&self) -> Option<ReadHold> {
        self.attempt_read(Attempt::barging())
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read(&self) -> ReadHold {
        self.read_with(Wait::FOREVER).expect("nothing ends this wait")
    }

    /// The caller has checked for an interrupt.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_with(&self, wait: Wait) -> Result<ReadHold, SyncError> {
        self.occupancy.let_a_write_pass();
        if let Some(hold) = self.read_at_once(wait) {
            return Ok(hold);
        }
        Request::new(self.aqs(), Reading(self)).shared().wait_with(wait)
    }

    /// The readers' hook. A thread that has a hold of either kind passes the queue.
    fn attempt_read(&self, attempt: Attempt<'_>) -> Option<ReadHold> {
        if self.is_writer() {
            return Some(self.read_as_writer(attempt));
        }
        if self.policy.readers.reader_must_queue(attempt) && self.own_reads() == 0 {
            return None;
        }
        let (me, recorded) = (Owner::current(), record::holds(&self.identity));
        // Counting the holds in owner fields too would read other threads' cache lines, so that is
        // done only near the limit.
        if recorded > MAX_HOLDS / 2 {
            checked_sum(self.own_reads(), 1);
        }
        let entry = self.occupancy.try_read(Some(me), attempt)?;
        // A model checker can afford only a few threads, so there a thread's own overlaps count too.
        let had_no_hold = recorded == 0 && !self.owner.names_me_as_reader() || sys::MODELLED;
        if matches!(entry, Entry::Overlapping) && had_no_hold {
            self.occupancy.note_overlap();
        }
        Some(self.note(entry, me, attempt))
    }

    /// Adds a read hold. The caller is the writer.
    pub(super) fn read_as_writer(&self, attempt: Attempt<'_>) -> ReadHold {
        checked_sum(self.occupancy.writers_reads() as u32, 1);
        self.occupancy.add_reads(1);
        self.aqs().note_acquired(Hold::SHARED, attempt);
        self.record()
    }

    /// Notes that the hold which has just been counted is the calling thread's.
    #[inline]
    fn note(&self, entry: Entry<'_>, me: Owner, attempt: Attempt<'_>) -> ReadHold {
        self.aqs().note_acquired(Hold::SHARED, attempt);
        match entry {
            Entry::Alone => {
                self.owner.set_reader(me);
                ReadHold::LockOwner
            }
            Entry::StripeOwner(stripe) => ReadHold::StripeOwner(stripe.into()),
            Entry::Overlapping | Entry::StripeCount => self.record(),
        }
    }

    fn record(&self) -> ReadHold {
        record::add(&self.identity, 1);
        ReadHold::Recorded(|lock| _ = record::remove(lock, 1))
    }

    /// Ends `hold`.
    ///
    /// # Safety
    /// It is a hold on this lock that has not ended.
    #[inline]
    pub(super) unsafe fn unlock_read(&self, hold: ReadHold) {
        self.aqs().note_releasing(Hold::SHARED);
        // SAFETY: the caller's promise.
        unsafe { self.leave(hold) }
    }

    /// # Safety
    /// As for `unlock_read`.
    #[inline]
    unsafe fn leave(&self, hold: ReadHold) {
        let unrecord = match hold {
            ReadHold::LockOwner => {
                self.owner.clear();
                if self.occupancy.try_unlock_lone_read() {
                    return;
                }
                None
            }
            ReadHold::StripeOwner(stripe) => {
                // SAFETY: the stripe is this lock's, and lives as long as the lock does.
                return self.occupancy.unlock_stripe_owner(unsafe { stripe.as_ref() });
            }
            ReadHold::Recorded(unrecord) => Some(unrecord),
        };
        self.unlock_counted(unrecord);
    }

    #[cold]
    #[inline(never)]
    fn unlock_counted(&self, unrecord: Option<fn(&Identity)>) {
        if let Some(unrecord) = unrecord {
            unrecord(&self.identity);
        }
        self.occupancy.unlock_read();
    }

    /// Trades `hold` for one in the thread's record. An upgrade needs that, since a writer's reads are
    /// all counted in the state, and the lock's owner field names the writer.
    ///
    /// # Safety
    /// As for `unlock_read`.
    pub(super) unsafe fn move_to_record(&self, hold: ReadHold) -> ReadHold {
        if let ReadHold::Recorded(_) = hold {
            return hold;
        }
        self.occupancy.add_reads(1);
        let recorded = self.record();
        // SAFETY: the caller's promise.
        unsafe { self.leave(hold) };
        recorded
    }

    /// Moves all of the calling thread's read holds to its record, and returns their number.
    pub(super) fn move_all_to_record(&self) -> u32 {
        while let Some(hold) = self.hold_in_an_owner_field() {
            // SAFETY: the owner field shows that this thread has the hold.
            unsafe { self.move_to_record(hold) };
        }
        record::holds(&self.identity)
    }

    /// One of the calling thread's read holds that are not in its record.
    #[inline]
    fn hold_in_an_owner_field(&self) -> Option<ReadHold> {
        if self.owner.names_me_as_reader() {
            return Some(ReadHold::LockOwner);
        }
        self.occupancy
            .stripes_owned_by(Owner::peek())
            .next()
            .map(|it| ReadHold::StripeOwner(it.into()))
    }

    /// Ends one of the calling thread's read holds, and returns whether it had one.
    #[inline]
    pub(super) fn unlock_own_read(&self) -> bool {
        // The record comes first, since a search of the stripes reads other threads' cache lines.
        if record::remove(&self.identity, 1) {
            self.aqs().note_releasing(Hold::SHARED);
            self.occupancy.unlock_read();
            return true;
        }
        // SAFETY: the owner field shows that this thread has the hold.
        self.hold_in_an_owner_field().map(|hold| unsafe { self.unlock_read(hold) }).is_some()
    }
}
