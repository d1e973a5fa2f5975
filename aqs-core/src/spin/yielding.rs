//! Yielding under a guard.
//!
//! Among threads that wait for each other, a yield is cheaper than a sleep and a wake-up. Beside a
//! thread that only computes, it gives away a whole time slice.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

/// A yield this long has given a time slice away.
const TIME_SLICE: Duration = Duration::from_micros(1500);

/// The thread then makes no yield for this many times as long, which bounds such losses to 2%.
const REST_FACTOR: u32 = 50;

/// The process may have been stopped during the yield, which says nothing about the host.
const LONGEST_REST: Duration = Duration::from_secs(5);

thread_local! {
    /// It has no destructor, so it serves inside other destructors and inside an allocator.
    static NO_YIELD_BEFORE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Returns whether it yielded.
pub(super) fn try_yield() -> bool {
    let start = Instant::now();
    if NO_YIELD_BEFORE.get().is_some_and(|end| start < end) {
        return false;
    }
    thread::yield_now();
    let away = start.elapsed();
    if away > TIME_SLICE {
        NO_YIELD_BEFORE.set(start.checked_add(away.saturating_mul(REST_FACTOR).min(LONGEST_REST)));
    }
    true
}
