//! Runs a program through every execution that loom finds.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_core::checked::{Options, begin};

use crate::Checker;
use crate::process::{Running, begin_execution, setting};

/// Explores `program` once with waiters that sleep at once, and once with waiters that poll first.
pub(crate) fn explore(checker: Checker, program: impl Fn() + Send + Sync + 'static) {
    let preemptions = checker.preemptions + setting("AQS_EXTRA_PREEMPTIONS").unwrap_or(0);
    let program = Arc::new(program);
    for polls in [0, 1] {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound = Some(preemptions);
        builder.max_branches = 10_000;
        let executions = Arc::new(AtomicU64::new(0));
        let (started, program, running) = (executions.clone(), program.clone(), Running::start());
        builder.check(move || {
            let number = started.fetch_add(1, Relaxed) + 1;
            begin_execution(format_args!(
                "To repeat it, run the test again. It is execution {number}, with {polls} polls."
            ));
            begin(Options { polls, atomics: checker.atomics });
            program();
        });
        drop(running);
        let executions = executions.load(Relaxed);
        assert!(executions > 1, "this program has no race: its threads can run in only one order");
        println!("executions: {executions}");
    }
}
