//! A barrier's book-keeping: who has arrived, and how each round ended.

use std::collections::BTreeMap;

/// Names one round of a barrier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Round(u64);

impl Round {
    /// How many rounds came before this one.
    pub(super) fn number(self) -> u64 {
        self.0
    }
}

pub(super) struct Rounds {
    current: Round,
    /// How many parties have arrived in the current round.
    pub(super) arrived: usize,
    /// While this is set, no party may arrive. A reset clears it.
    pub(super) is_broken: bool,
    /// Broken rounds, each with how many of its parties have yet to learn it. A party may get the
    /// lock back many rounds later, so one flag would not do.
    broken: BTreeMap<Round, usize>,
}

impl Rounds {
    pub(super) const fn new() -> Self {
        Self { current: Round(0), arrived: 0, is_broken: false, broken: BTreeMap::new() }
    }

    /// Every party that arrives must `leave`.
    pub(super) fn arrive(&mut self) -> Round {
        self.arrived += 1;
        self.current
    }

    pub(super) fn is_open(&self, round: Round) -> bool {
        round == self.current
    }

    pub(super) fn complete(&mut self) {
        self.current.0 += 1;
        self.arrived = 0;
    }

    pub(super) fn break_round(&mut self) {
        if self.arrived > 0 {
            self.broken.insert(self.current, self.arrived);
        }
        self.is_broken = true;
        self.complete();
    }

    /// Returns whether `round`, which has ended, was completed.
    pub(super) fn leave(&mut self, round: Round) -> bool {
        let Some(yet_to_leave) = self.broken.get_mut(&round) else { return true };
        *yet_to_leave -= 1;
        if *yet_to_leave == 0 {
            self.broken.remove(&round);
        }
        false
    }
}
