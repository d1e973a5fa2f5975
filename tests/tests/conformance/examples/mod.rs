//! Those of the `synchronizers` example that state needs: as they are, and with a need that does
//! not suit them.

mod leases;
mod phaser;
mod sequencer;

#[path = "../../../../examples/synchronizers"]
mod strategies {
    pub mod budget;
    pub mod phaser;
    pub mod priority_semaphore;
    pub mod sequencer;
}

use std::fmt::Debug;
use std::time::Duration;

use aqs_conformance::{Failure, FailureKind, Form, Kit, Model, Reply, Task};
use aqs_core::{Hook, Need, Request, SyncError};

/// A thread's leases, oldest first.
type Leases<'a> = Vec<Box<dyn Debug + 'a>>;

/// An example, and the need that replaces those of its waiters.
#[derive(Debug)]
struct Tried<S>(S, Option<Need>);

impl<S> Tried<S> {
    fn call<H: Hook>(&self, request: Request<'_, H>, form: Form) -> Result<H::Output, SyncError> {
        match self.1 {
            Some(need) => form.call(request.needing(need)),
            None => form.call(request),
        }
    }

    fn start<'a, H: Hook + 'a, L>(
        &self,
        request: Request<'a, H>,
        finish: impl FnOnce(H::Output, &mut L) -> Reply + 'a,
    ) -> Task<'a, L> {
        match self.1 {
            Some(need) => Task::new(request.needing(need), finish),
            None => Task::new(request, finish),
        }
    }
}

/// A run that is meant to hang waits for its patience to end, twice.
fn hasty<M: Model>(kit: Kit<M>) -> Kit<M> {
    kit.patience(Duration::from_millis(200)).cases(2000)
}

/// Expects the report for a waiter that is stuck behind another, with its cause and its remedy.
#[track_caller]
fn assert_left_behind<T: Debug>(result: Result<T, Failure>) {
    let failure = result.expect_err("the stall went unnoticed");
    let report = failure.to_string();
    println!("{report}");
    assert_eq!(failure.kind(), FailureKind::LostWakeUp);
    assert!(report.contains("only the first waiter tries") && report.contains("`passable`"));
}

/// The outcomes that a replay shows beside one of its steps.
fn outcomes(played: &str, step: usize) -> &str {
    played.lines().nth(step).and_then(|line| line.split_once("// ")).map_or("", |split| split.1)
}
