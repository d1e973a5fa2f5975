//! A barrier's book-keeping: who has arrived, and how each round ended.

/// Names one round of a barrier.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Round(u64);

pub(crate) struct Rounds {
    current: Round,
    /// The parties of the current round.
    pub(crate) arrived: usize,
    /// No round starts before a reset.
    pub(crate) is_broken: bool,
    /// Broken rounds, each with how many of its parties have yet to learn it. A party may get the
    /// lock back many rounds later, so one flag would not do.
    broken: Vec<(Round, usize)>,
}

impl Rounds {
    pub(crate) const fn new() -> Self {
        Self { current: Round(0), arrived: 0, is_broken: false, broken: Vec::new() }
    }

    /// Every party that arrives must `leave`.
    pub(crate) fn arrive(&mut self) -> Round {
        self.arrived += 1;
        self.current
    }

    pub(crate) fn is_open(&self, round: Round) -> bool {
        round == self.current
    }

    pub(crate) fn complete(&mut self) {
        self.current.0 += 1;
        self.arrived = 0;
    }

    pub(crate) fn break_round(&mut self) {
        if self.arrived > 0 {
            self.broken.push((self.current, self.arrived));
        }
        self.is_broken = true;
        self.complete();
    }

    /// Returns whether `round`, which has ended, was completed.
    pub(crate) fn leave(&mut self, round: Round) -> bool {
        let Some(place) = self.broken.iter().position(|&(broken, _)| broken == round) else {
            return true;
        };
        self.broken[place].1 -= 1;
        if self.broken[place].1 == 0 {
            self.broken.swap_remove(place);
        }
        false
    }
}
