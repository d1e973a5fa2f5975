//! `Semaphore`.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_locks::{Permit, Semaphore};

use crate::CASES;
use crate::family::{keep, member, thread_forms, value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Acquire(u8),
    DropPermit,
    ForgetPermit,
    Release(u8),
    Reduce(u8),
    Drain,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Permits {
    is_fair: bool,
    /// Whether to claim no more than that the first waiter goes on.
    is_modest: bool,
    free: isize,
    /// The sizes of each thread's `Permit`s.
    held: [Vec<u8>; 4],
}

impl Model for Permits {
    type Subject = Semaphore;
    type Op = Op;
    type Local<'a> = Vec<Permit<'a>>;

    fn build(&self) -> Semaphore {
        let permits = self.free.cast_unsigned();
        if self.is_fair { Semaphore::fair(permits) } else { Semaphore::new(permits) }
    }

    fn queue_length(semaphore: &Semaphore) -> usize {
        semaphore.queue_length()
    }

    fn matches(&self, semaphore: &Semaphore) -> bool {
        semaphore.available_permits() == self.free
    }

    fn call<'a>(semaphore: &'a Semaphore, held: &mut Vec<Permit<'a>>, op: Op, form: Form) -> Reply {
        match op {
            Op::Acquire(count) => {
                return keep(member(form).on_semaphore(semaphore, count.into()), held);
            }
            Op::DropPermit => drop(held.pop()),
            Op::ForgetPermit => held.pop().into_iter().for_each(Permit::forget),
            Op::Release(count) => semaphore.release(count.into()),
            Op::Reduce(count) => semaphore.reduce_permits(count.into()),
            Op::Drain => return value(semaphore.drain_permits()),
        }
        Reply::Done
    }

    fn start<'a>(semaphore: &'a Semaphore, op: Op) -> Task<'a, Self::Local<'a>> {
        let Op::Acquire(count) = op else { unreachable!("{op:?} has no future") };
        Task::new(semaphore.acquire_async(count.into()), |permit, held| keep(Ok(permit), held))
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let held = &mut self.held[thread];
        match op {
            Op::Acquire(count) if self.free < count.into() => return Effect::Waits,
            Op::Acquire(count) => {
                self.free -= isize::from(count);
                held.push(count);
            }
            Op::DropPermit | Op::ForgetPermit => match held.pop() {
                None => return Effect::Forbidden,
                Some(count) if op == Op::DropPermit => self.free += isize::from(count),
                Some(_) => {}
            },
            Op::Release(count) => self.free += isize::from(count),
            Op::Reduce(count) => self.free -= isize::from(count),
            Op::Drain => return Effect::Returns(value(std::mem::take(&mut self.free).max(0))),
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        if self.is_fair { Order::Fifo } else { Order::Barges }
    }

    fn turn(&self, _: Op, _: usize) -> Turn {
        if self.is_modest { Turn::First } else { Turn::InOrder }
    }
}

fn kit(is_fair: bool, sizes: &[u8]) -> Kit<Permits> {
    kit_of(Permits { is_fair, ..Permits::default() }, sizes)
}

fn kit_of(model: Permits, sizes: &[u8]) -> Kit<Permits> {
    let acquires = || sizes.iter().map(|&count| Op::Acquire(count));
    Kit::new(Permits { free: 2, ..model })
        .cases(CASES)
        .waits(acquires(), &thread_forms())
        .waits(acquires(), &[Form::Async])
        .ops([Op::DropPermit, Op::Release(1)])
}

#[test]
fn a_barging_semaphore_conforms() {
    kit(false, &[1, 2, 3]).check().unwrap();
}

#[test]
fn a_fair_semaphore_conforms() {
    kit(true, &[1, 2, 3]).check().unwrap();
}

#[test]
fn a_semaphore_conforms_with_empty_requests_and_counts_below_zero() {
    for is_fair in [false, true] {
        let rare = [Op::Release(2), Op::Reduce(2), Op::Drain, Op::ForgetPermit];
        kit(is_fair, &[0, 1, 2]).ops(rare).check().unwrap();
    }
}

#[test]
fn a_model_that_gives_no_turns_accepts_waiters_that_go_on_together() {
    let script = "t0: Acquire(2)
                  t1: Acquire(1) async
                  t2: Acquire(1)
                  t0: DropPermit";
    for is_fair in [false, true] {
        let kit = kit_of(Permits { is_fair, is_modest: true, ..Permits::default() }, &[1, 2]);
        let played = kit.replay(script).unwrap();
        assert!(played.lines().nth(3).is_some_and(|line| line.contains("t2 Done")), "{played}");
        kit.check().unwrap();
    }
}
