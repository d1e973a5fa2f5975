//! The monitor, around a number that each visit changes.

use std::fmt::Debug;
use std::ops::DerefMut;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};

use super::Leases;
use super::strategies::monitor::Monitor;
use crate::CASES;
use crate::family::{every_form, value};

/// Each visit adds 1 to the number, modulo this.
const CYCLE: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Enter,
    EnterAt(u8),
    Leave,
}

impl Op {
    fn is_ready(self, number: u8) -> bool {
        self == Self::Enter || self == Self::EnterAt(number)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Room {
    number: u8,
    visitor: Option<usize>,
}

fn visit<'a>(mut number: impl DerefMut<Target = u8> + Debug + 'a, held: &mut Leases<'a>) -> Reply {
    let found = *number;
    *number = (found + 1) % CYCLE;
    held.push(Box::new(number));
    value(found)
}

impl Model for Room {
    type Subject = Monitor<u8>;
    type Op = Op;
    type Local<'a> = Leases<'a>;

    fn build(&self) -> Monitor<u8> {
        Monitor::new(self.number)
    }

    fn queue_length(monitor: &Monitor<u8>) -> usize {
        monitor.queue_length()
    }

    fn call<'a>(monitor: &'a Monitor<u8>, held: &mut Leases<'a>, op: Op, form: Form) -> Reply {
        if op == Op::Leave {
            return held.pop().is_some().into();
        }
        let entered = form.call(monitor.enter_when(move |&number| op.is_ready(number)));
        entered.map(|lease| visit(lease, held)).into()
    }

    fn start(monitor: &Monitor<u8>, op: Op) -> Task<'_, Leases<'_>> {
        Task::new(monitor.enter_when(move |&number| op.is_ready(number)), visit)
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let found = self.number;
        match op {
            Op::Leave if self.visitor.take() == Some(thread) => Effect::Returns(Reply::Done),
            Op::Leave => Effect::Forbidden,
            _ if self.visitor.is_some() || !op.is_ready(found) => Effect::Waits,
            _ => {
                *self = Self { number: (found + 1) % CYCLE, visitor: Some(thread) };
                Effect::Returns(value(found))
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

#[test]
fn the_monitor_conforms() {
    let entries = (0..CYCLE).map(Op::EnterAt).chain([Op::Enter]);
    let kit = Kit::new(Room::default()).waits(entries, &every_form());
    kit.ops([Op::Leave]).cases(CASES).check().unwrap();
}
