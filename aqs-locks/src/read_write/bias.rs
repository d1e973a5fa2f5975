//! Reader bias: when it comes on, and how a writer revokes it.

use std::sync::atomic::Ordering::Relaxed;

use aqs_core::Aqs;

use super::registry;
use super::state::{LONGEST_STREAK, READER, REVOKING, State};
use crate::sys::{self, AtomicU32};

/// A revocation costs about a cache miss for each table. The bias comes back only after this many
/// reads for each, with no write between them, which bounds the share of time spent revoking.
const READS_PER_TABLE: u32 = if sys::MODELLED { 0 } else { 8 };

/// The streak that turns the bias on for the first time.
const FIRST_STREAK: u32 = if sys::MODELLED { 1 } else { 16 };

pub(super) struct Bias {
    /// The streak that turns the bias on. A hint, so `Relaxed`.
    due_at: AtomicU32,
}

impl Bias {
    pub(super) const fn new() -> Self {
        Self { due_at: AtomicU32::new(FIRST_STREAK) }
    }

    /// The state after one more counted reader, which may turn the bias on.
    #[inline]
    pub(super) fn count_reader(&self, aqs: &Aqs, state: State) -> State {
        let counted = state.plus(READER);
        if state.streak() < self.due_at.load(Relaxed) {
            counted.with_longer_streak()
        } else if state.hides_readers() || state.is_upgrading() || aqs.has_waiters() {
            counted
        } else {
            counted.with_bias()
        }
    }

    /// Turns the bias off and moves its readers into the count, so that a writer can sleep behind
    /// them. If another thread is doing so, waits for it: a writer is refused only for real holds.
    #[cold]
    pub(super) fn revoke(&self, aqs: &Aqs, lock: u64) {
        registry::with_all_tables(|tables| {
            if State::update(aqs, |state| state.is_biased().then(|| state.with_revocation())) {
                let moved = tables.iter().filter(|table| table.slot(lock).count_in(lock)).count();
                let streak = (tables.len() as u32).saturating_mul(READS_PER_TABLE);
                self.due_at.store(streak.clamp(FIRST_STREAK, LONGEST_STREAK), Relaxed);
                State::subtract(aqs, REVOKING - moved as i64 * READER);
            }
        });
        // A reader that left meanwhile could not tell whether it was the last.
        aqs.wake_first();
    }
}
