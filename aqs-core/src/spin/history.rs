//! What a thread has learnt from its earlier waits.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

/// About what it takes to move a cache line between cores. A thread that acquires more often than
/// this gets more done alone than two such threads do side by side.
const CACHE_MISS: Duration = Duration::from_nanos(100);

/// A shorter run of acquires says nothing about their rate: the clock's own cost would count.
const SHORTEST_RUN: u32 = 64;

/// Threads that collide slow each other down, so one fast run vouches for this many waits after it.
const WAITS_PER_FAST_RUN: u32 = 8;

/// Threads that always collide never see a fast run, so now and then one stands aside on trial. The
/// number of waits between trials doubles from the first of these to the second, where a trial adds
/// a few nanoseconds to the average wait.
const FIRST_TRIAL: u32 = 32;
const RAREST_TRIAL: u32 = 4096;

/// How long to poll in the queue: about what it costs to sleep and be woken on an idle core.
pub(super) const FULL_PATIENCE: Duration = Duration::from_micros(20);

/// A wait this long would have outlasted the polling, even allowing for a slow wake-up.
const LONG_WAIT: Duration = FULL_PATIENCE.saturating_mul(5);

/// The least that a context switch costs. A yield that finds nobody else to run returns sooner.
pub(super) const SWITCH: Duration = Duration::from_micros(1);

/// A yield this long gave a time slice to a thread that was not waiting.
const TIME_SLICE: Duration = Duration::from_micros(500);

/// The thread then does not yield for this many times as long, which bounds such losses to 5%.
const ABSTINENCE: u32 = 20;

pub(super) struct History {
    /// Since `last_wait` ended.
    acquires: Cell<u32>,
    last_wait: Cell<Option<Instant>>,
    waits_since_fast_run: Cell<u32>,
    pub(super) patience: Cell<Duration>,
    /// Whether another thread ran during the last yield.
    pub(super) core_is_shared: Cell<bool>,
    no_yields_until: Cell<Option<Instant>>,
}

thread_local! {
    /// Has no destructor, so it serves inside other destructors and inside an allocator.
    pub(super) static HISTORY: History = const {
        History {
            acquires: Cell::new(0),
            last_wait: Cell::new(None),
            waits_since_fast_run: Cell::new(WAITS_PER_FAST_RUN),
            patience: Cell::new(FULL_PATIENCE),
            core_is_shared: Cell::new(false),
            no_yields_until: Cell::new(None),
        }
    };
}

#[inline]
pub(crate) fn count_acquire() {
    HISTORY.with(|history| history.acquires.update(|count| count.wrapping_add(1)));
}

impl History {
    /// Returns whether the thread should stand aside, so that the holder can run on alone.
    pub(super) fn begin_wait(&self, now: Instant) -> bool {
        let run = self.acquires.get();
        let was_fast = run >= SHORTEST_RUN
            && self.last_wait.get().is_some_and(|ended| now - ended < CACHE_MISS * run);
        let waits = if was_fast { 0 } else { self.waits_since_fast_run.get().wrapping_add(1) };
        self.waits_since_fast_run.set(waits);
        let trial = waits.clamp(FIRST_TRIAL, RAREST_TRIAL).next_power_of_two();
        waits < WAITS_PER_FAST_RUN || waits.is_multiple_of(trial)
    }

    /// Two long waits in a row end the polling, and one short wait brings it all back.
    pub(super) fn end_wait(&self, now: Instant, slept_through: Duration) {
        self.acquires.set(0);
        self.last_wait.set(Some(now));
        self.patience.update(|patience| match slept_through < LONG_WAIT {
            true => FULL_PATIENCE,
            false => patience.saturating_sub(FULL_PATIENCE / 2),
        });
    }

    /// Yields unless that has lately proved costly, and returns the time after it.
    pub(super) fn try_yield(&self, now: Instant) -> Option<Instant> {
        if self.no_yields_until.get().is_some_and(|until| now < until) {
            return None;
        }
        thread::yield_now();
        let back = Instant::now();
        let away = back - now;
        self.core_is_shared.set(away > SWITCH);
        if away > TIME_SLICE {
            self.no_yields_until.set(back.checked_add(away.saturating_mul(ABSTINENCE)));
        }
        Some(back)
    }
}
