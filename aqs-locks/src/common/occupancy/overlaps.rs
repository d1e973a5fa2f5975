//! When a lock puts its stripes in use: once reads of different threads keep overlapping on it.
//!
//! Until it has stripes, each lock counts its own overlaps. So no number of chance overlaps on other
//! locks makes it allocate, and neither does a thread that overlaps its own reads.

use std::cell::Cell;

use super::Occupancy;
use super::stripes::Overlaps;
use crate::common::sys;

/// A lock allocates its stripes after so many overlaps. If writes then end their use, a thread tries
/// them again once in so many of its overlaps, which costs little where they still do not pay.
const OVERLAPS_TO_STRIPE: usize = if sys::MODELLED { 2 } else { 32 };
static_assertions::const_assert!(OVERLAPS_TO_STRIPE <= Overlaps::MOST);

sys::thread_local! {
    /// The thread's overlaps on locks whose stripes are allocated, but were not open.
    static OVERLAPS: Cell<usize> = const { Cell::new(0) };
}

impl Occupancy {
    /// Counts an overlap, for a reader that has entered beside a hold of another thread.
    pub(crate) fn note_overlap(&self) {
        self.count_overlap(|old| Overlaps { count: old.count + 1, ..old });
    }

    pub(super) fn count_overlap(&self, add_this_one: impl FnOnce(Overlaps) -> Overlaps) {
        let count = match self.stripes.update_overlaps(add_this_one) {
            Some(overlaps) => overlaps.count,
            None => OVERLAPS.with(|own| own.replace((own.get() + 1) % OVERLAPS_TO_STRIPE)) + 1,
        };
        if count >= OVERLAPS_TO_STRIPE {
            self.stripes.allocate();
            self.stripes.lend_credit();
            self.update(|state| (!state.is_written()).then(|| state.with_stripes()));
        }
    }
}
