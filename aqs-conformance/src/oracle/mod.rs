//! Says which observations a correct synchronizer could give.
//!
//! The oracle keeps every [`World`] that fits what has been seen. It drops one only on hard
//! evidence, never because time has passed, so the real state is among them however slow a thread
//! is. There are two kinds of evidence: a call has returned a certain reply, and the queue is as
//! long as there are calls, so that each of them has arrived.

mod caller;
mod distinct;
mod explore;
mod freeing;
mod queue;
mod simulate;
mod world;

pub(crate) use caller::{Caller, Interrupt};
pub(crate) use explore::Waived;
pub(crate) use world::{Overdue, World};

use crate::call::Reply;
use crate::heartbeat::Heartbeat;
use crate::model::Model;
use crate::script::{Action, Alphabet, Round, Step};
use explore::reachable;
use world::Phase;

/// The limit on the steps that empty the queue at the end of a script. It is far more than that
/// takes, so it stops only steps that go in circles.
pub(crate) const MOST_WIND_DOWN_STEPS: usize = 200;

#[derive(Clone)]
pub(crate) struct Oracle<'a, M: Model> {
    alphabet: &'a Alphabet<M::Op>,
    heartbeat: &'a Heartbeat,
    worlds: Vec<World<M>>,
    callers: Vec<Caller>,
}

impl<'a, M: Model> Oracle<'a, M> {
    pub(crate) fn new(model: M, alphabet: &'a Alphabet<M::Op>, heartbeat: &'a Heartbeat) -> Self {
        let worlds = vec![World::new(model, alphabet.threads)];
        Self { alphabet, heartbeat, worlds, callers: vec![Caller::default(); alphabet.threads] }
    }

    pub(crate) fn alphabet(&self) -> &'a Alphabet<M::Op> {
        self.alphabet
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

    /// Returns the `proposed` steps that can start together now, and the oracle for when they have.
    /// A step is left out if its thread cannot take it, the model may forbid it, or it may deadlock.
    pub(crate) fn admit(&self, proposed: &[Step]) -> Option<(Round, Self)> {
        if let &[step] = proposed {
            return Some((vec![step], self.admit_step(step)?));
        }
        let (mut round, mut callers) = (Round::new(), self.callers.clone());
        for &step @ Step { thread, action } in proposed {
            if callers[thread].can_take(action) && self.after(&[step], Waived::Nothing).is_some() {
                callers[thread].take(action, |index| self.alphabet.calls[index].1);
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

    /// [`admit`](Self::admit) for a step that races with no other.
    pub(crate) fn admit_step(&self, step: Step) -> Option<Self> {
        if !self.callers[step.thread].can_take(step.action) {
            return None;
        }
        self.after(&[step], Waived::Nothing).filter(Self::can_be_wound_down)
    }

    /// The oracle for when `round` has started. `None` if the model may forbid a step of it.
    pub(crate) fn after(&self, round: &[Step], waived: Waived) -> Option<Self> {
        let Self { alphabet, heartbeat, mut worlds, mut callers } = self.clone();
        for &Step { thread, action } in round {
            callers[thread].take(action, |index| alphabet.calls[index].1);
            if let Action::Call(index) = action {
                worlds.iter_mut().for_each(|world| world.call(thread, alphabet.calls[index].0));
            }
        }
        Some(Self {
            alphabet,
            heartbeat,
            worlds: reachable(worlds, &callers, waived, heartbeat)?,
            callers,
        })
    }

    /// Records that a call has returned, or with `None` that a poll has left it pending.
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

    /// Records that every call that has not returned was counted in the queue.
    pub(crate) fn end_round(&mut self) {
        self.worlds.retain(|world| !world.has_newcomer());
        for caller in self.callers.iter_mut().filter(|c| c.interrupt == Interrupt::Arriving) {
            caller.interrupt = Interrupt::Pending;
        }
    }

    /// The next step towards an empty queue, if there are waiters. `steps` have been taken so far.
    ///
    /// A woken task is polled first, since it could hide a waiter that is stuck behind it. A task
    /// that keeps waking itself is dropped once half of the steps are used up.
    pub(crate) fn wind_down(&self, woken: &[bool], steps: usize) -> Option<Step> {
        let threads = self.callers.len();
        let mut in_turns = (0..threads).map(|offset| (steps + offset) % threads);
        if let Some(thread) = in_turns.find(|&it| woken[it] && self.callers[it].is_task())
            && steps < MOST_WIND_DOWN_STEPS / 2
        {
            return Some(Step { thread, action: Action::Poll });
        }
        if self.calls() == 0 {
            return None;
        }
        let cancellation = self.callers.iter().enumerate().find_map(|(thread, caller)| {
            let action = caller.cancellation().filter(|&action| caller.can_take(action))?;
            Some(Step { thread, action })
        });
        cancellation.or_else(|| {
            let woken = vec![false; threads];
            self.all_waiting()
                .filter(|world| {
                    world.waiters() > 0 && world.overdue(&self.callers, &woken).is_none()
                })
                .find_map(|world| {
                    freeing::first_step(
                        world,
                        &self.callers,
                        self.alphabet,
                        freeing::FULL_SEARCH,
                        self.heartbeat,
                    )
                })
        })
    }

    /// Whether every waiter can be made to give up, or be freed by calls that do not wait.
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
                caller.take(action, |index| self.alphabet.calls[index].1);
            }
        }
        let places = freeing::resting_places(self.worlds.iter().cloned(), &callers, self.heartbeat);
        places.iter().all(|world| {
            world.waiters() == 0
                || freeing::first_step(
                    world,
                    &callers,
                    self.alphabet,
                    freeing::QUICK_SEARCH,
                    self.heartbeat,
                )
                .is_some()
        })
    }
}
