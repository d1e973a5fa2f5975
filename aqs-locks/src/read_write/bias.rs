//! Reader bias: when it comes on, and how a writer revokes it.

use std::sync::atomic::Ordering::Relaxed;

use aqs_core::{Aqs, Attempt};

use super::registry;
use super::state::{LONGEST_STREAK, READER, REVOKING, State};
use crate::common::sys::{self, AtomicU32};

/// A counted read that contends costs a cache miss, and a revocation's misses overlap several at a
/// time. So reads must first have lost about what the next revocation will cost.
const TABLES_PER_READ: u32 = 4;

/// Every streak lengthens the one that is needed by this much, and a revocation shortens it again.
/// So the bias returns within a few reads for as long as most streaks outlast that.
const DOUBT_PER_STREAK: u32 = 4;

/// Where one operation in ten writes, and bias does not pay, 3% of streaks are this long. Where one
/// in a hundred does, and it pays, 70% are.
const MOST_DOUBT: u32 = if sys::MODELLED { 1 } else { 32 };

/// Stands in for the doubt between a revocation and the next write. These reads take microseconds,
/// in which the writer gets in or queues. A quicker return would only make it revoke again.
const WRITERS_LEAD: u32 = if sys::MODELLED { 1 } else { 512 };

/// The bias comes on at a streak as long as the price and the doubt together. They are hints, so
/// `Relaxed`.
pub(super) struct Bias {
    /// What the last revocation cost, in reads.
    price: AtomicU32,
    doubt: AtomicU32,
}

impl Bias {
    pub(super) const fn new() -> Self {
        Self { price: AtomicU32::new(0), doubt: AtomicU32::new(MOST_DOUBT) }
    }

    /// Whether `state` has no writer, and `count_reader` would do no more than lengthen its streak.
    #[inline]
    pub(super) fn is_far_off(&self, state: State) -> bool {
        state.is_plain_with_streak_under(MOST_DOUBT) && self.doubt.load(Relaxed) == MOST_DOUBT
    }

    /// The state after one more counted reader, which may turn the bias on.
    pub(super) fn count_reader(&self, aqs: &Aqs, state: State) -> State {
        let counted = state.plus(READER);
        if state.hides_readers() {
            counted
        } else if state.streak() < self.price.load(Relaxed) + self.doubt_at(state) {
            counted.with_longer_streak()
        } else if state.is_upgrading() || Attempt::newcomer(aqs).first_queued_is_exclusive() {
            counted
        } else {
            counted.with_bias()
        }
    }

    /// Grows at the first read of a streak.
    fn doubt_at(&self, state: State) -> u32 {
        let mut doubt = self.doubt.load(Relaxed);
        if state.is_wanted() {
            doubt = WRITERS_LEAD;
        } else if doubt < MOST_DOUBT && state.streak() == 0 {
            doubt = MOST_DOUBT.min(doubt + DOUBT_PER_STREAK);
            self.doubt.store(doubt, Relaxed);
        }
        doubt
    }

    /// Turns the bias off and moves its readers into the count, so that a writer can sleep behind
    /// them. If another thread is doing so, waits for it: a writer is refused only for real holds.
    #[cold]
    pub(super) fn revoke(&self, aqs: &Aqs, lock: u64) {
        registry::with_all_tables(|tables| {
            if State::update(aqs, |state| state.is_biased().then(|| state.with_revocation())) {
                let moved = tables.iter().filter(|table| table.slot(lock).count_in(lock)).count();
                let price =
                    (tables.len() as u32 / TABLES_PER_READ).min(LONGEST_STREAK - WRITERS_LEAD);
                self.price.store(price, Relaxed);
                self.doubt.store(self.doubt.load(Relaxed) / DOUBT_PER_STREAK, Relaxed);
                State::subtract(aqs, REVOKING - moved as i64 * READER);
            }
        });
        // A reader that left meanwhile could not tell whether it was the last.
        aqs.wake_first();
    }
}
