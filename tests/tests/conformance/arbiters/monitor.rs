//! `Monitor`, around a number that each visit changes.

use aqs_conditions::{Monitor, MonitorGuard};
use aqs_conformance::{Effect, Form, Reply, Task};

use super::{Rules, check, done_if};
use crate::family::value;

/// Each visit adds 1 to the number, modulo this.
const CYCLE: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Lock,
    LockAt(u8),
    Unlock,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Room {
    number: u8,
    holder: Option<usize>,
}

type Held<'a> = Option<MonitorGuard<'a, u8>>;

fn visit<'a>(mut number: MonitorGuard<'a, u8>, held: &mut Held<'a>) -> Reply {
    let found = *number;
    *number = (found + 1) % CYCLE;
    *held = Some(number);
    value(found)
}

impl Rules for Room {
    type Subject = Monitor<u8>;
    type Op = Op;
    type Local<'a> = Held<'a>;

    fn build(&self) -> Monitor<u8> {
        Monitor::new(self.number)
    }

    fn queue_length(monitor: &Monitor<u8>) -> usize {
        monitor.queue_length()
    }

    fn call<'a>(monitor: &'a Monitor<u8>, held: &mut Held<'a>, op: Op, form: Form) -> Reply {
        let locked = match op {
            Op::Lock => form.call(monitor.lock()),
            Op::LockAt(wanted) => form.call(monitor.lock_when(move |&number| number == wanted)),
            Op::Unlock => return held.take().is_some().into(),
        };
        locked.map(|guard| visit(guard, held)).into()
    }

    fn start<'a>(monitor: &'a Monitor<u8>, _: &mut Held<'a>, op: Op) -> Task<'a, Held<'a>> {
        let Op::LockAt(wanted) = op else { return Task::new(monitor.lock(), visit) };
        Task::new(monitor.lock_when(move |&number| number == wanted), visit)
    }

    fn begin(&mut self, op: Op, thread: usize) -> Effect<Op> {
        if op == Op::Unlock { done_if(self.holder.take() == Some(thread)) } else { Effect::Waits }
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        let is_ready = |&(_, op): &(usize, Op)| op == Op::Lock || op == Op::LockAt(self.number);
        let index = waiters.iter().position(is_ready).filter(|_| self.holder.is_none())?;
        self.holder = Some(waiters[index].0);
        Some((index, value(self.number)))
    }

    fn take_back(&mut self, _: Op, _: usize, _: Reply) {
        self.holder = None;
    }

    fn collect(&mut self, _: Op, _: usize) {
        self.number = (self.number + 1) % CYCLE;
    }
}

#[test]
fn the_monitor_conforms() {
    let locks = [Op::Lock, Op::LockAt(0), Op::LockAt(1), Op::LockAt(2)];
    check(Room::default(), &locks, &[Op::Unlock]);
}
