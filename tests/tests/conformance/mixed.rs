//! One queue whose waiters differ in their turn and their rank, and which may be closed.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::{Aqs, Attempt, Hook, Need, Request, SyncError};

use crate::effort::conforms;
use crate::family::every_form;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    /// How many units, in what turn, and with what rank.
    Take(u64, Turn, u64),
    Give(u8),
    Close,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Units {
    is_fair: bool,
    free: u64,
    is_closed: bool,
}

fn take((aqs, is_fair): &(Aqs, bool), op: Op) -> Request<'_, impl Hook<Output = Reply>> {
    let Op::Take(units, turn, rank) = op else { unreachable!("{op:?} does not wait") };
    let hook = move |attempt: Attempt<'_>| {
        if aqs.is_closed() {
            return Some(Reply::Error(SyncError::Closed));
        }
        let may_try = !(*is_fair && attempt.has_queued_predecessors());
        (may_try && aqs.update_state(|free| free.checked_sub(units)).is_ok()).then_some(Reply::Done)
    };
    let need = match turn {
        Turn::InOrder => Need::units(units),
        Turn::Passable => Need::units(units).passable(),
        _ => Need::TURN,
    };
    aqs.request(hook).needing(need.ranked(rank))
}

impl Model for Units {
    type Subject = (Aqs, bool);
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> (Aqs, bool) {
        (Aqs::new(self.free), self.is_fair)
    }

    fn queue_length((aqs, _): &(Aqs, bool)) -> usize {
        aqs.queue_length()
    }

    fn matches(&self, (aqs, _): &(Aqs, bool)) -> bool {
        (aqs.state(), aqs.is_closed()) == (self.free, self.is_closed)
    }

    fn call(on @ (aqs, _): &(Aqs, bool), (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::Take(..) => return form.call(take(on, op)).into(),
            Op::Give(units) => {
                aqs.add_to_state(units.into());
                aqs.wake();
            }
            Op::Close => aqs.close(),
        }
        Reply::Done
    }

    fn start(on: &(Aqs, bool), op: Op) -> Task<'_, ()> {
        Task::new(take(on, op), |reply, ()| reply)
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::Take(..) if self.is_closed => {
                return Effect::Returns(Reply::Error(SyncError::Closed));
            }
            Op::Take(units, ..) if units > self.free => return Effect::Waits,
            Op::Take(units, ..) => self.free -= units,
            Op::Give(units) => self.free += u64::from(units),
            Op::Close => self.is_closed = true,
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        if self.is_fair { Order::Fifo } else { Order::Barges }
    }

    fn turn(&self, op: Op, _: usize) -> Turn {
        if let Op::Take(_, turn, _) = op { turn } else { Turn::First }
    }

    fn rank(&self, op: Op, _: usize) -> u64 {
        if let Op::Take(.., rank) = op { rank } else { 0 }
    }
}

fn kits() -> [Kit<Units>; 2] {
    let takes = [
        Op::Take(1, Turn::InOrder, 1),
        Op::Take(2, Turn::InOrder, 0),
        Op::Take(1, Turn::Passable, 1),
        Op::Take(3, Turn::Passable, 0),
        Op::Take(1, Turn::First, 1),
        Op::Take(2, Turn::First, 0),
    ];
    [false, true].map(|is_fair| {
        let kit = Kit::new(Units { is_fair, ..Units::default() });
        kit.waits(takes, &every_form()).ops([1, 3].map(Op::Give))
    })
}

#[test]
fn waiters_of_every_turn_and_rank_conform_in_one_queue() {
    kits().into_iter().for_each(conforms);
}

#[test]
fn a_queue_that_is_closed_conforms() {
    kits().into_iter().for_each(|kit| conforms(kit.ops([Op::Close])));
}
