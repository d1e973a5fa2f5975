//! What one row measured.

use super::row::{Group, Side, Target, Waits};
use crate::estimate::{Ratio, median};
use crate::sample::Sample;

/// One contender's samples, one for each round.
pub struct Score {
    pub name: &'static str,
    pub side: Side,
    pub samples: Vec<Sample>,
}

impl Score {
    pub fn median(&self, figure: impl Fn(&Sample) -> f64) -> f64 {
        median(self.samples.iter().map(figure))
    }

    pub fn rate(&self) -> f64 {
        self.median(Sample::rate)
    }

    /// This contender's throughput over the other's.
    pub fn over(&self, other: &Self) -> Ratio {
        Ratio::of(self.samples.iter().map(Sample::rate), other.samples.iter().map(Sample::rate))
    }
}

pub struct Outcome {
    pub group: Group,
    pub name: String,
    pub scores: Vec<Score>,
    pub waits: Waits,
    /// From runs in which each wait was timed.
    pub timed: Vec<Score>,
    pub target: Option<Target>,
    pub is_in_manual: bool,
}

impl Outcome {
    pub fn on(&self, side: Side) -> impl Iterator<Item = &Score> {
        self.scores.iter().filter(move |score| score.side == side)
    }

    pub fn ours(&self) -> impl Iterator<Item = &Score> {
        self.on(Side::Ours)
    }

    pub fn best_peer(&self) -> &Score {
        let fastest = self.on(Side::Peer).max_by(|a, b| a.rate().total_cmp(&b.rate()));
        fastest.expect("every row has a peer")
    }

    /// The contender that the row's target is measured against, if it ran.
    pub fn rival(&self, target: Target) -> Option<&Score> {
        let Some(name) = target.over else { return Some(self.best_peer()) };
        self.scores.iter().find(|score| score.name == name)
    }

    /// Each of ours over the fastest Rust peer.
    pub fn over_best_peer(&self) -> impl Iterator<Item = Ratio> {
        self.ours().map(|ours| ours.over(self.best_peer()))
    }

    /// Each of ours over its version in the baseline. There are none without a baseline.
    pub fn over_baseline(&self) -> impl Iterator<Item = Ratio> {
        self.ours().zip(self.on(Side::Baseline)).map(|(ours, before)| ours.over(before))
    }

    /// Each of ours over the JDK. There are none if it did not run.
    pub fn over_jdk(&self) -> impl Iterator<Item = Ratio> {
        self.on(Side::Jdk).flat_map(|jdk| self.ours().map(|ours| ours.over(jdk)))
    }
}
