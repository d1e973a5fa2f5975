//! `CyclicBarrier`: a wait in two phases, whose cancellation changes the state.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

use aqs_conditions::{BarrierError, CyclicBarrier};
use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply};
use aqs_core::SyncError;

use crate::effort::conform_on_threads;
use crate::family::{member, value};

const BROKEN: Reply = Reply::Value(-1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Arrive,
    Reset,
    /// The second phase of `Arrive`.
    AwaitTheRest,
}

#[derive(Debug)]
struct Counting {
    barrier: CyclicBarrier<Box<dyn FnMut() + Send>>,
    actions: Arc<AtomicU32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Rounds {
    parties: usize,
    arrived: Vec<usize>,
    is_broken: bool,
    completed: u32,
    /// What each thread whose round has ended will return.
    verdicts: [Option<Reply>; 4],
}

impl Rounds {
    fn break_round(&mut self) {
        self.arrived.drain(..).for_each(|party| self.verdicts[party] = Some(BROKEN));
        self.is_broken = true;
    }

    fn complete_round(&mut self) {
        for (index, party) in self.arrived.drain(..).rev().enumerate() {
            self.verdicts[party] = Some(value(index));
        }
        self.completed += 1;
    }
}

impl Model for Rounds {
    type Subject = Counting;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Counting {
        let actions = Arc::new(AtomicU32::new(0));
        let counter = actions.clone();
        let action = Box::new(move || _ = counter.fetch_add(1, SeqCst));
        Counting { barrier: CyclicBarrier::with_action(self.parties, action), actions }
    }

    fn queue_length(subject: &Counting) -> usize {
        subject.barrier.number_waiting()
    }

    fn matches(&self, Counting { barrier, actions }: &Counting) -> bool {
        barrier.is_broken() == self.is_broken && actions.load(SeqCst) == self.completed
    }

    fn call(Counting { barrier, .. }: &Counting, (): &mut (), op: Op, form: Form) -> Reply {
        if op == Op::Reset {
            barrier.reset();
            return Reply::Done;
        }
        match member(form).on_barrier(barrier) {
            Ok(index) => value(index),
            Err(BarrierError::TimedOut) => Reply::Refused,
            Err(BarrierError::Interrupted) => Reply::Error(SyncError::Interrupted),
            Err(_) => BROKEN,
        }
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        match op {
            Op::Arrive if self.is_broken => Effect::Returns(BROKEN),
            Op::Arrive => {
                self.arrived.push(thread);
                if self.arrived.len() == self.parties {
                    self.complete_round();
                }
                Effect::Continues(Op::AwaitTheRest)
            }
            Op::AwaitTheRest => self.verdicts[thread].take().map_or(Effect::Waits, Effect::Returns),
            Op::Reset => {
                self.break_round();
                self.is_broken = false;
                Effect::Returns(Reply::Done)
            }
        }
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        Order::Aside
    }

    fn give_up(&mut self, _: Op, thread: usize, reply: Reply) -> Effect<Op> {
        if self.verdicts[thread].is_some() {
            return Effect::Waits;
        }
        self.arrived.retain(|&party| party != thread);
        self.break_round();
        Effect::Returns(reply)
    }
}

#[test]
fn a_barrier_conforms() {
    conform_on_threads((1..=3).map(|parties| {
        let kit = Kit::new(Rounds { parties, ..Rounds::default() });
        kit.waits([Op::Arrive], Form::BLOCKING).ops([Op::Reset])
    }));
}
