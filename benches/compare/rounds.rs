//! How contenders take turns, and how their samples become one figure.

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

pub fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [values.len() / 4, values.len() / 2, values.len() - 1 - values.len() / 4].map(|at| values[at])
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    quartiles(values)[1]
}

pub fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<_> = values.map(f64::ln).collect();
    let count = logarithms.len() as f64;
    (count > 0.0).then(|| (logarithms.iter().sum::<f64>() / count).exp())
}
