//! One way that things may stand: the model, the queue, and how far each call has come.

use super::caller::Caller;
use crate::call::Reply;
use crate::model::{Effect, Model, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase<Op> {
    Idle,
    /// `may_pass` stays true once it is: a hook looks at the queue, and only then at the state.
    Newcomer {
        op: Op,
        stage: Stage,
        may_pass: bool,
    },
    /// One that was first when another joined at the front may still be inside its hook.
    Queued {
        op: Op,
        was_displaced: bool,
    },
    Aside(Op),
    /// Finished, though the kit may not have heard yet.
    Returned(Reply),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    Called,
    Continuing,
    Refused,
}

/// What a thread has yet to do before its world is at rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overdue {
    Return,
    GiveUp,
    GoOn,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct World<M: Model> {
    pub(crate) model: M,
    pub(super) phases: Vec<Phase<M::Op>>,
    pub(super) queue: Vec<usize>,
}

impl<M: Model> World<M> {
    pub(super) fn new(model: M, threads: usize) -> Self {
        Self { model, phases: vec![Phase::Idle; threads], queue: Vec::new() }
    }

    pub(super) fn call(&mut self, thread: usize, op: M::Op) {
        self.phases[thread] = Phase::Newcomer { op, stage: Stage::Called, may_pass: false };
    }

    /// Moves to the queue one waiter that the model sends there from aside, if there is any.
    pub(super) fn requeue_one(&mut self) -> bool {
        for thread in 0..self.phases.len() {
            let Phase::Aside(op) = self.phases[thread] else { continue };
            let mut model = self.model.clone();
            if let Effect::Requeues(op) = model.apply(op, thread) {
                self.model = model;
                self.phases[thread] = Phase::Queued { op, was_displaced: false };
                self.queue.push(thread);
                return true;
            }
        }
        false
    }

    pub(super) fn order(&self, op: M::Op, thread: usize) -> Order {
        let queued: Vec<_> = self.queue.iter().filter_map(|&other| self.waits_for(other)).collect();
        self.model.order(op, thread, &queued)
    }

    pub(super) fn waits_for(&self, thread: usize) -> Option<M::Op> {
        match self.phases[thread] {
            Phase::Queued { op, .. } | Phase::Aside(op) => Some(op),
            _ => None,
        }
    }

    pub(super) fn waiters(&self) -> usize {
        (0..self.phases.len()).filter(|&thread| self.waits_for(thread).is_some()).count()
    }

    pub(super) fn has_newcomer(&self) -> bool {
        self.phases.iter().any(|phase| matches!(phase, Phase::Newcomer { .. }))
    }

    /// Whether this waiter is one that must go on if the model lets it.
    pub(super) fn is_next(&self, thread: usize) -> bool {
        self.queue.first() == Some(&thread) || matches!(self.phases[thread], Phase::Aside(_))
    }

    /// `None` if this world is at rest. A task that has been woken has nothing more due to it.
    pub(crate) fn overdue(&self, callers: &[Caller], woken: &[bool]) -> Option<(usize, Overdue)> {
        let overdue = |thread: usize| {
            let Some(op) = self.waits_for(thread) else {
                return (self.phases[thread] != Phase::Idle).then_some(Overdue::Return);
            };
            let gives_up = |reply| self.model.clone().give_up(op, thread, reply) != Effect::Waits;
            if callers[thread].must_give_up().any(gives_up) {
                return Some(Overdue::GiveUp);
            }
            let sleeps = self.is_next(thread) && !(callers[thread].is_task() && woken[thread]);
            (sleeps && self.model.clone().apply(op, thread) != Effect::Waits)
                .then_some(Overdue::GoOn)
        };
        (0..callers.len()).find_map(|thread| Some((thread, overdue(thread)?)))
    }
}
