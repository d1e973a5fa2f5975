//! The sequencer.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::Need;
use aqs_tests::watchdog;

use super::strategies::sequencer::Sequencer;
use super::{Tried, assert_left_behind, hasty};
use crate::effort::conforms;
use crate::family::{every_form, value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    /// Reads the count, and waits for this much more. Fixed targets would soon all be reached.
    WaitFor(u64),
    /// The second phase of `WaitFor`.
    Reach(u64),
    Advance(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Count(u64, Option<Need>);

impl Model for Count {
    type Subject = Tried<Sequencer>;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Self::Subject {
        Tried(Sequencer::default(), self.1)
    }

    fn queue_length(on: &Self::Subject) -> usize {
        on.0.queue_length()
    }

    fn call(on: &Self::Subject, (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::WaitFor(more) => on.call(on.0.reached(on.0.count() + more), form).map(value).into(),
            Op::Advance(steps) => {
                on.0.advance(steps);
                Reply::Done
            }
            Op::Reach(_) => unreachable!("{op:?} is not listed"),
        }
    }

    fn start(on: &Self::Subject, op: Op) -> Task<'_, ()> {
        let Op::WaitFor(more) = op else { unreachable!("{op:?} has no future") };
        on.start(on.0.reached(on.0.count() + more), |count, ()| value(count))
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::WaitFor(more) => Effect::Continues(Op::Reach(self.0 + more)),
            Op::Reach(target) if self.0 < target => Effect::Waits,
            Op::Reach(_) => Effect::Returns(value(self.0)),
            Op::Advance(steps) => {
                self.0 += u64::from(steps);
                Effect::Returns(Reply::Done)
            }
        }
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        Order::Barges
    }

    fn turn(&self, _: Op, _: usize) -> Turn {
        Turn::Passable
    }
}

fn kit(need: Option<Need>, forms: &[Form]) -> Kit<Count> {
    Kit::new(Count(0, need)).waits([1, 2, 4].map(Op::WaitFor), forms).ops([1, 2].map(Op::Advance))
}

#[test]
fn the_sequencer_conforms() {
    conforms(kit(None, &every_form()));
}

#[test]
fn a_sequencer_whose_first_waiter_alone_tries_is_caught() {
    assert_left_behind(hasty(kit(Some(Need::TURN), &[Form::Interruptibly])).check());
}

#[test]
fn a_near_target_is_served_past_a_far_one_which_is_not_woken() {
    watchdog(|| {
        let sequencer = Sequencer::default();
        let [far, near] =
            [10, 5].map(|to| aqs_tests::Task::queued(sequencer.reached(to).into_future()));
        sequencer.advance(7);
        assert_eq!(near.finish_at_once(), 7);
        assert!(!far.is_woken());
        sequencer.advance(3);
        assert_eq!(far.finish_at_once(), 10);
    });
}
