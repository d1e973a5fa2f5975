//! The pool of the examples. Its limit on age needs a clock, and has a test of its own.

use std::ops::Deref;
use std::time::Duration;

use aqs_conformance::{Effect, Form, Reply, Task};

use super::examples::pool::{Pool, Shed};
use super::{Rules, check, done_if};

const SHED: Reply = Reply::Value(-1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Get,
    Return,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Resources {
    idle: Vec<i64>,
    lent: [Vec<i64>; 4],
    max_waiters: usize,
}

type Leases<'a> = Vec<Box<dyn Deref<Target = i64> + 'a>>;

fn keep<'a>(got: Result<impl Deref<Target = i64> + 'a, Shed>, leases: &mut Leases<'a>) -> Reply {
    let Ok(lease) = got else { return SHED };
    let resource = *lease;
    leases.push(Box::new(lease));
    Reply::Value(resource)
}

impl Resources {
    fn give_back(&mut self, thread: usize) -> bool {
        self.lent[thread].pop().map(|resource| self.idle.push(resource)).is_some()
    }
}

impl Rules for Resources {
    type Subject = Pool<i64>;
    type Op = Op;
    type Local<'a> = Leases<'a>;

    fn build(&self) -> Pool<i64> {
        Pool::new(self.idle.clone(), self.max_waiters, Duration::MAX)
    }

    fn queue_length(pool: &Pool<i64>) -> usize {
        pool.0.aqs().queue_length()
    }

    fn call<'a>(pool: &'a Pool<i64>, leases: &mut Leases<'a>, op: Op, form: Form) -> Reply {
        match op {
            Op::Get => form.call(pool.get()).map(|got| keep(got, leases)).into(),
            Op::Return => leases.pop().is_some().into(),
        }
    }

    fn start<'a>(pool: &'a Pool<i64>, _: &mut Leases<'a>, _: Op) -> Task<'a, Leases<'a>> {
        Task::new(pool.get(), keep)
    }

    fn begin(&mut self, op: Op, thread: usize) -> Effect<Op> {
        if op == Op::Return { done_if(self.give_back(thread)) } else { Effect::Waits }
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        let &(newest, _) = waiters.last()?;
        let Some(resource) = self.idle.pop() else {
            return (waiters.len() > self.max_waiters).then_some((0, SHED));
        };
        self.lent[newest].push(resource);
        Some((waiters.len() - 1, Reply::Value(resource)))
    }

    fn take_back(&mut self, _: Op, thread: usize, answer: Reply) {
        if answer != SHED {
            self.give_back(thread);
        }
    }
}

#[test]
fn the_pool_conforms() {
    for (idle, max_waiters) in [(vec![1], 2), (vec![1, 2], 1)] {
        check(Resources { idle, max_waiters, ..Resources::default() }, &[Op::Get], &[Op::Return]);
    }
}
