//! What the models share. Without `--cfg aqs_loom` or `--cfg aqs_shuttle` this package is empty.
#![cfg(any(aqs_loom, aqs_shuttle))]

pub mod strategies;
mod task;

#[cfg(aqs_shuttle)]
pub use aqs_races::Random;
pub use aqs_races::{Data, Scope, scope};
pub use task::{Queued, Task, block_on};

/// Explores `model` with at most `preemptions` forced switches.
#[cfg(aqs_loom)]
pub fn explore(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    aqs_races::Checker::new().preemptions(preemptions).check(model);
}

/// Runs `model` on the default number of seeds.
#[cfg(aqs_shuttle)]
pub fn sample(model: impl Fn(&mut Random) + Send + Sync + 'static) {
    aqs_races::Checker::new().check_random(model);
}

/// A timeout that ends when the model moves the clock, and never before.
pub const A_WHILE: std::time::Duration = std::time::Duration::from_secs(1);
