//! The pauses between the polls of one wait.

use std::hint::spin_loop;
use std::time::{Duration, Instant};

/// The first pause outside the queue, about the shortest hold there is. Each later one doubles.
const FIRST_GAP: Duration = Duration::from_nanos(30);

/// How long to try outside the queue.
const BACK_OFF: Duration = Duration::from_micros(2);

/// How long to poll in the queue.
const PATIENCE: Duration = Duration::from_micros(2);

pub(crate) struct Spinner {
    /// The clock's latest reading.
    now: Instant,
    until: Instant,
    gap: Duration,
}

impl Spinner {
    pub(crate) fn new() -> Self {
        let now = Instant::now();
        Self { now, until: now + BACK_OFF, gap: FIRST_GAP }
    }

    /// Pauses outside the queue. Returns false, at once, when it is time to join it.
    pub(crate) fn back_off(&mut self) -> bool {
        let goes_on = self.has_patience();
        if goes_on {
            self.spin(self.gap);
            self.gap *= 2;
        }
        goes_on
    }

    pub(crate) fn join_queue(&mut self, _keeps_order: bool) {
        self.until = self.now + PATIENCE;
    }

    pub(crate) fn has_patience(&self) -> bool {
        self.now < self.until
    }

    pub(crate) fn pause(&mut self, _is_first: bool) {
        self.spin(Duration::ZERO);
    }

    pub(crate) fn wake_up(&mut self) {
        self.now = Instant::now();
        self.until = self.now + PATIENCE;
    }

    fn spin(&mut self, at_least: Duration) {
        let until = self.now + at_least;
        loop {
            spin_loop();
            self.now = Instant::now();
            if self.now >= until {
                break;
            }
        }
    }
}
