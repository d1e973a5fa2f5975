//! Plays a script with a real thread for each of its threads.

mod driver;
mod worker;
mod workers;

use std::hash::Hash;
use std::time::Duration;

use super::watchdog::{watch, watch_from};
use crate::failure::Finding;
use crate::generate::simulated;
use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::{Alphabet, Line, Script};
use driver::Driver;
use workers::Workers;

/// What was played, and what went wrong at its end.
pub(crate) struct Run {
    pub(crate) lines: Vec<Line>,
    pub(crate) finding: Option<Finding>,
}

impl Run {
    pub(crate) fn script(&self) -> Script {
        self.lines.iter().map(|line| line.round.clone()).collect()
    }
}

/// Has the model choose `count` steered scripts. There are none if the model panics or hangs, which
/// is left for a real run to report with its script.
pub(crate) fn steered_scripts<M: Model>(
    model: &M,
    alphabet: &Alphabet<M::Op>,
    count: usize,
    seed: u64,
    patience: Duration,
) -> Vec<Script> {
    let (scripts, _) = watch_from(model, alphabet, patience, move |start, progress| {
        let chosen = simulated::scripts(start, count, seed);
        progress.with(|scripts| *scripts = chosen);
    });
    scripts
}

/// Plays `script` on a new synchronizer. `seed` decides the head starts in its races.
pub(crate) fn run<M: Model>(
    model: &M,
    alphabet: &Alphabet<M::Op>,
    script: &Script,
    patience: Duration,
    seed: impl Hash + Send + 'static,
) -> Run {
    let (model, alphabet, script) = (model.clone(), alphabet.clone(), script.clone());
    let (lines, finding) = watch(patience, move |progress| {
        let workers = Workers::new(model.build(), alphabet.threads, seed);
        let oracle = Oracle::new(model, &alphabet, &progress.heartbeat);
        Driver { oracle, workers, patience, progress }.play(&script)
    });
    Run { lines, finding }
}
