//! Not part of the API: a count of the queue's work, for this project's tests of its cost.

use std::cell::Cell;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
}

pub(crate) fn count() {
    STEPS.set(STEPS.get() + 1);
}

/// How many links between waiters this thread has followed.
#[must_use]
pub fn queue_steps() -> u64 {
    STEPS.get()
}
