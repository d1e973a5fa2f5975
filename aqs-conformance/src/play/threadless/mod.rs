//! Plays scripts on one thread, with futures in place of blocking calls. Nothing sleeps and nothing
//! reads a clock, so a seed always gives the same run.
//!
//! All of a script's threads have the same identity here, which may mislead the synchronizer. A
//! script that fails here is therefore reported only if it fails on real threads too.

mod player;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::watchdog::{Progress, watch_from};
use crate::coverage::Coverage;
use crate::failure::FailureKind;
use crate::generate::{ShortScripts, SteeredScripts};
use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::{Alphabet, Script, Step};
use crate::shrink;
use player::{Disagreement, play};

/// What the search has done so far.
#[derive(Default)]
struct Record {
    coverage: Coverage,
    /// The steps of the script that is being played. After the search, those of a failed one.
    steps: Option<Vec<Step>>,
}

/// Plays all short scripts, as many as `cases` allows, and then `cases` random ones.
///
/// Returns what passed, and if a script failed, that script followed by ever shorter versions of it.
pub(crate) fn search<M: Model>(
    model: &M,
    alphabet: &Alphabet<M::Op>,
    cases: usize,
    seed: u64,
    patience: Duration,
) -> (Coverage, Vec<Script>) {
    let (Record { coverage, steps }, finding) =
        watch_from(model, alphabet, patience, move |start, progress| {
            if play_short(start, cases, progress).is_ok()
                && play_steered(start, cases, seed, progress).is_ok()
            {
                progress.with(|record| record.steps = None);
            }
        });
    let Some(steps) = steps else { return (coverage, Vec::new()) };
    let mut suspects = vec![one_by_one(steps)];
    // Each candidate that hangs would cost the whole patience.
    if finding.is_none_or(|finding| finding.kind != FailureKind::Stuck) {
        suspects.extend(shorten(model, alphabet, suspects[0].clone(), patience));
    }
    (coverage, suspects)
}

fn play_short<M: Model>(
    start: &Oracle<'_, M>,
    budget: usize,
    progress: &Progress<Record>,
) -> Result<(), Disagreement> {
    let mut short = ShortScripts::new(start.alphabet(), budget);
    short.extend(&[], start);
    while let Some(scripts) = short.next_length() {
        for script in &scripts {
            let mut steps = script.iter().copied();
            play_and_record(start, progress, |oracle, _| {
                steps.next().or_else(|| {
                    short.extend(script, oracle);
                    None
                })
            })?;
            progress.with(|record| record.coverage.short_scripts += 1);
        }
        progress.with(|record| record.coverage.complete_length += 1);
    }
    Ok(())
}

fn play_steered<M: Model>(
    start: &Oracle<'_, M>,
    cases: usize,
    seed: u64,
    progress: &Progress<Record>,
) -> Result<(), Disagreement> {
    let mut steered = SteeredScripts::new(start.alphabet(), |_, form| !form.blocks(), seed);
    for _ in 0..cases {
        steered.begin_script();
        play_and_record(start, progress, |oracle, woken| steered.next_step(oracle, woken))?;
        progress.with(|record| record.coverage.random_scripts += 1);
    }
    Ok(())
}

fn play_and_record<M: Model>(
    start: &Oracle<'_, M>,
    progress: &Progress<Record>,
    next_step: impl FnMut(&Oracle<'_, M>, &[bool]) -> Option<Step>,
) -> Result<(), Disagreement> {
    progress.heartbeat.beat();
    progress.with(|record| record.steps.get_or_insert_default().clear());
    let note = |step| progress.with(|record| record.steps.get_or_insert_default().push(step));
    let tally = play(start, next_step, note)?;
    progress.with(|Record { coverage, steps }| {
        coverage.add(steps.as_ref().map_or(0, Vec::len), tally.most_waiters, tally.wake_ups);
    });
    Ok(())
}

/// Ever shorter scripts that fail without threads, as `failed` does.
fn shorten<M: Model>(
    model: &M,
    alphabet: &Alphabet<M::Op>,
    failed: Script,
    patience: Duration,
) -> Vec<Script> {
    let shorten = move |start: &Oracle<'_, M>, progress: &Progress<Vec<Script>>| {
        let alphabet = start.alphabet();
        let fails = |script: &Script| {
            let (steps, mut played) = (script.concat(), Vec::new());
            if !steps.iter().all(|step| alphabet.is_threadless(step.action)) {
                return None;
            }
            let mut steps = steps.into_iter();
            let run = || play(start, |_, _| steps.next(), |step| played.push(step));
            let has_passed = catch_unwind(AssertUnwindSafe(run)).is_ok_and(|run| run.is_ok());
            (!has_passed).then(|| one_by_one(played))
        };
        for shorter in shrink::ever_smaller(failed, &alphabet.forms(), fails) {
            progress.with(|found| found.push(shorter));
        }
    };
    watch_from(model, alphabet, patience, shorten).0
}

fn one_by_one(steps: Vec<Step>) -> Script {
    steps.into_iter().map(|step| vec![step]).collect()
}
