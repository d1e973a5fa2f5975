//! The entry point.

use std::env::{self, VarError};
use std::str::FromStr;
use std::time::Duration;

use crate::call::Form;
use crate::failure::{Failure, SEED};
use crate::generate;
use crate::model::Model;
use crate::run::{Run, default_patience, run};
use crate::script::{Line, Menu, Script, has_race};
use crate::shrink::shrink;

/// The environment variable that sets the number of scripts.
const CASES: &str = "AQS_CONFORMANCE_CASES";

/// With fewer scripts, it may be chance that none of them frees a waiter.
const CASES_TO_FREE_A_WAITER: usize = 100;

/// Checks a synchronizer against its [`Model`]. The [crate's example](crate) is a whole test.
///
/// ```
/// use aqs_conformance::{Failure, Form, Kit, Model};
///
/// fn check_lock<M: Model>(unlocked: M, lock: M::Op, unlock: M::Op) -> Result<(), Failure> {
///     Kit::new(unlocked)
///         .waits([lock], Form::BLOCKING)
///         .waits([lock], &[Form::Now, Form::Async])
///         .ops([unlock])
///         .threads(3)
///         .check()
/// }
/// ```
#[derive(Clone, Debug)]
#[must_use = "a kit does nothing until `check` or `replay` is called"]
pub struct Kit<M: Model> {
    model: M,
    menu: Menu<M::Op>,
    cases: usize,
    seed: u64,
    patience: Duration,
}

impl<M: Model> Kit<M> {
    /// Every script will start from the state `model`.
    pub fn new(model: M) -> Self {
        let menu = Menu { threads: 4, calls: Vec::new() };
        Self { model, menu, cases: 200, seed: 0, patience: default_patience() }
    }

    /// Adds operations that never wait, such as releases and queries. Their form is [`Form::Now`].
    pub fn ops(self, ops: impl IntoIterator<Item = M::Op>) -> Self {
        self.waits(ops, &[Form::Now])
    }

    /// Adds operations that may wait, each in all of `forms`. Shrinking prefers what is added first.
    pub fn waits(mut self, ops: impl IntoIterator<Item = M::Op>, forms: &[Form]) -> Self {
        self.menu
            .calls
            .extend(ops.into_iter().flat_map(|op| forms.iter().map(move |&form| (op, form))));
        self
    }

    /// Sets how many threads a script has. The default is 4.
    ///
    /// # Panics
    /// Unless that is 1 to 6. The orders that could explain a larger race are too many to try.
    #[track_caller]
    pub fn threads(mut self, threads: usize) -> Self {
        assert!((1..=6).contains(&threads), "a script has 1 to 6 threads, not {threads}");
        self.menu.threads = threads;
        self
    }

    /// Sets how many scripts to run. The default is 200, and `AQS_CONFORMANCE_CASES` overrides both.
    pub fn cases(self, cases: usize) -> Self {
        Self { cases, ..self }
    }

    /// Sets the seed of the scripts. The default is 0, and `AQS_CONFORMANCE_SEED` overrides both.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how long nothing must happen before a thread counts as stuck. A passing run never
    /// waits for this.
    ///
    /// On Linux, time in which a thread waits for a processor does not count, and the default is
    /// two seconds. Elsewhere it is ten.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Runs random scripts, half of them step by step and half as races.
    ///
    /// # Errors
    /// The first failure, shrunk. Threads that it left stuck stay behind until the process ends.
    ///
    /// # Panics
    /// If there is no operation or no case to run, if one of the environment variables is not a
    /// number, or if a thread cannot be started. Also if calls waited, and in 100 or more scripts no
    /// operation ever freed one, since no wake-up was tested then.
    #[track_caller]
    pub fn check(&self) -> Result<(), Failure> {
        assert!(!self.menu.calls.is_empty(), "nothing to check: call `ops` or `waits` first");
        let (seed, mut run) = (setting(SEED, self.seed), self.runner());
        let (cases, mut has_waited, mut has_freed) = (self.case_count(), false, false);
        for script in generate::scripts(&self.menu, seed).take(cases) {
            let played = run(&script, self.patience);
            has_waited |= played.lines.iter().any(Line::leaves_a_waiter);
            has_freed |= played.lines.iter().any(Line::frees_a_waiter);
            if played.fault.is_some() {
                let forms: Vec<_> = self.menu.calls.iter().map(|call| call.1).collect();
                return self
                    .report(shrink(played, &forms, self.patience, run), Some(seed))
                    .map(drop);
            }
        }
        assert!(
            has_freed || !has_waited || cases < CASES_TO_FREE_A_WAITER,
            "no script freed a waiter, so no wake-up was tested: list the releases under `Kit::ops`, or start from a state that is nearer to one"
        );
        Ok(())
    }

    /// Runs `script`, in the [notation](crate#scripts) of a failure's report, and returns what was
    /// played with each call's outcome. One with a race runs as many times as there are cases.
    ///
    /// # Errors
    /// The first failure, as it is.
    ///
    /// # Panics
    /// If a step is not one that this kit has, and otherwise as [`check`](Self::check) does.
    #[track_caller]
    pub fn replay(&self, script: &str) -> Result<String, Failure> {
        let script = match self.menu.parse(script) {
            Ok(script) => script,
            Err(unknown) => {
                let steps = self.menu.steps().filter(|step| step.thread == 0);
                let known: Vec<_> = steps.map(|step| self.menu.name(step)).collect();
                let last = self.menu.threads - 1;
                panic!("`{unknown}` is not a step. Threads t0 to t{last} have these: {known:#?}")
            }
        };
        let mut run = self.runner();
        let runs = if has_race(&script) { self.case_count() } else { 1 };
        (0..runs).try_fold(String::new(), |_, _| self.report(run(&script, self.patience), None))
    }

    /// Each of its runs gives the threads in a race other head starts.
    #[track_caller]
    fn runner(&self) -> impl FnMut(&Script, Duration) -> Run {
        let (seed, mut runs) = (setting(SEED, self.seed), 0_u64);
        move |script, patience| {
            runs += 1;
            run(&self.model, &self.menu, script, patience, (seed, runs))
        }
    }

    #[track_caller]
    fn case_count(&self) -> usize {
        let cases = setting(CASES, self.cases);
        assert!(cases > 0, "nothing to check: ask for at least one case");
        cases
    }

    fn report(&self, run: Run, seed: Option<u64>) -> Result<String, Failure> {
        let script = self.menu.print(&run.lines);
        match run.fault {
            Some(fault) => Err(Failure { fault, script, seed }),
            None => Ok(script),
        }
    }
}

#[track_caller]
fn setting<T: FromStr>(variable: &str, default: T) -> T {
    match env::var(variable).map(|text| text.parse()) {
        Ok(Ok(value)) => value,
        Err(VarError::NotPresent) => default,
        _ => panic!("{variable} must be a whole number"),
    }
}
