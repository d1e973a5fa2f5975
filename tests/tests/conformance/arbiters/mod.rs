//! The synchronizers that are policies of an arbiter.
//!
//! An answer takes effect when it is given, though its caller may run much later, or never. So each
//! wait has two phases here: the call arrives, and then it collects its answer.

mod channel;
mod lock_manager;
mod monitor;
mod notify;
mod pool;
mod range_lock;
mod single_flight;

#[path = "../../../../examples/synchronizers"]
mod examples {
    pub mod channel;
    pub mod lock_manager;
    pub mod pool;
    pub mod range_lock;
    pub mod single_flight;
}

use std::fmt::Debug;
use std::hash::Hash;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task};

use crate::effort::conforms;
use crate::family::every_form;

/// What a policy should do, said in the plainest way and at any cost. `build`, `queue_length`,
/// `call` and `start` are those of a [`Model`].
trait Rules: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    type Subject: Debug + Send + Sync + 'static;
    type Op: Copy + Debug + Eq + Hash + Send + Sync + 'static;
    type Local<'a>: Default;

    fn build(&self) -> Self::Subject;
    fn queue_length(subject: &Self::Subject) -> usize;
    fn call<'a>(on: &'a Self::Subject, _: &mut Self::Local<'a>, _: Self::Op, _: Form) -> Reply;
    fn start<'a>(
        on: &'a Self::Subject,
        local: &mut Self::Local<'a>,
        op: Self::Op,
    ) -> Task<'a, Self::Local<'a>>;

    /// Does an operation that never waits. `Waits` makes the caller the newest waiter.
    fn begin(&mut self, op: Self::Op, thread: usize) -> Effect<Self::Op>;
    /// Answers one of the `waiters`, who are listed oldest first, and returns its index.
    fn answer(&mut self, waiters: &[(usize, Self::Op)]) -> Option<(usize, Reply)>;
    /// Undoes the `answer` to a future that is dropped.
    fn take_back(&mut self, op: Self::Op, thread: usize, answer: Reply);
    /// Does what a call does once it has its answer.
    fn collect(&mut self, _: Self::Op, _thread: usize) {}
}

const DONE: Reply = Reply::Done;

/// The effect of an operation that a correct program makes only if it `is_allowed`.
fn done_if<Op>(is_allowed: bool) -> Effect<Op> {
    if is_allowed { Effect::Returns(DONE) } else { Effect::Forbidden }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase<Op> {
    Call(Op),
    Collect(Op),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Arbitrated<R: Rules> {
    rules: R,
    waiters: Vec<(usize, R::Op)>,
    answers: [Option<Reply>; 4],
}

impl<R: Rules> Arbitrated<R> {
    fn serve(&mut self) {
        while let Some((index, answer)) = self.rules.answer(&self.waiters) {
            self.answers[self.waiters.remove(index).0] = Some(answer);
        }
    }
}

impl<R: Rules> Model for Arbitrated<R> {
    type Subject = R::Subject;
    type Op = Phase<R::Op>;
    type Local<'a> = R::Local<'a>;

    fn build(&self) -> R::Subject {
        self.rules.build()
    }

    fn queue_length(subject: &R::Subject) -> usize {
        R::queue_length(subject)
    }

    fn call<'a>(on: &'a R::Subject, local: &mut R::Local<'a>, op: Self::Op, form: Form) -> Reply {
        let (Phase::Call(op) | Phase::Collect(op)) = op;
        R::call(on, local, op, form)
    }

    fn start_with<'a>(
        on: &'a R::Subject,
        local: &mut R::Local<'a>,
        (Phase::Call(op) | Phase::Collect(op)): Self::Op,
    ) -> Task<'a, R::Local<'a>> {
        R::start(on, local, op)
    }

    fn apply(&mut self, phase: Self::Op, thread: usize) -> Effect<Self::Op> {
        let effect = match phase {
            Phase::Call(op) => match self.rules.begin(op, thread) {
                Effect::Returns(reply) => Effect::Returns(reply),
                Effect::Continues(next) => Effect::Continues(Phase::Call(next)),
                Effect::Waits => {
                    self.waiters.push((thread, op));
                    Effect::Continues(Phase::Collect(op))
                }
                _ => return Effect::Forbidden,
            },
            Phase::Collect(op) => {
                let Some(answer) = self.answers[thread].take() else { return Effect::Waits };
                self.rules.collect(op, thread);
                Effect::Returns(answer)
            }
        };
        self.serve();
        effect
    }

    fn order(&self, _: Self::Op, _: usize, _: &[Self::Op]) -> Order {
        Order::Aside
    }

    fn give_up(&mut self, phase: Self::Op, thread: usize, reply: Reply) -> Effect<Self::Op> {
        self.waiters.retain(|&(waiter, _)| waiter != thread);
        if let (Phase::Collect(op), Some(answer)) = (phase, self.answers[thread].take()) {
            if reply != Reply::Refused {
                // An interrupt comes too late for a caller that has been answered.
                return Effect::Waits;
            }
            self.rules.take_back(op, thread, answer);
        }
        self.serve();
        Effect::Returns(reply)
    }
}

/// Plays `asks` in every form, beside the operations that never wait.
#[track_caller]
fn check<R: Rules>(rules: R, asks: &[R::Op], others: &[R::Op]) {
    let kit = Kit::new(Arbitrated { rules, waiters: Vec::new(), answers: [None; 4] });
    let kit = kit.waits(asks.iter().copied().map(Phase::Call), &every_form());
    conforms(kit.ops(others.iter().copied().map(Phase::Call)));
}
