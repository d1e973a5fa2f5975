//! What polling has lately been worth at one queue or Condition.
//!
//! A poll pays if the thread that ends it runs on another core, and otherwise only keeps that thread
//! from running. Nothing tells which in advance, so each place keeps a score:
//!
//! | Score    | A waiter polls                    | A poll that fails         |
//! |----------|-----------------------------------|---------------------------|
//! | 0 to 3   | on trial, ever more rarely        | costs a point             |
//! | 4 to 31  | briefly                           | costs a point             |
//! | 32 to 59 | briefly                           | costs one in eight times  |
//! | 60 to 63 | through a wake-up, if it is alone | costs a point             |

use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::time::Duration;

/// About what a sleep costs a core that has another thread to run. At 1 µs, the benchmark's one slot
/// stays ten times slower.
const BRIEF: Duration = Duration::from_micros(3);

/// About what it takes to wake a thread on an idle core. Two threads that take turns get from
/// sleeping to polling only if one of them outlasts that.
const THROUGH_A_WAKE_UP: Duration = Duration::from_micros(60);

const POLLS: u16 = 4;
/// Only a run of successes gets here. Then the failures of a crowd that finds nothing to do must not
/// end the polling, or the run would never resume.
const PROVEN: u16 = 32;
const UNBROKEN: u16 = 60;
const BEST: u16 = 63;
const FORGIVEN: u16 = 8;

/// Polling pays if one poll in three succeeds.
const REWARD: u16 = 2;

/// The waits between two trials at the lowest score, which then adds 1% to a sleep. Each point halves it.
const RAREST_TRIAL: u16 = 128;

/// The waits between two trials through a wake-up, which then add 5% to a sleep. The first comes
/// early, since a program's first waits are often its only ones.
const LONG_TRIAL: u16 = 256;
const FIRST_LONG_TRIAL: u16 = 20;

const WAIT: u16 = BEST + 1;

/// A count of waits, above the score. It is a hint, so `Relaxed`, and an update may be lost.
pub(crate) struct Patience(AtomicU16);

impl Patience {
    pub(crate) const fn new() -> Self {
        Self(AtomicU16::new(POLLS - 1))
    }

    /// Counts a wait, and returns how long it may poll.
    pub(super) fn allowance(&self, is_alone: bool) -> Duration {
        let word = self.0.load(Relaxed).wrapping_add(WAIT);
        self.0.store(word, Relaxed);
        let (waits, score) = (word / WAIT, word % WAIT);
        if is_alone && (score >= UNBROKEN || waits % LONG_TRIAL == FIRST_LONG_TRIAL) {
            THROUGH_A_WAKE_UP
        } else if score >= POLLS || waits.is_multiple_of(RAREST_TRIAL >> score) {
            BRIEF
        } else {
            Duration::ZERO
        }
    }

    pub(super) fn record(&self, polled: Duration, succeeded: bool) {
        let word = self.0.load(Relaxed);
        let (waits, old) = (word / WAIT, word % WAIT);
        let new = match old {
            _ if succeeded && polled <= BRIEF => (old + REWARD).clamp(POLLS + 1, BEST),
            // That did not pay, but the other thread is awake now.
            ..POLLS if succeeded => POLLS,
            PROVEN..UNBROKEN if !waits.is_multiple_of(FORGIVEN) => old,
            _ => old.saturating_sub(1),
        };
        self.0.store(word - old + new, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time polled in `waits` waits, each of which would end after `length`.
    fn polled(patience: &Patience, waits: u32, is_alone: bool, length: Duration) -> Duration {
        let wait = |_| {
            let allowance = patience.allowance(is_alone);
            if !allowance.is_zero() {
                patience.record(length.min(allowance), length < allowance);
            }
            length.min(allowance)
        };
        (0..waits).map(wait).sum()
    }

    #[test]
    fn polling_that_never_pays_all_but_stops() {
        let patience = Patience::new();
        polled(&patience, 200, false, Duration::from_nanos(200));
        polled(&patience, 1000, false, Duration::MAX);
        assert_eq!(polled(&patience, 1280, false, Duration::MAX), 10 * BRIEF);
    }

    #[test]
    fn a_trial_that_succeeds_brings_it_back_and_a_crowd_that_fails_does_not_end_it() {
        let patience = Patience::new();
        polled(&patience, 1000, false, Duration::MAX);
        polled(&patience, 200, false, Duration::from_nanos(200));
        assert_eq!(polled(&patience, 100, false, Duration::MAX), 100 * BRIEF);
    }

    #[test]
    fn only_a_waiter_that_is_alone_polls_through_a_wake_up() {
        for (is_alone, longest) in [(true, THROUGH_A_WAKE_UP), (false, BRIEF)] {
            let patience = Patience::new();
            assert_eq!((0..200).map(|_| patience.allowance(is_alone)).max(), Some(longest));
        }
    }
}
