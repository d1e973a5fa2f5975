//! The lock of the `custom_synchronizer` example.

#[path = "../../../examples/custom_synchronizer/intention_lock.rs"]
mod intention_lock;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task};
use aqs_core::{Attempt, QueuedSynchronizer, Shared};
use intention_lock::{IntentionLock, Mode};

use crate::effort::conforms;
use crate::family::thread_forms;

const MODES: [Mode; 4] = Mode::ALL;

/// Which holds admit which request, both in the order IS, IX, S, X.
const COMPATIBLE: [[bool; 4]; 4] = [
    [true, true, true, false],
    [true, true, false, false],
    [true, false, true, false],
    [false, false, false, false],
];

/// With an index into `MODES`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Acquire(usize),
    Release(usize),
}

/// The holds in each mode.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Table([u8; 4]);

impl Model for Table {
    type Subject = IntentionLock;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> IntentionLock {
        IntentionLock::default()
    }

    fn queue_length(lock: &IntentionLock) -> usize {
        lock.aqs().queue_length()
    }

    fn call(lock: &IntentionLock, (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::Acquire(mode) if form == Form::Now => {
                lock.try_acquire_shared(MODES[mode], Attempt::barging()).is_granted().into()
            }
            Op::Acquire(mode) => lock.acquire_shared_with(MODES[mode], form.wait()).into(),
            Op::Release(mode) => lock.release_shared(MODES[mode]).into(),
        }
    }

    fn start(lock: &IntentionLock, op: Op) -> Task<'_, ()> {
        let Op::Acquire(mode) = op else { unreachable!("{op:?} has no future") };
        Task::new(lock.acquire_shared_async(MODES[mode]), |(), ()| Reply::Done)
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::Acquire(mode) if (0..4).any(|held| self.0[held] > 0 && !COMPATIBLE[held][mode]) => {
                return Effect::Waits;
            }
            Op::Acquire(mode) => self.0[mode] += 1,
            Op::Release(mode) if self.0[mode] == 0 => return Effect::Returns(Reply::Refused),
            Op::Release(mode) => self.0[mode] -= 1,
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        Order::Fifo
    }
}

#[test]
fn the_intention_lock_conforms() {
    let kit = Kit::new(Table([0; 4]))
        .waits((0..4).map(Op::Acquire), &thread_forms())
        .waits((0..4).map(Op::Acquire), &[Form::Async])
        .ops((0..4).map(Op::Release));
    conforms(kit);
}
