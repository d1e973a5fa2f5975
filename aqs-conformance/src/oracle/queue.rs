//! The queue of one world: who in it may go on, and who has to.
//!
//! The two differ. The kit cannot see whom the real queue has admitted, so *may* covers every
//! waiter that could have been, and *has to* only those that must have been.

use crate::model::{Effect, Model, Turn};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Place<Op> {
    thread: usize,
    op: Op,
    turn: Turn,
    rank: u64,
    is_at_front: bool,
    admission: Admission,
}

/// How far a waiter may have come towards calling its hook. This never goes back, since nothing can
/// stop a waiter that has already checked its place in the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Admission {
    None,
    /// There was room for it once, so it may have been woken.
    Woken,
    /// It then ran, at a time when it would have taken nothing from those ahead.
    Admitted,
    /// It tries whatever those ahead need: it was first, is at the front, or barges after a signal.
    Trying,
}

/// The waiters, in their order in the queue.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Queue<M: Model>(Vec<Place<M::Op>>);

impl<M: Model> Queue<M> {
    pub(super) fn new() -> Self {
        Self(Vec::new())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn ops(&self) -> Vec<M::Op> {
        self.0.iter().map(|place| place.op).collect()
    }

    /// Adds a waiter behind all whose rank is no higher.
    pub(super) fn join(&mut self, model: &M, op: M::Op, thread: usize, barges: bool) {
        let (turn, rank) = (model.turn(op, thread), model.rank(op, thread));
        let admission = if barges { Admission::Trying } else { Admission::None };
        let index = self.0.partition_point(|place| place.rank <= rank);
        self.0.insert(index, Place { thread, op, turn, rank, is_at_front: false, admission });
    }

    /// Adds a waiter behind those at the front and ahead of the rest. The waiter that was first
    /// until now may still be inside its hook.
    pub(super) fn join_at_front(&mut self, model: &M, op: M::Op, thread: usize) {
        let (turn, admission) = (model.turn(op, thread), Admission::Trying);
        let index = self.0.partition_point(|place| place.is_at_front);
        if let Some(first) = self.0.first_mut() {
            first.admission = admission;
        }
        self.0.insert(index, Place { thread, op, turn, rank: 0, is_at_front: true, admission });
    }

    pub(super) fn remove(&mut self, thread: usize) {
        self.0.retain(|place| place.thread != thread);
    }

    /// Notes that `thread` goes on. If it was admitted, so were the waiters ahead of it, and they now
    /// have to go on too. This tells a queue that serves several waiters at once from a hook that
    /// ignores the queue.
    pub(super) fn note_passing(&mut self, thread: usize) {
        let Some((ahead, place, _)) = self.around(thread) else { return };
        let passed = if place.admission == Admission::Admitted { ahead.len() } else { 0 };
        for place in self.0[..passed].iter_mut().filter(|place| place.turn == Turn::First) {
            place.turn = Turn::InOrder;
        }
    }

    /// Admits each waiter that the state `model` has room for.
    pub(super) fn admit(&mut self, model: &M, is_running: impl Fn(usize) -> bool) {
        let (mut left, mut is_barred) = (None, false);
        for place in &mut self.0 {
            if is_barred && place.admission == Admission::None {
                continue;
            }
            let after = place.applied_to(left.as_ref().unwrap_or(model));
            if after.is_some() {
                let admission =
                    if is_running(place.thread) { Admission::Admitted } else { Admission::Woken };
                place.admission = place.admission.max(admission);
            }
            if place.turn != Turn::Passable {
                is_barred |= after.is_none();
                left = after.or(left);
            }
        }
    }

    /// Whether `thread` may go on, if the model lets it.
    pub(super) fn lets_try(&self, thread: usize) -> bool {
        self.around(thread).is_some_and(|(ahead, place, _)| {
            place.admission >= Admission::Admitted
                || ahead.iter().all(|it| it.turn == Turn::Passable)
        })
    }

    /// Whether `thread` has to go on, if the model lets it. `has_share` is true of the woken tasks.
    pub(super) fn is_due(
        &self,
        model: &M,
        thread: usize,
        has_share: impl Fn(usize) -> bool,
    ) -> bool {
        let Some((ahead, place, behind)) = self.around(thread) else { return false };
        if place.is_at_front {
            // Callers at the front try one after another, so the rest may wait for a woken task.
            return !self.0.iter().any(|other| other.is_at_front && has_share(other.thread));
        }
        let is_in_the_way = |other: &Place<M::Op>| match other.turn {
            Turn::First => true,
            Turn::InOrder => !has_share(other.thread),
            Turn::Passable => false,
        };
        let behind = match place.turn {
            Turn::First => return ahead.is_empty(),
            Turn::InOrder => &[],
            Turn::Passable => behind,
        };
        let shares = ahead.iter().chain(behind).filter(|other| has_share(other.thread));
        !ahead.iter().any(is_in_the_way)
            && shares
                .chain([place])
                .try_fold(model.clone(), |left, it| it.applied_to(&left))
                .is_some()
    }

    /// Whether a queue that serves only its first waiter might leave `thread` waiting.
    pub(super) fn may_be_behind(&self, thread: usize) -> bool {
        let shares_the_front = self.0.get(1).is_some_and(|second| second.is_at_front);
        self.around(thread).is_some_and(|(ahead, ..)| !ahead.is_empty())
            || self.has_ranks()
            || shares_the_front
    }

    /// Whether the model claims more of these waiters than that the first to arrive goes on.
    pub(super) fn has_claims(&self) -> bool {
        self.has_ranks() || self.0.iter().any(|place| place.turn != Turn::First)
    }

    fn has_ranks(&self) -> bool {
        self.0.first().map(|first| first.rank) != self.0.last().map(|last| last.rank)
    }

    fn around(&self, thread: usize) -> Option<Around<'_, Place<M::Op>>> {
        let index = self.0.iter().position(|place| place.thread == thread)?;
        Some((&self.0[..index], &self.0[index], &self.0[index + 1..]))
    }
}

/// Those ahead, one waiter, and those behind.
type Around<'a, T> = (&'a [T], &'a T, &'a [T]);

impl<Op: Copy + PartialEq> Place<Op> {
    /// What is left of `model` when this waiter has gone on, if it can.
    fn applied_to<M: Model<Op = Op>>(&self, model: &M) -> Option<M> {
        let mut model = model.clone();
        (model.apply(self.op, self.thread) != Effect::Waits).then_some(model)
    }
}
