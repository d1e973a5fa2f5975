//! Runs a model through every execution that loom finds.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_core::model::{Options, begin};

use crate::process::{alone, setting, starting};

/// Explores `model` with at most `preemptions` forced switches: once with waiters that sleep at
/// once, and once with waiters that poll first. `AQS_EXTRA_PREEMPTIONS` adds to the bound.
///
/// # Panics
/// If the model has no race to explore.
pub fn explore(preemptions: usize, model: impl Fn() + Copy + Send + Sync + 'static) {
    let _alone = alone();
    let preemptions = preemptions + setting("AQS_EXTRA_PREEMPTIONS").unwrap_or(0);
    for polls in [0, 1] {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound = Some(preemptions);
        builder.max_branches = 10_000;
        let executions = Arc::new(AtomicU64::new(0));
        let started = executions.clone();
        builder.check(move || {
            let number = started.fetch_add(1, Relaxed) + 1;
            starting(format_args!("polls = {polls}, execution {number}"));
            begin(Options { polls });
            model();
        });
        let executions = executions.load(Relaxed);
        assert!(executions > 1, "this model has no race");
        println!("executions: {executions}");
    }
}
