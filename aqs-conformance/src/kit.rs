//! The entry point.

use std::env::{self, VarError};
use std::str::FromStr;
use std::time::Duration;

use crate::call::Form;
use crate::coverage::Coverage;
use crate::failure::{Failure, SEED};
use crate::generate::blind;
use crate::model::Model;
use crate::play::threaded::{self, Run};
use crate::play::{default_patience, threadless};
use crate::script::{Alphabet, Script, has_race};
use crate::shrink::shrink;

/// The environment variables that set the numbers of scripts.
const CASES: &str = "AQS_CONFORMANCE_CASES";
const THREADLESS_CASES: &str = "AQS_CONFORMANCE_THREADLESS_CASES";

const DEFAULT_THREADLESS_CASES: usize = 10_000;

/// A steered script on threads is short and has no race, so it costs a fraction of a blind one.
const STEERED_FOR_EACH_CASE: usize = 3;

/// With fewer scripts on threads, it may be chance that none of them frees a waiter.
const CASES_TO_FREE_A_WAITER: usize = 100;

/// Checks a synchronizer against its [`Model`]. The [crate's examples](crate) are whole tests.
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
    alphabet: Alphabet<M::Op>,
    cases: usize,
    threadless_cases: Option<usize>,
    seed: u64,
    patience: Duration,
}

impl<M: Model> Kit<M> {
    /// Every script will start from the state `model`.
    pub fn new(model: M) -> Self {
        let alphabet = Alphabet { threads: 4, calls: Vec::new() };
        Self {
            model,
            alphabet,
            cases: 200,
            threadless_cases: None,
            seed: 0,
            patience: default_patience(),
        }
    }

    /// Adds operations that never wait, such as releases and queries. Their form is [`Form::Now`].
    pub fn ops(self, ops: impl IntoIterator<Item = M::Op>) -> Self {
        self.waits(ops, &[Form::Now])
    }

    /// Adds operations that may wait, each in all of `forms`. Shrinking prefers what is added first.
    pub fn waits(mut self, ops: impl IntoIterator<Item = M::Op>, forms: &[Form]) -> Self {
        self.alphabet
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
        self.alphabet.threads = threads;
        self
    }

    /// Sets how many random scripts to play on real threads. The default is 200, and
    /// `AQS_CONFORMANCE_CASES` overrides both.
    ///
    /// If an operation that can wait has no future, or the scripts without threads did not run to
    /// their end, three times as many short scripts follow, which are steered towards wake-ups.
    pub fn cases(self, cases: usize) -> Self {
        Self { cases, ..self }
    }

