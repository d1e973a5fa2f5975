//! One workload and its contenders, and how they are measured against each other.

use std::time::Duration;

use super::outcome::{Outcome, Score};
use crate::baseline::Baseline;
use crate::jdk::Jdk;
use crate::options::{Mode, Options};
use crate::rounds;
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
    #[cfg(feature = "unreleased")]
    Policies,
}

impl Group {
    pub fn name(self) -> &'static str {
        match self {
            Self::Locks => "locks",
            Self::Others => "others",
            Self::Conditions => "conditions",
            Self::Family => "family",
            Self::Tasks => "tasks",
            #[cfg(feature = "unreleased")]
            Self::Policies => "policies",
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

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Ours,
    /// Ours, as an earlier commit has it.
    Baseline,
    /// Another library in Rust.
    Peer,
    Jdk,
}

pub struct Contender {
    name: &'static str,
    side: Side,
    sample: Box<dyn FnMut(Run) -> Sample>,
    /// What its next sample will do.
    pub run: Run,
}

pub fn contender(name: &'static str, sample: impl FnMut(Run) -> Sample + 'static) -> Contender {
    let run = Run { length: Duration::ZERO, rounds: 1, times_waits: false };
    let side = match name {
        OURS | PLAIN | REENTRANT => Side::Ours,
        JDK => Side::Jdk,
        _ => Side::Peer,
    };
    Contender { name, side, sample: Box::new(sample), run }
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
    let score = |(it, samples): (&Contender, _)| Score { name: it.name, side: it.side, samples };
    contenders.iter().zip(samples).map(score).collect()
}

/// For a row's name.
pub fn threads(count: usize) -> String {
    if count == 1 { "1 thread".into() } else { format!("{count} threads") }
}

/// The least throughput that the project aims at in a row.
#[derive(Clone, Copy)]
pub struct Target {
    pub at_least: f64,
    /// The contender that it is measured against, if that is not the fastest Rust peer.
    pub over: Option<&'static str>,
}

pub struct Row {
    pub group: Group,
    pub name: String,
    contenders: Vec<Contender>,
    jdk_workload: Option<String>,
    waits: Waits,
    target: Option<Target>,
    is_in_manual: bool,
}

impl Row {
    pub fn new(group: Group, name: impl Into<String>, contenders: Vec<Contender>) -> Self {
        let (name, waits) = (name.into(), Waits::Untimed);
        Self {
            group,
            name,
            contenders,
            jdk_workload: None,
            waits,
            target: None,
            is_in_manual: false,
        }
    }

    /// Has the JDK run the row too. `workload` is the arguments of `Peer.java`.
    pub fn with_jdk(self, workload: String) -> Self {
        Self { jdk_workload: Some(workload), ..self }
    }

    pub fn with_waits(self, waits: Waits) -> Self {
        Self { waits, ..self }
    }

    /// Sets a target against the fastest Rust peer.
    pub fn with_target(self, at_least: f64) -> Self {
        Self { target: Some(Target { at_least, over: None }), ..self }
    }

    pub fn with_target_over(self, contender: &'static str, at_least: f64) -> Self {
        Self { target: Some(Target { at_least, over: Some(contender) }), ..self }
    }

    /// Gives the row a line in the table of `docs/performance.md`.
    pub fn in_manual(self) -> Self {
        Self { is_in_manual: true, ..self }
    }

    pub fn is_wanted(&self, options: &Options) -> bool {
        options.wants(self.group.name(), &self.name)
            || (self.target.is_some() && options.wants("targets", &self.name))
    }

    /// Takes one sample of one contender, for the process whose baseline this one is.
    pub fn sample(&mut self, contender: usize, run: Run) -> Sample {
        (self.contenders[contender].sample)(run)
    }

    /// The baseline's version of each of our contenders.
    fn contenders_of(&self, baseline: &Baseline) -> Vec<Contender> {
        let ours = self.contenders.iter().enumerate().filter(|(_, it)| it.side == Side::Ours);
        let version = |(index, ours): (usize, &Contender)| {
            let (baseline, row) = (baseline.clone(), self.name.clone());
            let sample = move |run| baseline.sample_row(&row, index, run);
            Contender { side: Side::Baseline, ..contender(ours.name, sample) }
        };
        ours.map(version).collect()
    }

    pub fn measure(mut self, options: &Options, baseline: Option<&Baseline>) -> Outcome {
        if let Some(baseline) = baseline.filter(|it| it.has_row(&self.name)) {
            self.contenders.extend(self.contenders_of(baseline));
        }
        let Self { group, name, mut contenders, jdk_workload, waits, target, is_in_manual } = self;
        if let Some(workload) = jdk_workload.filter(|_| options.with_jdk) {
            let mut jdk = Jdk::start(&workload);
            contenders.push(contender(JDK, move |run| jdk.sample(run)));
        }
        contenders.iter_mut().for_each(|it| it.warm_up(options.length));
        let (scores, timed) = (interleave(&mut contenders, options.rounds), Vec::new());
        let mut outcome = Outcome { group, name, scores, waits, timed, target, is_in_manual };
        if waits == Waits::Summed || (waits == Waits::Listed && options.mode != Mode::Quick) {
            let rivals = [outcome.best_peer().name, PARKING_LOT];
            contenders.retain(|it| it.side == Side::Ours || rivals.contains(&it.name));
            contenders.iter_mut().for_each(|it| it.run.times_waits = true);
            let rounds = if waits == Waits::Summed { options.rounds } else { 3 };
            outcome.timed = interleave(&mut contenders, rounds);
        }
        outcome
    }
}
