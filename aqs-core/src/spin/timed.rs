//! The pauses between the polls of one wait.

use std::hint::spin_loop;
use std::time::{Duration, Instant};

use super::history::{FULL_PATIENCE, HISTORY, SWITCH};

/// The first pause outside the queue, about the shortest hold there is. Each later one doubles.
const FIRST_GAP: Duration = Duration::from_nanos(30);

/// How long to try outside the queue: enough to give several threads that share the core a turn.
const BACK_OFF: Duration = SWITCH.saturating_mul(8);

/// The pause of a thread that stands aside. Changing holders costs some cache misses, about 5% of
/// this, and it is still shorter than a sleep.
const ASIDE: Duration = Duration::from_micros(10);

/// How long a thread stands aside before it queues. Each try takes a busy lock about half the time.
const LONG_BACK_OFF: Duration = ASIDE.saturating_mul(5);

/// The time that other threads run during a yield costs the waiter nothing, but this fraction of it
/// counts as spent. Polling then ends well within the millisecond after which a waiter starves.
const DISCOUNT: u32 = 16;

pub(crate) struct Spinner {
    started: Instant,
    /// The clock's latest reading.
    now: Instant,
    stands_aside: bool,
    gap: Duration,
    /// What polling has cost in this phase, and the most that it may be.
    spent: Duration,
    limit: Duration,
    /// How long it has spun since its place in the queue last changed.
    spun: Duration,
    was_first: bool,
    has_slept: bool,
}

impl Spinner {
    pub(crate) fn new() -> Self {
        let now = Instant::now();
        let stands_aside = HISTORY.with(|history| history.begin_wait(now));
        Self {
            started: now,
            now,
            stands_aside,
            gap: FIRST_GAP,
            spent: Duration::ZERO,
            limit: if stands_aside { LONG_BACK_OFF } else { BACK_OFF },
            spun: Duration::ZERO,
            was_first: false,
            has_slept: false,
        }
    }

    /// Pauses outside the queue. Returns false, at once, when it is time to join it.
    pub(crate) fn back_off(&mut self) -> bool {
        if !self.has_patience() {
            return false;
        }
        if self.stands_aside {
            self.spin(ASIDE);
        } else if self.spun < SWITCH || !self.give_way() {
            self.spin(self.gap);
            self.gap *= 2;
        }
        true
    }

    /// Nobody may pass a waiter that `keeps_order`, so it must not stand aside.
    pub(crate) fn join_queue(&mut self, keeps_order: bool) {
        self.stands_aside &= !keeps_order;
        self.spent = Duration::ZERO;
        self.limit = HISTORY.with(|history| history.patience.get());
    }

    pub(crate) fn has_patience(&self) -> bool {
        self.spent < self.limit
    }

    /// Pauses in the queue. It spins for as long as a yield would take, unless someone who is ahead
    /// may need this core, and then yields.
    pub(crate) fn pause(&mut self, is_first: bool) {
        if std::mem::replace(&mut self.was_first, is_first) != is_first {
            self.spun = Duration::ZERO;
        }
        let is_in_the_way = !is_first && HISTORY.with(|history| history.core_is_shared.get());
        if self.stands_aside && is_first {
            self.spin(ASIDE);
        } else if self.spun < SWITCH && !is_in_the_way {
            self.spin(Duration::ZERO);
        } else if !self.give_way() {
            // Other threads want this core, and sleeping is the only way left to give it to them.
            self.limit = self.limit.min(SWITCH);
            self.spin(Duration::ZERO);
        }
    }

    pub(crate) fn wake_up(&mut self) {
        (self.now, self.has_slept) = (Instant::now(), true);
        (self.spent, self.spun) = (Duration::ZERO, Duration::ZERO);
    }

    /// For a waiter whose turn is likely to be near, however long it has waited so far.
    pub(crate) fn expect_turn(&mut self) {
        self.limit = FULL_PATIENCE;
    }

    /// Returns whether it yielded.
    fn give_way(&mut self) -> bool {
        let Some(back) = HISTORY.with(|history| history.try_yield(self.now)) else { return false };
        let away = back - self.now;
        self.spent += away.min(SWITCH).max(away / DISCOUNT);
        self.now = back;
        true
    }

    fn spin(&mut self, at_least: Duration) {
        let from = self.now;
        let spun = loop {
            spin_loop();
            self.now = Instant::now();
            if self.now - from >= at_least {
                break self.now - from;
            }
        };
        self.spent += spun;
        self.spun += spun;
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        let slept_through = if self.has_slept { self.now - self.started } else { Duration::ZERO };
        HISTORY.with(|history| history.end_wait(self.now, slept_through));
    }
}
