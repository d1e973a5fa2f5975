//! The spinner, which learns from its thread's earlier waits.

use std::cell::Cell;
use std::hint::spin_loop;
use std::thread;
use std::time::{Duration, Instant};

const TIGHT: Duration = Duration::from_nanos(100);
const SHORT: Duration = Duration::from_nanos(30);
const LONG: Duration = Duration::from_nanos(4000);
const BACKOFF: Duration = Duration::from_nanos(4000);
const TIGHT_BACKOFF: Duration = Duration::from_nanos(30000);
const PATIENCE: Duration = Duration::from_nanos(20000);
const SPIN: Duration = Duration::from_nanos(1500);
const SWITCH: Duration = Duration::from_nanos(1000);
const HOG: Duration = Duration::from_nanos(500000);
const WORTH: Duration = Duration::from_nanos(100000);

struct History {
    acquires: Cell<u32>,
    last_wait: Cell<Option<Instant>>,
    doubt: Cell<u32>,
    core_is_shared: Cell<bool>,
    no_yields_until: Cell<Option<Instant>>,
}

thread_local! {
    static HISTORY: History = const { History { acquires: Cell::new(0), last_wait: Cell::new(None), doubt: Cell::new(0), core_is_shared: Cell::new(false), no_yields_until: Cell::new(None) } };
}

#[inline]
pub(crate) fn count_acquire() {
    HISTORY.with(|history| history.acquires.set(history.acquires.get().wrapping_add(1)));
}

pub(crate) struct Spinner {
    started: Instant,
    phase_started: Instant,
    now: Instant,
    tight: bool,
    gap: Duration,
    limit: Duration,
}

impl Spinner {
    pub(crate) fn new() -> Self {
        let now = Instant::now();
        let tight = HISTORY
            .with(|h| h.last_wait.get().is_some_and(|last| now - last < TIGHT * h.acquires.get()));
        Self {
            started: now,
            phase_started: now,
            now,
            tight,
            gap: if tight { LONG } else { SHORT },
            limit: if tight { TIGHT_BACKOFF } else { BACKOFF },
        }
    }

    pub(crate) fn back_off(&mut self) -> bool {
        if !self.has_patience() {
            return false;
        }
        self.spin(self.gap);
        if !self.tight {
            self.gap *= 2;
        }
        true
    }

    pub(crate) fn join_queue(&mut self, fair: bool) {
        self.tight &= !fair;
        self.phase_started = self.now;
        self.limit = PATIENCE / (1 << HISTORY.with(|h| h.doubt.get()));
    }

    pub(crate) fn has_patience(&self) -> bool {
        self.now - self.phase_started < self.limit
    }

    pub(crate) fn pause(&mut self, is_first: bool) {
        let shared = HISTORY.with(|h| h.core_is_shared.get());
        if self.tight && is_first {
            self.spin(LONG);
        } else if self.now - self.phase_started < SPIN && (is_first || !shared) {
            self.spin(Duration::ZERO);
        } else {
            self.give_way();
        }
    }

    pub(crate) fn wake_up(&mut self) {
        self.now = Instant::now();
        self.phase_started = self.now;
    }

    fn give_way(&mut self) {
        HISTORY.with(|h| {
            let before = self.now;
            if h.no_yields_until.get().is_some_and(|until| before < until) {
                self.limit = self.limit.min(SPIN);
                return self.spin(Duration::ZERO);
            }
            thread::yield_now();
            self.now = Instant::now();
            let away = self.now - before;
            h.core_is_shared.set(away > SWITCH);
            if away > HOG {
                h.no_yields_until.set(Some(self.now + away * 20));
            }
        });
    }

    fn spin(&mut self, gap: Duration) {
        let until = self.now + gap;
        loop {
            spin_loop();
            self.now = Instant::now();
            if self.now >= until {
                break;
            }
        }
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        HISTORY.with(|h| {
            h.acquires.set(0);
            h.last_wait.set(Some(self.now));
            h.doubt.set(if self.now - self.started < WORTH {
                0
            } else {
                (h.doubt.get() + 1).min(5)
            });
        });
    }
}
