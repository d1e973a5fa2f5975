//! One way that things may stand: the model, the queue, and how far each call has come.

use super::caller::Caller;
use super::queue::Queue;
use crate::call::Reply;
use crate::model::{Effect, Model, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Phase<Op> {
    Idle,
    /// The call has not joined the queue. Once `may_pass` is true it stays so, since a hook that has
    /// found the queue empty reads the state only afterwards.
    Newcomer {
        op: Op,
        stage: Stage,
        may_pass: bool,
    },
    Queued(Op),
    Aside(Op),
    /// The call has finished, though the kit may not have heard of that yet.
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
    /// It has to go on, and another waiter may be ahead of it.
    GoOnFromBehind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct World<M: Model> {
    pub(crate) model: M,
    pub(super) phases: Vec<Phase<M::Op>>,
    pub(super) queue: Queue<M>,
}

impl<M: Model> World<M> {
    pub(super) fn new(model: M, threads: usize) -> Self {
        Self { model, phases: vec![Phase::Idle; threads], queue: Queue::new() }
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
                self.requeue(op, thread);
                return true;
            }
        }
        false
    }

    /// Queues a call that goes on as `op`. It may pass the queue if a new call of `op` may.
    pub(super) fn requeue(&mut self, op: M::Op, thread: usize) {
        let barges = !self.queue.is_empty() && !self.order(op, thread).is_fifo();
        self.phases[thread] = Phase::Queued(op);
        self.queue.join(&self.model, op, thread, barges);
    }

    pub(super) fn order(&self, op: M::Op, thread: usize) -> Order {
        self.model.order(op, thread, &self.queue.ops())
    }

    pub(super) fn waits_for(&self, thread: usize) -> Option<M::Op> {
        match self.phases[thread] {
            Phase::Queued(op) | Phase::Aside(op) => Some(op),
            _ => None,
        }
    }

    pub(super) fn waiters(&self) -> usize {
        (0..self.phases.len()).filter(|&thread| self.waits_for(thread).is_some()).count()
    }

    /// The same world once every call that has returned has been heard of.
    pub(super) fn without_replies(mut self) -> Self {
        for phase in &mut self.phases {
            if let Phase::Returned(_) = phase {
                *phase = Phase::Idle;
            }
        }
        self
    }

    pub(super) fn has_newcomer(&self) -> bool {
        self.phases.iter().any(|phase| matches!(phase, Phase::Newcomer { .. }))
    }

    /// Returns a thread that has something left to do, or `None` if this world is at rest. A task
    /// that has been woken counts as at rest, since only a step of the script polls it.
    pub(crate) fn overdue(&self, callers: &[Caller], woken: &[bool]) -> Option<(usize, Overdue)> {
        let is_woken = |thread: usize| callers[thread].is_task() && woken[thread];
        let overdue = |thread: usize| {
            let Some(op) = self.waits_for(thread) else {
                return (self.phases[thread] != Phase::Idle).then_some(Overdue::Return);
            };
            let gives_up = |reply| self.model.clone().give_up(op, thread, reply) != Effect::Waits;
            if callers[thread].must_give_up().any(gives_up) {
                return Some(Overdue::GiveUp);
            }
            let is_aside = self.phases[thread] == Phase::Aside(op);
            let is_due = !is_woken(thread)
                && (is_aside || self.queue.is_due(&self.model, thread, is_woken))
                && self.model.clone().apply(op, thread) != Effect::Waits;
            is_due.then(|| match !is_aside && self.queue.may_be_behind(thread) {
                true => Overdue::GoOnFromBehind,
                false => Overdue::GoOn,
            })
        };
        (0..callers.len()).find_map(|thread| Some((thread, overdue(thread)?)))
    }
}
