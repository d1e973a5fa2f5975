//! Steered scripts for real threads, chosen by playing many more of them on the model alone.
//!
//! Real threads are too slow to play enough scripts that a rare wake-up occurs by chance. The model
//! is not, so it picks out the scripts that have a kind of wake-up which no earlier script had.

use std::collections::HashSet;
use std::fmt::Debug;

use super::SteeredScripts;
use crate::call::Form;
use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::{Alphabet, Script};

/// How many scripts are simulated for each one that is chosen.
const CHOICE: usize = 10;
/// Simulating more than this finds few further kinds of wake-up.
const MOST_TO_CHOOSE_FROM: usize = 10_000;

/// Returns `count` scripts, of which those with a new kind of wake-up come first.
pub(crate) fn scripts<M: Model>(start: &Oracle<'_, M>, count: usize, seed: u64) -> Vec<Script> {
    let alphabet = start.alphabet();
    let mut steered = SteeredScripts::new(alphabet, |op, form| suits(alphabet, op, form), seed);
    let (mut wake_ups, mut novel, mut others) = (HashSet::new(), Vec::new(), Vec::new());
    for _ in 0..count.saturating_mul(CHOICE).min(MOST_TO_CHOOSE_FROM).max(count) {
        steered.begin_script();
        let (mut oracle, mut script, known) = (start.clone(), Script::new(), wake_ups.len());
        while let Some(step) = steered.next_step(&oracle, &oracle.could_go_on()) {
            let Some(next) = oracle.simulate(step) else { continue };
            // A kind of wake-up is told by the operations that wait before it and after it.
            let (before, after) = (oracle.waiting_ops(), next.waiting_ops());
            if after.len() < before.len() && oracle.callers()[step.thread].form.is_none() {
                wake_ups.insert((before, after));
            }
            script.push(vec![step]);
            oracle = next;
        }
        if wake_ups.len() > known { &mut novel } else { &mut others }.push(script);
    }
    novel.into_iter().chain(others).take(count).collect()
}

/// A timeout would end a wait before the script has got to its release. A wait that an interrupt
/// can end is preferred, since the oracle then need not search for a way to free the waiter.
fn suits<Op: Copy + Debug + Eq>(alphabet: &Alphabet<Op>, op: Op, form: Form) -> bool {
    let is_best = |form: Form| form.heeds_interrupts() && !form.can_expire();
    let has_best = alphabet.calls.iter().any(|call| call.0 == op && is_best(call.1));
    !form.blocks() || if has_best { is_best(form) } else { !form.can_expire() }
}
