//! One workload and its contenders, and how they are measured against each other.

use std::time::Duration;

use crate::jdk::Jdk;
use crate::options::Options;
use crate::rounds::{self, median};
use crate::sample::{Run, Sample};

/// Ours, where there is only one kind.
pub const OURS: &str = "aqs";
pub const PLAIN: &str = "aqs plain";
pub const REENTRANT: &str = "aqs reentrant";
pub const PARKING_LOT: &str = "parking_lot";
pub const JDK: &str = "JDK";

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// The barging lock and read-write rows that the summary is about.
    Locks,
    Others,
    Conditions,
    Family,
    Tasks,
}

impl Group {
    pub fn name(self) -> &'static str {
        match self {
            Self::Locks => "locks",
            Self::Others => "others",
            Self::Conditions => "conditions",
            Self::Family => "family",
            Self::Tasks => "tasks",
        }
    }
}

/// What becomes of a row's waits.
#[derive(Clone, Copy, PartialEq)]
pub enum Waits {
    Untimed,
    Listed,
    /// They are in the summary too.
    Summed,
}

pub struct Contender {
    name: &'static str,
    sample: Box<dyn FnMut(Run) -> Sample>,
    /// The next one.
    pub run: Run,
}

pub fn contender(name: &'static str, sample: impl FnMut(Run) -> Sample + 'static) -> Contender {
    let run = Run { length: Duration::ZERO, rounds: 1, times_waits: false };
    Contender { name, sample: Box::new(sample), run }
}

impl Contender {
    fn sample(&mut self) -> Sample {
        let sample = (self.sample)(self.run);
        self.run.fit(sample.elapsed);
        sample
    }

    /// Fits the number of rounds to the contender, and gives the JDK's compiler its time.
    fn warm_up(&mut self, length: Duration) {
        self.run.length = length;
        let mut left = if self.name == JDK { Duration::from_secs(1) } else { length };
        while !left.is_zero() {
            left = left.saturating_sub(self.sample().elapsed);
        }
    }
}

pub fn interleave(contenders: &mut [Contender], rounds: usize) -> Vec<Score> {
    let samples = rounds::interleave(contenders.len(), rounds, |at| contenders[at].sample());
    contenders.iter().zip(samples).map(|(it, samples)| Score { name: it.name, samples }).collect()
}

/// For a row's name.
pub fn threads(count: usize) -> String {
    if count == 1 { "1 thread".into() } else { format!("{count} threads") }
}

pub struct Row {
    pub group: Group,
    pub name: String,
    contenders: Vec<Contender>,
    jdk_workload: Option<String>,
    waits: Waits,
}

impl Row {
    pub fn new(group: Group, name: impl Into<String>, contenders: Vec<Contender>) -> Self {
        Self { group, name: name.into(), contenders, jdk_workload: None, waits: Waits::Untimed }
    }

    /// Has the JDK run the row too. `workload` is the arguments of `Peer.java`.
    pub fn with_jdk(self, workload: String) -> Self {
        Self { jdk_workload: Some(workload), ..self }
    }

    pub fn with_waits(self, waits: Waits) -> Self {
        Self { waits, ..self }
    }

    pub fn measure(self, options: &Options) -> Outcome {
        let Self { group, name, mut contenders, jdk_workload, waits } = self;
        if let Some(workload) = jdk_workload.filter(|_| options.with_jdk) {
            let mut jdk = Jdk::start(&workload);
            contenders.push(contender(JDK, move |run| jdk.sample(run)));
        }
        contenders.iter_mut().for_each(|it| it.warm_up(options.length));
        let scores = interleave(&mut contenders, options.rounds);
        let mut outcome = Outcome { group, name, scores, waits, timed: Vec::new() };
        if waits == Waits::Summed || (waits == Waits::Listed && !options.is_quick) {
            let rivals = [outcome.best_peer().name, PARKING_LOT];
            contenders.retain(|it| it.name.starts_with(OURS) || rivals.contains(&it.name));
            contenders.iter_mut().for_each(|it| it.run.times_waits = true);
            let rounds = if waits == Waits::Summed { options.rounds } else { 3 };
            outcome.timed = interleave(&mut contenders, rounds);
        }
        outcome
    }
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
    pub group: Group,
    pub name: String,
    pub scores: Vec<Score>,
    pub waits: Waits,
    /// From runs in which each wait was timed.
    pub timed: Vec<Score>,
}

impl Outcome {
    pub fn ours(&self) -> impl Iterator<Item = &Score> {
        self.scores.iter().filter(|score| score.name.starts_with(OURS))
    }

    /// Those in Rust.
    pub fn peers(&self) -> impl Iterator<Item = &Score> {
        self.scores.iter().filter(|score| !score.name.starts_with(OURS) && score.name != JDK)
    }

    pub fn best_peer(&self) -> &Score {
        self.peers().max_by(|a, b| a.rate().total_cmp(&b.rate())).expect("every row has a peer")
    }

    /// Over the best peer.
    pub fn ratio(&self, ours: &Score) -> f64 {
        ours.rate() / self.best_peer().rate()
    }
}
