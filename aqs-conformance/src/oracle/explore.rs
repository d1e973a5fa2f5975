//! Every world that the calls in progress can lead to, in whatever order they take their steps.
//!
//! Whatever a correct synchronizer can do must be a move here, or the kit would fail it.

use aqs_core::SyncError;

use super::caller::{Caller, Interrupt};
use super::distinct::Distinct;
use super::world::{Phase, Stage, World};
use crate::call::{Form, Reply};
use crate::heartbeat::Heartbeat;
use crate::model::{Effect, Model, Order};

/// A search that gets this far may have no end, so its further steps do not count as progress.
const MOST_WORLDS: usize = 100_000;

/// Which claim about order to overlook. If a failure goes away without it, the order was broken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Waived {
    Nothing,
    /// The claim that a newcomer whose order is [`Order::Fifo`] passes nobody.
    Fifo,
    /// The claim that a waiter keeps to its turn and rank, where the model gives any.
    Turns,
}

/// Returns every world that `start` can lead to, those on the way included. Returns `None` if some
/// order leads to a forbidden operation.
pub(super) fn reachable<M: Model>(
    start: impl IntoIterator<Item = World<M>>,
    callers: &[Caller],
    waived: Waived,
    heartbeat: &Heartbeat,
) -> Option<Vec<World<M>>> {
    let mut explorer = Explorer { callers, waived, found: Distinct::new() };
    start.into_iter().for_each(|world| explorer.reach(world));
    let mut explored = 0;
    while let Some(world) = explorer.found.items().get(explored).cloned() {
        (0..callers.len()).try_for_each(|thread| explorer.move_thread(&world, thread))?;
        explored += 1;
        if explored < MOST_WORLDS {
            heartbeat.beat();
        }
    }
    Some(explorer.found.into_items())
}

struct Explorer<'a, M: Model> {
    callers: &'a [Caller],
    waived: Waived,
    found: Distinct<World<M>>,
}

impl<M: Model> Explorer<'_, M> {
    fn reach(&mut self, mut world: World<M>) {
        while world.requeue_one() {}
        world.queue.admit(&world.model, |thread| self.callers[thread].is_running());
        for thread in 0..self.callers.len() {
            if let Phase::Newcomer { op, stage, may_pass: false } = world.phases[thread] {
                let may_pass = world.queue.is_empty()
                    || self.waived == Waived::Fifo
                    || !world.order(op, thread).is_fifo();
                world.phases[thread] = Phase::Newcomer { op, stage, may_pass };
            }
        }
        self.found.insert(world);
    }

    fn move_thread(&mut self, world: &World<M>, thread: usize) -> Option<()> {
        let caller = self.callers[thread];
        let (op, may_try) = match world.phases[thread] {
            Phase::Idle | Phase::Returned(_) => return Some(()),
            Phase::Newcomer { op, stage, may_pass } => {
                return self.move_newcomer(world, thread, op, stage, may_pass);
            }
            Phase::Queued(op) if self.waived == Waived::Turns && world.queue.has_claims() => {
                (op, true)
            }
            Phase::Queued(op) => (op, world.queue.lets_try(thread)),
            Phase::Aside(op) => (op, true),
        };
        if caller.is_running() && may_try {
            self.go_on(world, thread, op)?;
        }
        self.give_up(world, thread, op, caller.may_give_up())
    }

    fn move_newcomer(
        &mut self,
        world: &World<M>,
        thread: usize,
        op: M::Op,
        stage: Stage,
        may_pass: bool,
    ) -> Option<()> {
        let (caller, order) = (self.callers[thread], world.order(op, thread));
        let effect = world.model.clone().apply(op, thread);
        let is_misuse = match effect {
            Effect::Returns(Reply::Error(error)) => error != SyncError::Interrupted,
            _ => effect == Effect::Forbidden,
        };
        let may_queue = caller.form != Some(Form::Now) || order == Order::StrictFifo;
        let barges = is_misuse || !may_queue || !(order == Order::Any || order.is_fifo());
        let fails_first = stage == Stage::Called && caller.heeded_interrupt() == Interrupt::Pending;

        if is_misuse || (!fails_first && (barges || may_pass)) {
            self.go_on(world, thread, op)?;
        }
        if stage == Stage::Refused {
            if may_queue {
                self.join(world, thread, op, order);
            }
            return self.give_up(world, thread, op, caller.may_give_up());
        }
        if !fails_first
            && (effect == Effect::Waits || (!barges && self.may_see_a_waiter(world, thread)))
        {
            let mut next = world.clone();
            next.phases[thread] = Phase::Newcomer { op, stage: Stage::Refused, may_pass };
            self.reach(next);
        }
        self.give_up(world, thread, op, caller.may_give_up().filter(|&why| why != Reply::Refused))
    }

    /// Whether a hook may see someone in the queue. This world's queue cannot say: a real waiter
    /// takes effect first, and leaves the queue some time later.
    fn may_see_a_waiter(&self, world: &World<M>, thread: usize) -> bool {
        let may_be_queued = |other: usize| match self.callers[other].form {
            Some(Form::Now) => world.waits_for(other).is_some(),
            form => form.is_some(),
        };
        (0..self.callers.len()).any(|other| other != thread && may_be_queued(other))
    }

    fn join(&mut self, world: &World<M>, thread: usize, op: M::Op, order: Order) {
        let mut next = world.clone();
        next.phases[thread] = Phase::Queued(op);
        match order {
            Order::Aside => next.phases[thread] = Phase::Aside(op),
            Order::AtFront => next.queue.join_at_front(&next.model, op, thread),
            Order::Any | Order::Fifo | Order::StrictFifo | Order::Barges => {
                next.queue.join(&next.model, op, thread, false)
            }
        }
        self.reach(next);
    }

    fn go_on(&mut self, world: &World<M>, thread: usize, op: M::Op) -> Option<()> {
        let mut model = world.model.clone();
        let effect = model.apply(op, thread);
        if effect == Effect::Waits {
            return Some(());
        }
        let mut next = World { model, phases: world.phases.clone(), queue: world.queue.clone() };
        next.queue.note_passing(thread);
        self.end_phase(next, thread, effect)
    }

    fn give_up(
        &mut self,
        world: &World<M>,
        thread: usize,
        op: M::Op,
        mut replies: impl Iterator<Item = Reply>,
    ) -> Option<()> {
        replies.try_for_each(|why| {
            let mut next = world.clone();
            let effect = next.model.give_up(op, thread, why);
            self.end_phase(next, thread, effect)
        })
    }

    /// Lets the `effect` of one atomic step of the model end the thread's phase, if it does.
    fn end_phase(
        &mut self,
        mut next: World<M>,
        thread: usize,
        effect: Effect<M::Op>,
    ) -> Option<()> {
        next.queue.remove(thread);
        match effect {
            Effect::Returns(reply) => next.phases[thread] = Phase::Returned(reply),
            Effect::Continues(op) => {
                next.phases[thread] =
                    Phase::Newcomer { op, stage: Stage::Continuing, may_pass: false };
            }
            Effect::Requeues(op) => next.requeue(op, thread),
            Effect::Waits => return Some(()),
            Effect::Forbidden => return None,
        }
        self.reach(next);
        Some(())
    }
}
