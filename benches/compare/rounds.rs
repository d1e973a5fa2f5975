//! How contenders take turns.

use std::time::{Duration, Instant};

use crate::machine;

/// Samples the contenders in turn, so that a change in the machine's speed meets them all alike.
/// Returns the samples of each.
pub fn interleave<S>(
    contenders: usize,
    rounds: usize,
    mut sample: impl FnMut(usize) -> S,
) -> Vec<Vec<S>> {
    let mut samples: Vec<_> = (0..contenders).map(|_| Vec::new()).collect();
    for round in 0..rounds {
        for turn in 0..contenders {
            let which = (round + turn) % contenders;
            samples[which].push(on_a_quiet_machine(|| sample(which)));
        }
    }
    samples
}

fn on_a_quiet_machine<S>(mut sample: impl FnMut() -> S) -> S {
    let started = Instant::now();
    while started.elapsed() < Duration::from_secs(120) {
        if machine::cores_run_together() {
            let sample = sample();
            if machine::cores_run_together() {
                return sample;
            }
        }
    }
    panic!("two cores would not run at the same time: stop whatever else runs on this machine");
}
