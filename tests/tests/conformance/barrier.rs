//! `CyclicBarrier`: a wait in two phases, whose cancellation changes the state.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

use aqs_conditions::{BarrierError, CyclicBarrier};
use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task};
use aqs_core::SyncError;

use crate::effort::conforms;
use crate::family::{WaitCount, member, value};

const BROKEN: Reply = Reply::Value(-1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Arrive(Party),
    Reset,
    /// The second phase of `Arrive`.
    AwaitTheRest(Party),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Party {
    Thread,
    Task,
}

#[derive(Debug)]
struct Counting {
    barrier: CyclicBarrier<Box<dyn FnMut() + Send>>,
    actions: Arc<AtomicU32>,
    /// The barrier stops counting a task when its round ends, though it has yet to be polled.
    waits: WaitCount,
}

fn reply(waited: Result<usize, BarrierError>) -> Reply {
    match waited {
        Ok(index) => value(index),
        Err(BarrierError::TimedOut) => Reply::Refused,
        Err(BarrierError::Interrupted) => Reply::Error(SyncError::Interrupted),
        Err(_) => BROKEN,
    }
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
        let barrier = CyclicBarrier::with_action(self.parties, action as Box<_>);
        Counting { barrier, actions, waits: WaitCount::default() }
    }

    fn queue_length(subject: &Counting) -> usize {
        subject.waits.get()
    }

    /// This holds the kit back while a wait is counted and has not yet arrived.
    fn matches(&self, Counting { barrier, actions, .. }: &Counting) -> bool {
        (barrier.number_waiting(), barrier.is_broken(), actions.load(SeqCst))
            == (self.arrived.len(), self.is_broken, self.completed)
    }

    fn call(Counting { barrier, waits, .. }: &Counting, (): &mut (), op: Op, form: Form) -> Reply {
        if op == Op::Reset {
            barrier.reset();
            return Reply::Done;
        }
        let _wait = waits.begin();
        reply(member(form).on_barrier(barrier))
    }

    fn start(Counting { barrier, waits, .. }: &Counting, _: Op) -> Task<'_, ()> {
        let arrival = async {
            let _wait = waits.begin();
            barrier.wait_async().await
        };
        Task::new(arrival, |waited, ()| reply(waited))
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        match op {
            Op::Arrive(_) if self.is_broken => Effect::Returns(BROKEN),
            Op::Arrive(party) => {
                self.arrived.push(thread);
                if self.arrived.len() == self.parties {
                    self.complete_round();
                }
                Effect::Continues(Op::AwaitTheRest(party))
            }
            Op::AwaitTheRest(_) => {
                self.verdicts[thread].take().map_or(Effect::Waits, Effect::Returns)
            }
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

    fn give_up(&mut self, op: Op, thread: usize, reply: Reply) -> Effect<Op> {
        if self.verdicts[thread].take().is_some() {
            let is_dropped = op == Op::AwaitTheRest(Party::Task);
            return if is_dropped { Effect::Returns(reply) } else { Effect::Waits };
        }
        self.arrived.retain(|&party| party != thread);
        self.break_round();
        Effect::Returns(reply)
    }
}

#[test]
fn a_barrier_conforms() {
    for parties in 1..=3 {
        let kit = Kit::new(Rounds { parties, ..Rounds::default() })
            .waits([Op::Arrive(Party::Thread)], Form::BLOCKING)
            .waits([Op::Arrive(Party::Task)], &[Form::Async]);
        conforms(kit.ops([Op::Reset]));
    }
}
