//! Carrying out a plan: the pauses between the polls of one wait.

use std::hint::spin_loop;
use std::time::{Duration, Instant};

use super::credit::Way;
use super::plan::Plan;
use super::yielding::try_yield;

/// Each try of a back-off takes the cache line from the holder, so the pauses grow fast.
const GROWTH: u32 = 4;

/// Pauses are measured by the clock, since one `spin_loop` takes from 3 to 50 ns by processor. Each
/// reading counts as at least this, so that polling ends though the clock stands still.
const LEAST_TICK: Duration = Duration::from_nanos(10);

/// If it is dropped without `give_up`, its latest pause counts as having ended the wait.
pub(crate) struct Spinner<'a> {
    /// What is left of the plan.
    plan: Plan<'a>,
    /// The clock's latest reading. A wait that does not poll never reads it.
    now: Option<Instant>,
    latest: Option<Way>,
}

impl<'a> Spinner<'a> {
    pub(crate) fn new(plan: Plan<'a>) -> Self {
        Self { plan, now: None, latest: None }
    }

    pub(crate) fn has_time(&self) -> bool {
        !self.plan.polling.is_zero() || self.plan.yields > 0
    }

    pub(crate) fn pause(&mut self) {
        if !self.plan.polling.is_zero() {
            self.latest = Some(Way::Poll);
            return self.spin();
        }
        if self.latest == Some(Way::Poll) {
            self.give_up();
        }
        if try_yield() {
            (self.latest, self.plan.yields) = (Some(Way::Yield), self.plan.yields - 1);
        } else {
            self.plan.yields = 0;
        }
    }

    /// Records that the pauses so far have not ended the wait.
    pub(crate) fn give_up(&mut self) {
        self.record(false);
    }

    fn spin(&mut self) {
        let (mut before, mut paused) = (self.now.unwrap_or_else(Instant::now), Duration::ZERO);
        while paused <= self.plan.gap {
            spin_loop();
            let now = Instant::now();
            (before, paused) = (now, paused + (now - before).max(LEAST_TICK));
        }
        self.now = Some(before);
        self.plan.polling = self.plan.polling.saturating_sub(paused);
        self.plan.gap *= GROWTH;
    }

    fn record(&mut self, ended_the_wait: bool) {
        if let Some((credit, way)) = self.plan.credit.zip(self.latest.take()) {
            credit.record(way, ended_the_wait);
        }
    }
}

impl Drop for Spinner<'_> {
    fn drop(&mut self) {
        self.record(true);
    }
}
