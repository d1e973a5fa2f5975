//! Plays steps on the model alone, by assuming one of the outcomes that the oracle would accept.

use super::world::Phase;
use super::{Oracle, Waived};
use crate::model::{Effect, Model};
use crate::script::Step;

impl<M: Model> Oracle<'_, M> {
    /// The oracle for when `step` has come to rest with as few waiters as can be. It has one world.
    pub(crate) fn simulate(&self, step: Step) -> Option<Self> {
        if !self.callers[step.thread].can_take(step.action) {
            return None;
        }
        let mut next = self.after(&[step], Waived::Nothing)?;
        let woken = vec![true; next.callers.len()];
        let at_rest = next.worlds.drain(..).filter(|world| {
            !world.has_newcomer()
                && world.clone().without_replies().overdue(&next.callers, &woken).is_none()
        });
        let world = at_rest.min_by_key(|world| world.waiters())?;
        let phases = world.phases.clone();
        next.worlds.push(world);
        for (thread, phase) in phases.into_iter().enumerate() {
            match phase {
                Phase::Idle => {}
                Phase::Returned(reply) => next.record(thread, Some(reply)),
                _ => next.record(thread, None),
            }
        }
        next.end_round();
        Some(next)
    }

    /// For each thread, whether it waits for something that the model would now allow.
    pub(crate) fn could_go_on(&self) -> Vec<bool> {
        let world = &self.worlds[0];
        let allows = |op, thread| world.model.clone().apply(op, thread) != Effect::Waits;
        (0..self.callers.len())
            .map(|thread| world.waits_for(thread).is_some_and(|op| allows(op, thread)))
            .collect()
    }

    /// The operations in the queue, first in line first, and then those that wait aside.
    pub(crate) fn waiting_ops(&self) -> Vec<M::Op> {
        let world = &self.worlds[0];
        let aside = world.phases.iter().filter_map(|phase| match *phase {
            Phase::Aside(op) => Some(op),
            _ => None,
        });
        world.queue.ops().into_iter().chain(aside).collect()
    }
}
