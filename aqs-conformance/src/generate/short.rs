//! Every script without threads, shortest first.

use std::mem;

use crate::model::Model;
use crate::oracle::Oracle;
use crate::script::{Action, Alphabet, Step};

/// Ends the listing for a model that allows so few steps that the budget would not.
const LONGEST: usize = 16;

/// Lists the scripts of one length at a time. Which steps may follow a script depends on what its
/// calls returned, so each script is extended only once it has been played.
pub(crate) struct ShortScripts {
    actions: Vec<Action>,
    threads: usize,
    /// How many more scripts may be listed.
    budget: usize,
    /// The scripts that are one step longer than those being played.
    longer: Vec<Vec<Step>>,
}

impl ShortScripts {
    pub(crate) fn new<Op>(alphabet: &Alphabet<Op>, budget: usize) -> Self {
        let actions = alphabet.threadless_actions().collect();
        Self { actions, threads: alphabet.threads, budget, longer: Vec::new() }
    }

    /// Lists each way to add a step to `script`, which has led to the state `oracle`.
    pub(crate) fn extend<M: Model>(&mut self, script: &[Step], oracle: &Oracle<'_, M>) {
        if self.longer.len() > self.budget || script.len() == LONGEST {
            return;
        }
        // The synchronizer is not told a thread's number, so it cannot tell two unused threads
        // apart. One of those stands for them all.
        let (used, unused): (Vec<_>, Vec<_>) =
            (0..self.threads).partition(|&thread| script.iter().any(|step| step.thread == thread));
        for &action in &self.actions {
            let step = |&thread: &usize| Step { thread, action };
            let is_allowed = |step: &Step| oracle.admit_step(*step).is_some();
            let by_unused = unused.iter().map(step).find(is_allowed);
            let steps = used.iter().map(step).filter(is_allowed).chain(by_unused);
            self.longer.extend(steps.map(|step| [script, &[step]].concat()));
        }
    }

    /// All scripts of the next length, or `None` if there are none or too many.
    pub(crate) fn next_length(&mut self) -> Option<Vec<Vec<Step>>> {
        let scripts = mem::take(&mut self.longer);
        self.budget = self.budget.checked_sub(scripts.len())?;
        (!scripts.is_empty()).then_some(scripts)
    }
}
