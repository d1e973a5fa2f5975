//! The short polls between readers and a writer. They count processor pauses and read no clock, so
//! they always end. Nothing here affects correctness.

use std::hint::spin_loop;

use crate::common::sys;

/// How often a writer looks again for short reads to end, and a reader for a short write to end.
/// That takes about a microsecond, and spares both of them the queue. A model checker looks again
/// once, which covers the path.
const POLLS: u32 = if sys::MODELLED { 1 } else { 16 };

/// A reader loses a race for the state, after its first try has failed too, only in a tight loop.
/// The winner then gets more done alone, in these few microseconds, than both would side by side.
const PAUSES_AFTER_A_LOST_RACE: u32 = 64;

/// Returns whether `is_done` answered true within about a microsecond.
pub(super) fn poll_briefly(mut is_done: impl FnMut() -> bool) -> bool {
    is_done()
        || (0..POLLS).any(|_| {
            pause();
            is_done()
        })
}

pub(super) fn back_off() {
    (0..PAUSES_AFTER_A_LOST_RACE).for_each(|_| pause());
}

/// Lasts about as long as a cache miss, since each poll takes a cache line from the other thread.
fn pause() {
    (0..4).for_each(|_| spin_loop());
}
