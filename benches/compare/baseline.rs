//! An earlier commit as a contender, by default the last release.
//!
//! `scripts/build-baseline` builds this same benchmark against that commit's crates. That program runs
//! as a child process with `--serve`, and takes one sample whenever it is its turn. A question to it is
//! a line of fields with tabs between them. An empty answer means that it has no such contender.

use std::cell::RefCell;
use std::io;
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::time::Duration;

use crate::child::Child;
use crate::options::Setting;
use crate::programs::{self, Reading, Stage};
use crate::rows;
use crate::sample::{Run, Sample};

const BUILD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/build-baseline");

#[derive(Clone)]
pub struct Baseline(Rc<RefCell<Child>>);

impl Baseline {
    /// Builds it if need be. An empty `commit` stands for the last release.
    pub fn start(commit: &str) -> io::Result<Self> {
        let built = Command::new(BUILD).arg(commit).stderr(Stdio::inherit()).output()?;
        if !built.status.success() {
            return Err(io::Error::other("the baseline could not be built"));
        }
        let program = String::from_utf8_lossy(&built.stdout);
        Ok(Self(Rc::new(Child::start(Command::new(program.trim()).arg("--serve")).into())))
    }

    /// Runs a program on the baseline's plain locks (0) or its reentrant ones (1).
    pub fn run_program(&self, name: &str, locks: usize, stage: Stage) -> Reading {
        let (setting, nanos) = (stage.setting.name(), stage.length.as_nanos());
        let times_calls = stage.times_calls;
        let answer =
            self.ask(format!("program\t{name}\t{locks}\t{setting}\t{nanos}\t{times_calls}"));
        Reading { rate: answer[0], slowest_call: answer[1], cpu: answer[2] }
    }

    /// A row is missing if it measures something newer than the baseline.
    pub fn has_row(&self, name: &str) -> bool {
        !self.ask(format!("has\t{name}")).is_empty()
    }

    /// The sample has only what a rate needs.
    pub fn sample_row(&self, name: &str, contender: usize, run: Run) -> Sample {
        let (nanos, rounds) = (run.length.as_nanos(), run.rounds);
        Sample::from_numbers(&self.ask(format!("row\t{name}\t{contender}\t{nanos}\t{rounds}")))
    }

    fn ask(&self, question: String) -> Vec<f64> {
        self.0.borrow_mut().ask(&question)
    }
}

/// Answers the questions of a [`Baseline`] until the input ends.
pub fn serve() -> io::Result<()> {
    let (programs, mut rows) = (programs::versions(), rows::all());
    let duration = |nanos: &str| Duration::from_nanos(nanos.parse().unwrap());
    for question in io::stdin().lines() {
        match question?.split('\t').collect::<Vec<_>>()[..] {
            ["program", name, locks, setting, nanos, times_calls] => {
                let list = &programs[locks.parse::<usize>().unwrap()];
                let program = list.iter().find(|it| it.name == name).unwrap();
                let (setting, length) = (Setting::named(setting).unwrap(), duration(nanos));
                let stage = Stage { setting, length, times_calls: times_calls.parse().unwrap() };
                let Reading { rate, slowest_call, cpu } = (program.run)(stage);
                println!("{rate} {slowest_call} {cpu}");
            }
            ["has", name] => {
                println!("{}", if rows.iter().any(|row| row.name == name) { "1" } else { "" });
            }
            ["row", name, contender, nanos, rounds] => {
                let row = rows.iter_mut().find(|row| row.name == name).unwrap();
                let rounds = rounds.parse().unwrap();
                let run = Run { length: duration(nanos), rounds, times_waits: false };
                let sample = row.sample(contender.parse().unwrap(), run);
                println!("{} {}", sample.elapsed.as_nanos(), sample.total());
            }
            ref unknown => return Err(io::Error::other(format!("cannot answer {unknown:?}"))),
        }
    }
    Ok(())
}
