//! One workload, its contenders and its targets, and how they are measured against each other.

use std::time::Duration;

use crate::jdk::Jdk;
use crate::rounds::{self, median, quartiles};
use crate::sample::{Run, Sample};

pub const OURS: &str = "aqs";
pub const JDK: &str = "JDK";

#[derive(Clone, Copy)]
pub struct Effort {
    pub rounds: usize,
    pub length: Duration,
    pub jdk: bool,
}

/// Whom a target is set against: the fastest of them.
#[derive(Clone, Copy)]
pub enum Against {
    /// Every peer in Rust.
    BestPeer,
    Peers(&'static [&'static str]),
}

pub type Contender = (&'static str, Box<dyn FnMut(Run) -> Sample>);

pub struct Row {
    pub name: String,
    /// Ours first.
    contenders: Vec<Contender>,
    jdk_workload: Option<String>,
    targets: Vec<(Option<f64>, Against)>,
    is_in_mean: bool,
    reports_waits: bool,
}

impl Row {
    pub fn new(name: impl Into<String>, contenders: Vec<Contender>) -> Self {
        let (name, targets) = (name.into(), Vec::new());
        Self {
            name,
            contenders,
            jdk_workload: None,
            targets,
            is_in_mean: false,
            reports_waits: false,
        }
    }

    /// Reports the ratio against those peers, and whether it meets the target if there is one.
    pub fn target(mut self, ratio: impl Into<Option<f64>>, against: Against) -> Self {
        self.targets.push((ratio.into(), against));
        self
    }

    /// Has the JDK run the row too. `workload` is the arguments of `Peer.java`.
    pub fn with_jdk(self, ratio: f64, workload: String) -> Self {
        Self { jdk_workload: Some(workload), ..self }.target(ratio, Against::Peers(&[JDK]))
    }

    pub fn in_mean(self) -> Self {
        Self { is_in_mean: true, ..self }
    }

    pub fn reporting_waits(self, reports_waits: bool) -> Self {
        Self { reports_waits, ..self }
    }

    pub fn measure(mut self, effort: Effort) -> Outcome {
        if let Some(workload) = self.jdk_workload.filter(|_| effort.jdk) {
            let mut jdk = Jdk::start(&workload);
            self.contenders.push((JDK, Box::new(move |run| jdk.sample(run))));
        }
        let mut runs: Vec<_> = self.contenders.iter_mut().map(|it| warm_up(it, effort)).collect();
        let scores = interleave(&mut self.contenders, &runs, effort.rounds);
        let mut outcome = Outcome {
            name: self.name,
            scores,
            waits: Vec::new(),
            targets: self.targets,
            is_in_mean: self.is_in_mean,
        };
        if self.reports_waits {
            let rival = outcome.best(Against::BestPeer).map(|score| score.name);
            self.contenders.retain(|(name, _)| *name == OURS || Some(*name) == rival);
            runs.iter_mut().for_each(|run| run.times_waits = true);
            outcome.waits = interleave(&mut self.contenders, &runs, 3);
        }
        outcome
    }
}

/// Fits the number of rounds to the contender, and gives the JDK's compiler its time.
fn warm_up((name, sample): &mut Contender, effort: Effort) -> Run {
    let mut run = Run { length: effort.length, rounds: 20, times_waits: false };
    let mut left = effort.length * if *name == JDK { 30 } else { 1 };
    while !left.is_zero() {
        let elapsed = sample(run).elapsed;
        let short_by = run.length.div_duration_f64(elapsed).min(30.0);
        run.rounds = (run.rounds as f64 * short_by).ceil() as u64;
        left = left.saturating_sub(elapsed);
    }
    run
}

pub fn interleave(contenders: &mut [Contender], runs: &[Run], rounds: usize) -> Vec<Score> {
    let samples = rounds::interleave(contenders.len(), rounds, |at| contenders[at].1(runs[at]));
    contenders.iter().zip(samples).map(|((name, _), samples)| Score { name, samples }).collect()
}

pub struct Score {
    pub name: &'static str,
    pub samples: Vec<Sample>,
}

impl Score {
    pub fn median(&self, figure: impl Fn(&Sample) -> f64) -> f64 {
        median(self.samples.iter().map(figure))
    }

    pub fn rate(&self) -> f64 {
        self.median(Sample::rate)
    }
}

pub struct Outcome {
    pub name: String,
    /// Ours first.
    pub scores: Vec<Score>,
    /// Ours and the best peer's, from runs in which each wait was timed.
    pub waits: Vec<Score>,
    targets: Vec<(Option<f64>, Against)>,
    pub is_in_mean: bool,
}

/// Ours against one peer.
pub struct Ratio<'a> {
    pub peer: &'a Score,
    pub of_medians: f64,
    /// The middle half of the ratios within a round.
    pub spread: (f64, f64),
}

impl Outcome {
    pub fn best(&self, against: Against) -> Option<&Score> {
        let counts = |score: &&Score| match against {
            Against::BestPeer => score.name != JDK && !score.name.starts_with(OURS),
            Against::Peers(names) => names.contains(&score.name),
        };
        self.scores.iter().filter(counts).max_by(|a, b| a.rate().total_cmp(&b.rate()))
    }

    pub fn ratio(&self, against: Against) -> Option<Ratio<'_>> {
        let (ours, peer) = (&self.scores[0], self.best(against)?);
        let pairs = ours.samples.iter().zip(&peer.samples);
        let [low, _, high] = quartiles(pairs.map(|(ours, theirs)| ours.rate() / theirs.rate()));
        Some(Ratio { peer, of_medians: ours.rate() / peer.rate(), spread: (low, high) })
    }

    /// Each target whose peers ran, with what was measured.
    pub fn targets(&self) -> impl Iterator<Item = (Option<f64>, Ratio<'_>)> {
        self.targets.iter().filter_map(|&(target, against)| Some((target, self.ratio(against)?)))
    }
}
