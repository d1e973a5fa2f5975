//! The pauses between the polls of one wait.

use std::hint::spin_loop;
use std::time::{Duration, Instant};

use super::patience::Patience;

/// The first pause of a refused caller, about the shortest hold there is.
const FIRST_GAP: Duration = Duration::from_nanos(30);

/// Each try takes the cache line from the holder, so there are few: five in all.
const GROWTH: u32 = 4;

/// About what a sleep and its wake-up take. Without the last pause, which only a caller that has
/// been refused five times makes, the benchmark's tight rows lose a fifth.
const BACK_OFF: Duration = Duration::from_micros(8);

pub(crate) struct Spinner<'a> {
    spent: Duration,
    limit: Duration,
    gap: Duration,
    /// The clock's latest reading. A wait that does not poll never reads it.
    now: Option<Instant>,
    /// Learns, when this is dropped, whether the polling paid.
    patience: Option<&'a Patience>,
}

impl<'a> Spinner<'a> {
    /// For a caller that competes with others.
    pub(crate) fn backing_off() -> Self {
        Self { spent: Duration::ZERO, limit: BACK_OFF, gap: FIRST_GAP, now: None, patience: None }
    }

    /// For a waiter that has its place, and `is_alone` if nobody else waits there.
    pub(crate) fn watching(patience: &'a Patience, is_alone: bool) -> Self {
        let (limit, patience) = (patience.allowance(is_alone), Some(patience));
        Self { spent: Duration::ZERO, limit, gap: Duration::ZERO, now: None, patience }
    }

    pub(crate) fn has_time(&self) -> bool {
        self.spent < self.limit
    }

    pub(crate) fn pause(&mut self) {
        let from = self.now.unwrap_or_else(Instant::now);
        let (now, paused) = loop {
            spin_loop();
            let now = Instant::now();
            if now - from >= self.gap {
                break (now, now - from);
            }
        };
        (self.now, self.spent, self.gap) = (Some(now), self.spent + paused, self.gap * GROWTH);
    }
}

impl Drop for Spinner<'_> {
    fn drop(&mut self) {
        if let Some(patience) = self.patience.filter(|_| self.now.is_some()) {
            patience.record(self.spent, self.has_time());
        }
    }
}
