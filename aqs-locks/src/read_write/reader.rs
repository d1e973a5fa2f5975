//! Taking and ending a read hold.

use std::ptr::NonNull;

use aqs_core::diagnostics::Hold;
use aqs_core::{Attempt, Hook, Need, QueuedSynchronizer, Request, SyncError, Wait};

use super::record;
use super::strategy::ReadWrite;
use crate::common::hold_count::{MAX_HOLDS, one_more};
use crate::common::identity::Identity;
use crate::common::occupancy::{Entry, Occupancy, Refusal, Stripe};
use crate::common::owner::Owner;
use crate::common::sys;

/// Where a read hold is noted as its thread's.
#[derive(Clone, Copy)]
pub(super) enum ReadHold {
    /// On the lock's own seat.
    Seated,
    /// On the seat of one of the lock's stripes.
    Striped(NonNull<Stripe>),
    /// In the thread's record, with what takes it out. Each copy of this crate has a record of its own,
    /// and a guard may be dropped in another copy than made it.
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
    /// Takes a seat if one is at hand, and nobody writes or is queued.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_or_be_refused(&self) -> Result<ReadHold, Refusal<'_>> {
        match Owner::from_u64(Owner::peek()) {
            Some(me) if !self.aqs().has_waiters() => {
                let entry = self.occupancy.try_read_quickly(me)?;
                Ok(self.note(entry, me, Attempt::barging()))
            }
            _ => Err(Refusal::PLAIN),
        }
    }

    /// That, and the retreat.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_at_once(&self) -> Option<ReadHold> {
        self.read_or_be_refused().map_err(|refusal| self.occupancy.retreat(refusal)).ok()
    }

    /// Like `read_at_once`, but passes those whom the policy lets it. That is common, since a reader
    /// that has been woken may stay queued for a time slice.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read_past_the_queue(&self) -> Option<ReadHold> {
        let me = Owner::from_u64(Owner::peek())?;
        if self.policy.readers.reader_must_queue(Attempt::newcomer(self.aqs())) {
            return None;
        }
        let entry = self.occupancy.try_read_quickly(me).map_err(|it| self.occupancy.retreat(it));
        Some(self.note(entry.ok()?, me, Attempt::barging()))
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
        if let Some(hold) = self.read_past_the_queue() {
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
        // Counting its seats too would read other threads' lines, so it does that only near the limit.
        if recorded > MAX_HOLDS / 2 {
            one_more(self.own_reads());
        }
        let entry = self.occupancy.try_read(Some(me), attempt)?;
        // A model has too few threads to spend one on opening the stripes.
        let is_newcomer = recorded == 0 && !self.seat.is_mine_to_read() || sys::MODELLED;
        if matches!(entry, Entry::Beside) && is_newcomer {
            self.occupancy.note_meeting();
        }
        Some(self.note(entry, me, attempt))
    }

    /// The caller is the writer.
    pub(super) fn read_as_writer(&self, attempt: Attempt<'_>) -> ReadHold {
        one_more(self.occupancy.writers_reads() as u32);
        self.occupancy.add_read();
        self.aqs().note_acquired(Hold::SHARED, attempt);
        self.record()
    }

    /// Notes that the hold which has just been counted is the calling thread's.
    #[inline]
    fn note(&self, entry: Entry<'_>, me: Owner, attempt: Attempt<'_>) -> ReadHold {
        self.aqs().note_acquired(Hold::SHARED, attempt);
        match entry {
            Entry::Alone => {
                self.seat.take_to_read(me);
                ReadHold::Seated
            }
            Entry::Seated(stripe) => ReadHold::Striped(stripe.into()),
            Entry::Beside | Entry::Striped => self.record(),
        }
    }

    fn record(&self) -> ReadHold {
        record::add(&self.identity);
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
            ReadHold::Seated => {
                self.seat.vacate();
                if self.occupancy.try_unlock_lone_read() {
                    return;
                }
                None
            }
            ReadHold::Striped(stripe) => {
                // SAFETY: the stripe is this lock's, and lives as long as the lock does.
                return self.occupancy.leave_seat(unsafe { stripe.as_ref() });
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

    /// Trades `hold` for one that has no seat, as an upgrade needs.
    ///
    /// # Safety
    /// As for `unlock_read`.
    pub(super) unsafe fn unseat(&self, hold: ReadHold) -> ReadHold {
        if let ReadHold::Recorded(_) = hold {
            return hold;
        }
        self.occupancy.add_read();
        // SAFETY: the caller's promise.
        unsafe { self.leave(hold) };
        self.record()
    }

    /// One of the calling thread's holds that have a seat.
    #[inline]
    pub(super) fn own_seated_hold(&self) -> Option<ReadHold> {
        if self.seat.is_mine_to_read() {
            return Some(ReadHold::Seated);
        }
        self.occupancy.seats_of(Owner::peek()).next().map(|it| ReadHold::Striped(it.into()))
    }

    /// Ends one of the calling thread's read holds, and returns whether it had one.
    #[inline]
    pub(super) fn unlock_own_read(&self) -> bool {
        // The record comes first, since a search of the stripes reads other threads' lines.
        if record::remove(&self.identity, 1) {
            self.aqs().note_releasing(Hold::SHARED);
            self.occupancy.unlock_read();
            return true;
        }
        // SAFETY: the seat shows the hold.
        self.own_seated_hold().map(|hold| unsafe { self.unlock_read(hold) }).is_some()
    }
}
