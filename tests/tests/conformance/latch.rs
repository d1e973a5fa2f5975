//! `CountDownLatch`.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_locks::CountDownLatch;

use crate::effort::conforms;
use crate::family::{member, thread_forms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Wait,
    CountDown,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Count(usize);

impl Model for Count {
    type Subject = CountDownLatch;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> CountDownLatch {
        CountDownLatch::new(self.0)
    }

    fn queue_length(latch: &CountDownLatch) -> usize {
        latch.queue_length()
    }

    fn matches(&self, latch: &CountDownLatch) -> bool {
        latch.count() == self.0
    }

    fn call(latch: &CountDownLatch, (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::CountDown => {
                latch.count_down();
                Reply::Done
            }
            Op::Wait => member(form).on_latch(latch).into(),
        }
    }

    fn start(latch: &CountDownLatch, _: Op) -> Task<'_, ()> {
        Task::new(latch.wait_async(), |(), ()| Reply::Done)
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::Wait if self.0 > 0 => return Effect::Waits,
            Op::Wait => {}
            Op::CountDown => self.0 = self.0.saturating_sub(1),
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        Order::Barges
    }

    fn turn(&self, _: Op, _: usize) -> Turn {
        Turn::Passable
    }
}

#[test]
fn a_latch_conforms() {
    let kit = Kit::new(Count(4)).waits([Op::Wait], &thread_forms());
    conforms(kit.waits([Op::Wait], &[Form::Async]).ops([Op::CountDown]));
}
