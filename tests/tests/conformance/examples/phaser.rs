//! The phaser.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::{Aqs, Need};
use aqs_tests::watchdog;

use super::strategies::phaser::Phaser;
use super::{Tried, assert_left_behind, hasty};
use crate::effort::conforms;
use crate::family::{every_form, value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Arrive,
    ArriveAndWait,
    /// The second phase of `ArriveAndWait`.
    AwaitTheEnd(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Arrivals {
    parties: u32,
    /// In all phases together.
    count: u32,
    need: Option<Need>,
}

impl Model for Arrivals {
    type Subject = Tried<Phaser>;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Self::Subject {
        Tried(Phaser::new(self.parties), self.need)
    }

    fn queue_length(on: &Self::Subject) -> usize {
        on.0.queue_length()
    }

    fn call(on: &Self::Subject, (): &mut (), op: Op, form: Form) -> Reply {
        let phase = on.0.arrive();
        if op == Op::Arrive { Ok(phase) } else { on.call(on.0.ended(phase), form) }
            .map(value)
            .into()
    }

    fn start(on: &Self::Subject, _: Op) -> Task<'_, ()> {
        on.start(on.0.ended(on.0.arrive()), |phase, ()| value(phase))
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        let phase = self.count / self.parties;
        self.count += u32::from(matches!(op, Op::Arrive | Op::ArriveAndWait));
        match op {
            Op::ArriveAndWait => Effect::Continues(Op::AwaitTheEnd(phase)),
            Op::AwaitTheEnd(awaited) if awaited == phase => Effect::Waits,
            Op::Arrive | Op::AwaitTheEnd(_) => Effect::Returns(value(phase)),
        }
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        Order::Barges
    }

    fn turn(&self, _: Op, _: usize) -> Turn {
        Turn::Passable
    }

    /// A party has arrived by the time that it looks for an interrupt.
    fn give_up(&mut self, op: Op, thread: usize, reply: Reply) -> Effect<Op> {
        if op == Op::ArriveAndWait { self.apply(op, thread) } else { Effect::Returns(reply) }
    }
}

fn kit(parties: u32, need: Option<Need>) -> Kit<Arrivals> {
    let kit = Kit::new(Arrivals { parties, count: 0, need });
    kit.waits([Op::ArriveAndWait], &every_form()).ops([Op::Arrive])
}

#[test]
fn the_phaser_conforms() {
    for parties in [2, 4] {
        conforms(kit(parties, None));
    }
}

#[test]
fn a_phaser_whose_first_waiter_alone_tries_is_caught() {
    assert_left_behind(hasty(kit(4, Some(Need::TURN))).check());
}

/// Whether a waiter for the end of phase 0 goes on, if between its refusal and its joining the
/// queue that phase ends and another waiter queues for the end of the next.
fn a_late_waiter_goes_on(need: fn(u64) -> Need) -> bool {
    let phase = &Aqs::new(0);
    let mut quick = None;
    let late = phase.request(|_| {
        let has_ended = phase.state() != 0;
        quick.get_or_insert_with(|| {
            phase.set_state(1);
            phase.wake();
            let next = phase.request(|_| (phase.state() != 1).then_some(()));
            aqs_tests::Task::queued(next.needing(need(1)).into_future())
        });
        has_ended.then_some(())
    });
    let mut late = aqs_tests::Task::new(late.needing(need(0)).into_future());
    late.poll().is_some() || late.is_woken()
}

#[test]
fn a_waiter_for_the_last_phase_goes_on_behind_one_for_the_next() {
    watchdog(|| {
        assert!(a_late_waiter_goes_on(|phase| Need::other_than(phase).passable()));
        assert!(
            !a_late_waiter_goes_on(|_| Need::TURN),
            "the scenario does not stall a plain queue"
        );
    });
}