    /// Sets how many random scripts to play without threads. Before those come all scripts of one
    /// step, of two steps and so on, for as long as they are no more than this number in all.
    ///
    /// The default is 10,000 if an operation has [`Form::Async`], and otherwise 0.
    /// `AQS_CONFORMANCE_THREADLESS_CASES` overrides both.
    pub fn threadless_cases(self, cases: usize) -> Self {
        Self { threadless_cases: Some(cases), ..self }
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

    /// Plays scripts [without threads](Self::threadless_cases), and then scripts
    /// [on real threads](Self::cases), with timeouts, interrupts and races. Prints the [`Coverage`] to standard
    /// error, which `cargo test -- --show-output` shows.
    ///
    /// # Errors
    /// The first failure, shrunk. Threads that it left stuck stay behind until the process ends.
    ///
    /// # Panics
    /// If there is no operation or no case to run, if one of the environment variables is not a
    /// number, or if a thread cannot be started. Also if calls waited and no operation ever freed
    /// one, since no wake-up was tested then. Before it says so, it plays 100 scripts on threads,
    /// even if fewer were asked for.
    #[track_caller]
    pub fn check(&self) -> Result<(), Failure> {
        self.check_with_coverage().map(|coverage| eprintln!("{coverage}"))
    }

    /// Like [`check`](Self::check), but returns what was played and does not print it.
    ///
    /// # Errors
    /// As for `check`.
    ///
    /// # Panics
    /// As for `check`.
    #[track_caller]
    pub fn check_with_coverage(&self) -> Result<Coverage, Failure> {
        assert!(!self.alphabet.calls.is_empty(), "nothing to check: call `ops` or `waits` first");
        let (seed, cases) = (setting(SEED, self.seed), self.case_count());
        let mut coverage = self.check_without_threads(seed)?;
        let (mut blind, mut run) = (blind::scripts(&self.alphabet, seed), self.runner());
        let mut play = |script, coverage: &mut _| self.play_on_threads(script, &mut run, coverage);
        blind.by_ref().take(cases).try_for_each(|script| play(script, &mut coverage))?;
        if self.has_uncovered_waits(&coverage) {
            let count = cases.saturating_mul(STEERED_FOR_EACH_CASE);
            threaded::steered_scripts(&self.model, &self.alphabet, count, seed, self.patience)
                .into_iter()
                .try_for_each(|script| play(script, &mut coverage))?;
        }
        while coverage.most_waiters > 0 && coverage.wake_ups == 0 {
            assert!(
                coverage.threaded_scripts < CASES_TO_FREE_A_WAITER,
                "no script freed a waiter, so no wake-up was tested: list the releases under `Kit::ops`, or start from a state that is nearer to one"
            );
            play(blind.next().expect("the scripts have no end"), &mut coverage)?;
        }
        Ok(coverage)
    }

    /// Adds `script` to the `coverage` if it passes, and shrinks it if it fails.
    #[track_caller]
    fn play_on_threads(
        &self,
        script: Script,
        run: &mut impl FnMut(&Script, Duration) -> Run,
        coverage: &mut Coverage,
    ) -> Result<(), Failure> {
        let played = run(&script, self.patience);
        if played.finding.is_some() {
            let shrunk = shrink(played, &self.alphabet.forms(), self.patience, run);
            return self.report(shrunk, Some(setting(SEED, self.seed)), coverage).map(drop);
        }
        coverage.threaded_scripts += 1;
        for line in played.lines {
            coverage.add(line.round.len(), line.waiters, line.wake_ups());
        }
        Ok(())
    }

    /// Whether an operation can wait without a time limit, and the scripts without threads have
    /// not made it do so.
    fn has_uncovered_waits(&self, coverage: &Coverage) -> bool {
        let have_run = coverage.random_scripts > 0 && coverage.needs_threads.is_none();
        let calls = &self.alphabet.calls;
        let is_covered = |op| have_run && calls.contains(&(op, Form::Async));
        calls.iter().any(|&(op, form)| form != Form::Now && !form.can_expire() && !is_covered(op))
    }

    /// Fails only on a script that fails on real threads too, and reports what happened there.
    #[track_caller]
    fn check_without_threads(&self, seed: u64) -> Result<Coverage, Failure> {
        let has_futures = self.alphabet.forms().contains(&Form::Async);
        let default = if has_futures { DEFAULT_THREADLESS_CASES } else { 0 };
        let cases = setting(THREADLESS_CASES, self.threadless_cases.unwrap_or(default));
        if cases == 0 {
            return Ok(Coverage::default());
        }
        let (mut coverage, suspects) =
            threadless::search(&self.model, &self.alphabet, cases, seed, self.patience);
        let mut run = self.runner();
        for suspect in suspects.iter().rev() {
            let passed = self.report(run(suspect, self.patience), Some(seed), &coverage)?;
            coverage.needs_threads.get_or_insert(passed);
        }
        Ok(coverage)
    }

    /// Runs `script` on real threads, and returns what was played with each call's outcome. A script
    /// with a race runs as many times as there are [cases](Self::cases).
    ///
    /// The notation is that of a failure's report. Each line is a step, or a race of steps with
    /// ` || ` between them. `//` starts a comment.
    ///
    /// | Step | Means |
    /// |---|---|
    /// | `t0: Take(1)` | thread 0 calls the plain form, or an operation that never waits |
    /// | `t0: try Take(1)` | `Form::Now` of an operation that can wait |
    /// | `t0: Take(1) interruptibly` | the interruptible form |
    /// | `t0: Take(1) within 1ms`, `within ages` | a timed form; `uninterruptibly` may follow |
    /// | `t0: Take(1) until 1ms from now` | the same with a deadline |
    /// | `t0: Take(1) async` | makes the future and polls it once |
    /// | `t0: poll`, `poll with a new waker`, `drop the future` | a woken future stays queued until one of these |
    /// | `t0: is interrupted` | interrupts the thread, whether or not it waits |
    /// | `t0: times out` | waits for its timeout, which may also pass by itself |
    ///
    /// A step is left out if its thread cannot take it, if the model may forbid it, or if it could
    /// leave a thread waiting that nothing can free.
    ///
    /// # Errors
    /// The first failure, as it is.
    ///
    /// # Panics
    /// If a step is not one that this kit has, and otherwise as [`check`](Self::check) does.
    #[track_caller]
    pub fn replay(&self, script: &str) -> Result<String, Failure> {
        let script = match self.alphabet.parse(script) {
            Ok(script) => script,
            Err(unknown) => {
                let steps = self.alphabet.steps().filter(|step| step.thread == 0);
                let known: Vec<_> = steps.map(|step| self.alphabet.name(step)).collect();
                let last = self.alphabet.threads - 1;
                panic!("`{unknown}` is not a step. Threads t0 to t{last} have these: {known:#?}")
            }
        };
        let mut run = self.runner();
        let runs = if has_race(&script) { self.case_count() } else { 1 };
        (0..runs).try_fold(String::new(), |_, _| {
            self.report(run(&script, self.patience), None, &Coverage::default())
        })
    }

    /// Returns a function that plays a script on threads, with other head starts in its races each time.
    #[track_caller]
    fn runner(&self) -> impl FnMut(&Script, Duration) -> Run {
        let (seed, mut runs) = (setting(SEED, self.seed), 0_u64);
        move |script, patience| {
            runs += 1;
            threaded::run(&self.model, &self.alphabet, script, patience, (seed, runs))
        }
    }

    #[track_caller]
    fn case_count(&self) -> usize {
        let cases = setting(CASES, self.cases);
        assert!(cases > 0, "nothing to check: ask for at least one case");
        cases
    }

    fn report(&self, run: Run, seed: Option<u64>, passed: &Coverage) -> Result<String, Failure> {
        let script = self.alphabet.print(&run.lines);
        match run.finding {
            Some(finding) => {
                Err(Failure { finding, script, seed, coverage: Box::new(passed.clone()) })
            }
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
