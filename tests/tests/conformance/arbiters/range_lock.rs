//! The lock over ranges of bytes of the examples.

use aqs_conformance::{Effect, Form, Reply, Task};

use super::examples::range_lock::{Access, RangeLock};
use super::{DONE, Rules, check, done_if};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Lock(u64, u64, Access),
    Unlock,
}

impl Op {
    fn conflicts_with(self, other: Self) -> bool {
        let (Self::Lock(first, last, access), Self::Lock(from, to, other)) = (self, other) else {
            unreachable!("an unlock is never held and never waits")
        };
        first.max(from) <= last.min(to) && (access, other) != (Access::Shared, Access::Shared)
    }
}

/// What each thread holds, oldest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Holds([Vec<Op>; 4]);

type Guards<'a> = Vec<Box<dyn Send + 'a>>;

fn keep<'a>(guard: impl Send + 'a, guards: &mut Guards<'a>) -> Reply {
    guards.push(Box::new(guard));
    DONE
}

impl Rules for Holds {
    type Subject = RangeLock;
    type Op = Op;
    type Local<'a> = Guards<'a>;

    fn build(&self) -> RangeLock {
        RangeLock::default()
    }

    fn queue_length(lock: &RangeLock) -> usize {
        lock.0.aqs().queue_length()
    }

    fn call<'a>(lock: &'a RangeLock, guards: &mut Guards<'a>, op: Op, form: Form) -> Reply {
        let Op::Lock(first, last, access) = op else { return guards.pop().is_some().into() };
        form.call(lock.lock(first..=last, access)).map(|guard| keep(guard, guards)).into()
    }

    fn start<'a>(lock: &'a RangeLock, _: &mut Guards<'a>, op: Op) -> Task<'a, Guards<'a>> {
        let Op::Lock(first, last, access) = op else { unreachable!("{op:?} has no future") };
        Task::new(lock.lock(first..=last, access), keep)
    }

    fn begin(&mut self, op: Op, thread: usize) -> Effect<Op> {
        if op == Op::Unlock { done_if(self.0[thread].pop().is_some()) } else { Effect::Waits }
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        let index = (0..waiters.len()).find(|&index| {
            let ahead = waiters[..index].iter().map(|(_, op)| op);
            !self.0.iter().flatten().chain(ahead).any(|op| op.conflicts_with(waiters[index].1))
        })?;
        let (thread, op) = waiters[index];
        self.0[thread].push(op);
        Some((index, DONE))
    }

    fn take_back(&mut self, _: Op, thread: usize, _: Reply) {
        self.0[thread].pop();
    }
}

#[test]
fn the_range_lock_conforms() {
    let asks = [
        Op::Lock(0, 7, Access::Shared),
        Op::Lock(7, 7, Access::Exclusive),
        Op::Lock(7, 8, Access::Shared),
        Op::Lock(8, u64::MAX, Access::Exclusive),
        Op::Lock(0, u64::MAX, Access::Shared),
        Op::Lock(u64::MAX, u64::MAX, Access::Exclusive),
    ];
    check(Holds::default(), &asks, &[Op::Unlock]);
}
