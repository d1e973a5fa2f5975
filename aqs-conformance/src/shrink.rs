//! Makes a failing script short.
//!
//! This works on the steps that were played, not on proptest's value tree: most generated steps
//! were never played, and each failing try may cost a wait and a thread.

use std::collections::BTreeSet;
use std::iter::{from_fn, once, successors};
use std::time::{Duration, Instant};

use crate::call::Form;
use crate::failure::FailureKind;
use crate::play::threaded::Run;
use crate::script::{Action, Script, Step, has_race};

/// While candidates are tried, a thread counts as stuck after this long. A wrong guess costs only
/// time, since the result has to fail again with the full patience.
const SHORT_PATIENCE: Duration = Duration::from_millis(4);

/// After this long, the best script so far will do.
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// How often to run a candidate that has a race before taking it to pass.
const RACE_TRIES: usize = 24;
/// How often to run a shrunk script before its failure is put down to the short patience.
const CONFIRMATIONS: usize = 20 * RACE_TRIES;

/// A thread that is stuck outside the queue may be spinning, so few are left behind.
const MOST_STUCK_RUNS: usize = 12;

/// Returns a run that failed with the full `patience`, in any way: one mistake often fails several
/// checks. `forms` has the form of each call in the alphabet.
pub(crate) fn shrink(
    failed: Run,
    forms: &[Form],
    patience: Duration,
    mut run: impl FnMut(&Script, Duration) -> Run,
) -> Run {
    let began = Instant::now();
    let mut fails = |script: &Script, patience, tries, limit| {
        let runs = (0..tries).take_while(|_| began.elapsed() < limit);
        runs.map(|_| run(script, patience)).find(|run| run.finding.is_some())
    };
    let mut stuck_runs = 0;
    let smaller: Vec<_> = ever_smaller(failed.script(), forms, |script| {
        let tries = if has_race(script) { RACE_TRIES } else { 1 };
        let tries = if stuck_runs < MOST_STUCK_RUNS { tries } else { 0 };
        let run = fails(script, SHORT_PATIENCE.min(patience), tries, TIME_LIMIT)?;
        stuck_runs += usize::from(run.finding.as_ref()?.kind == FailureKind::Stuck);
        Some(run.script())
    })
    .collect();
    let confirm = |script| fails(script, patience, CONFIRMATIONS, 2 * TIME_LIMIT);
    smaller.iter().rev().find_map(confirm).unwrap_or(failed)
}

/// Scripts that fail, each smaller than the one before. For a script that fails, `fails` returns
/// the steps that were played.
pub(crate) fn ever_smaller(
    failed: Script,
    forms: &[Form],
    mut fails: impl FnMut(&Script) -> Option<Script>,
) -> impl Iterator<Item = Script> {
    let mut best = failed;
    from_fn(move || {
        let smaller = candidates(&best, forms)
            .find_map(|script| fails(&script).filter(|played| size(played) < size(&best)))?;
        best.clone_from(&smaller);
        Some(smaller)
    })
}

/// Orders scripts by their number of steps, then by the steps in races, then by simplicity.
fn size(script: &Script) -> impl Ord + use<> {
    let steps = script.concat();
    (steps.len(), steps.len() - script.len(), steps)
}

/// Smaller scripts, the largest cuts first.
fn candidates(script: &Script, forms: &[Form]) -> impl Iterator<Item = Script> {
    let steps = script.concat();
    let count = steps.len();
    let in_turn = steps.iter().map(|&step| vec![step]).collect();
    // What set a failure off is at the end, so try to keep only that.
    let endings = (1..count).take(4).map(move |kept| without(script, |at, _| at < count - kept));
    let threads =
        threads(script).into_iter().map(move |cut| without(script, |_, step| step.thread == cut));
    let lengths = successors(Some(count / 2), |n| Some(n / 2)).take_while(|&length| length > 0);
    let runs = lengths.flat_map(move |n| (0..count).step_by(n).map(move |from| from..from + n));
    // An acquire and its release can often go only together.
    let pairs = (0..count).flat_map(|second| (0..second).map(move |first| [first, second]));

    let (limit, mut seen) = (size(script), BTreeSet::new());
    once(in_turn)
        .chain(endings)
        .chain(threads)
        .chain(runs.map(|run| without(script, |at, _| run.contains(&at))))
        .chain(split_races(script))
        .chain(pairs.map(|pair| without(script, |at, _| pair.contains(&at))))
        .chain(other_calls(script, forms, |_, _| true))
        .chain(once(renumbered(script)))
        // With another argument in one step, another step may no longer be needed.
        .chain(other_calls(script, forms, |old, new| old == new).flat_map(move |changed| {
            (0..count).map(move |cut| without(&changed, |at, _| at == cut))
        }))
        .filter(move |script| size(script) < limit && seen.insert(script.clone()))
}

/// Each race in turn, with one of its steps moved ahead of it.
fn split_races(script: &Script) -> impl Iterator<Item = Script> {
    let races = script.iter().enumerate().filter(|(_, round)| round.len() > 1);
    races.flat_map(move |(at, round)| {
        (0..round.len()).map(move |index| {
            let mut split = script.clone();
            let step = split[at].remove(index);
            split.insert(at, vec![step]);
            split
        })
    })
}

/// Each call in turn, replaced by each call in the alphabet whose form `fits` its own.
fn other_calls(
    script: &Script,
    forms: &[Form],
    fits: fn(Form, Form) -> bool,
) -> impl Iterator<Item = Script> {
    script.concat().into_iter().enumerate().flat_map(move |(place, step)| {
        let fitting = (0..forms.len()).filter(
            move |&new| matches!(step.action, Action::Call(old) if fits(forms[old], forms[new])),
        );
        fitting.map(move |new| {
            let new = Step { action: Action::Call(new), ..step };
            rewrite(script, |at, old| Some(if at == place { new } else { old }))
        })
    })
}

fn renumbered(script: &Script) -> Script {
    let threads = threads(script);
    rewrite(script, |_, step| {
        Some(Step { thread: threads.iter().position(|&thread| thread == step.thread)?, ..step })
    })
}

/// The script's threads, in the order of their first steps.
fn threads(script: &Script) -> Vec<usize> {
    let mut seen = BTreeSet::new();
    script.iter().flatten().map(|step| step.thread).filter(|&thread| seen.insert(thread)).collect()
}

fn without(script: &Script, is_cut: impl Fn(usize, Step) -> bool) -> Script {
    rewrite(script, |at, step| (!is_cut(at, step)).then_some(step))
}

/// Replaces or removes each step, given its place among all steps.
fn rewrite(script: &Script, change: impl Fn(usize, Step) -> Option<Step>) -> Script {
    let mut places = 0..;
    let mut rewrite_round = |round: &[Step]| -> Vec<_> {
        round.iter().zip(&mut places).filter_map(|(&step, at)| change(at, step)).collect()
    };
    script.iter().map(|round| rewrite_round(round)).filter(|round| !round.is_empty()).collect()
}
