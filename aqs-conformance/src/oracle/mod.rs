//! Says which observations a correct synchronizer could give.
//!
//! The oracle keeps every [`World`] that fits what has been seen. It drops one only on hard
//! evidence, never because time has passed, so the real state is among them however slow a thread
//! is. There are two kinds of evidence: a call has returned a certain reply, and the queue is as
//! long as there are calls, so that each of them has arrived.

mod caller;
mod explore;
mod queue;
mod rescue;
mod world;

pub(crate) use caller::{Caller, Interrupt};
pub(crate) use explore::Waived;
pub(crate) use world::{Overdue, World};

use crate::call::Reply;
use crate::heartbeat::Heartbeat;
use crate::model::Model;
use crate::script::{Action, Menu, Round, Step};
use explore::reachable;
use world::Phase;

#[derive(Clone)]
pub(crate) struct Oracle<'a, M: Model> {
    menu: &'a Menu<M::Op>,
    heartbeat: &'a Heartbeat,
    worlds: Vec<World<M>>,
    callers: Vec<Caller>,
}

impl<'a, M: Model> Oracle<'a, M> {
    pub(crate) fn new(model: M, menu: &'a Menu<M::Op>, heartbeat: &'a Heartbeat) -> Self {
        let worlds = vec![World::new(model, menu.threads)];
        Self { menu, heartbeat, worlds, callers: vec![Caller::default(); menu.threads] }
    }

    pub(crate) fn callers(&self) -> &[Caller] {
        &self.callers
    }

    pub(crate) fn worlds(&self) -> &[World<M>] {
        &self.worlds
    }

    /// How many calls have not been seen to return.
    pub(crate) fn calls(&self) -> usize {
        self.callers.iter().filter(|caller| caller.form.is_some()).count()
    }

    /// Those of `wishes` that can start together now, and the oracle for when they have. Left out
    /// is a step that its thread cannot take, that the model may forbid, or that may deadlock.
    pub(crate) fn admit(&self, wishes: &[Step]) -> Option<(Round, Self)> {
        let (mut round, mut callers) = (Round::new(), self.callers.clone());
        for &step @ Step { thread, action } in wishes {
            if callers[thread].can_take(action) && self.after(&[step], Waived::Nothing).is_some() {
                callers[thread].take(action, |index| self.menu.calls[index].1);
                round.push(step);
            }
        }
        while !round.is_empty() {
            if let Some(next) = self.after(&round, Waived::Nothing).filter(Self::can_be_wound_down)
            {
                return Some((round, next));
            }
            round.pop();
        }
        None
    }

    /// The oracle for when `round` has started. `None` if the model may forbid a step of it.
    pub(crate) fn after(&self, round: &[Step], waived: Waived) -> Option<Self> {
        let Self { menu, heartbeat, mut worlds, mut callers } = self.clone();
        for &Step { thread, action } in round {
            callers[thread].take(action, |index| menu.calls[index].1);
            if let Action::Call(index) = action {
                worlds.iter_mut().for_each(|world| world.call(thread, menu.calls[index].0));
            }
        }
        Some(Self {
            menu,
            heartbeat,
            worlds: reachable(worlds, &callers, waived, heartbeat)?,
            callers,
        })
    }

    /// Takes in that a call has returned, or with `None` that a poll has left it pending.
    pub(crate) fn record(&mut self, thread: usize, reply: Option<Reply>) {
        let caller = &mut self.callers[thread];
        let Some(reply) = reply else {
            caller.is_polling = false;
            return self.worlds.retain(|world| world.waits_for(thread).is_some());
        };
        let interrupt =
            if reply == Reply::INTERRUPTED { Interrupt::Clear } else { caller.interrupt };
        *caller = Caller { interrupt, ..Caller::default() };
        self.worlds.retain(|world| world.phases[thread] == Phase::Returned(reply));
        self.worlds.iter_mut().for_each(|world| world.phases[thread] = Phase::Idle);
    }

    /// The replies that `thread` could give now.
    pub(crate) fn replies(&self, thread: usize) -> Vec<Reply> {
        let mut replies = Vec::new();
        for world in &self.worlds {
            if let Phase::Returned(reply) = world.phases[thread]
                && !replies.contains(&reply)
            {
                replies.push(reply);
            }
        }
        replies
    }

    /// The worlds in which every call that has not returned is waiting.
    pub(crate) fn all_waiting(&self) -> impl Iterator<Item = &World<M>> {
        self.worlds.iter().filter(|world| world.waiters() == self.calls())
    }

    /// Takes in that every call that has not returned was counted in the queue.
    pub(crate) fn end_round(&mut self) {
        self.worlds.retain(|world| !world.has_newcomer());
        for caller in self.callers.iter_mut().filter(|c| c.interrupt == Interrupt::Arriving) {
            caller.interrupt = Interrupt::Pending;
        }
    }

    /// A step towards an empty queue, while there are waiters.
    pub(crate) fn wind_down(&self) -> Option<Step> {
        let cancellation = self.callers.iter().enumerate().find_map(|(thread, caller)| {
            let action = caller.cancellation().filter(|&action| caller.can_take(action))?;
            Some(Step { thread, action })
        });
        let woken = vec![false; self.callers.len()];
        cancellation.or_else(|| {
            self.all_waiting()
                .filter(|world| {
                    world.waiters() > 0 && world.overdue(&self.callers, &woken).is_none()
                })
                .find_map(|world| {
                    rescue::first_step(
                        world,
                        &self.callers,
                        self.menu,
                        rescue::THOROUGH,
                        self.heartbeat,
                    )
                })
        })
    }

    fn can_be_wound_down(&self) -> bool {
        if self
            .callers
            .iter()
            .all(|caller| caller.form.is_none() || caller.cancellation().is_some())
        {
            return true;
        }
        let mut callers = self.callers.clone();
        for caller in &mut callers {
            if let Some(action) = caller.cancellation() {
                caller.take(action, |index| self.menu.calls[index].1);
            }
        }
        let places = rescue::resting_places(self.worlds.iter().cloned(), &callers, self.heartbeat);
        places.iter().all(|world| {
            world.waiters() == 0
                || rescue::first_step(world, &callers, self.menu, rescue::GLANCE, self.heartbeat)
                    .is_some()
        })
    }
}
