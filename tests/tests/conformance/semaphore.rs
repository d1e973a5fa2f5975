//! `Semaphore`.

use std::sync::Arc;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::SyncError;
use aqs_locks::{ArcPermit, Permit, Semaphore};

use crate::effort::conforms;
use crate::family::{keep, member, thread_forms, value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Acquire(u8),
    /// Like `Acquire`, but in the forms that can report a closed semaphore.
    Checked(u8),
    /// Gets an owned permit, and forgets it.
    Owned(u8),
    Close,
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
    is_closed: bool,
    free: isize,
    /// The sizes of each thread's `Permit`s.
    held: [Vec<u8>; 4],
}

impl Model for Permits {
    type Subject = Arc<Semaphore>;
    type Op = Op;
    type Local<'a> = Vec<Permit<'a>>;

    fn build(&self) -> Arc<Semaphore> {
        let permits = self.free.cast_unsigned();
        Arc::new(if self.is_fair { Semaphore::fair(permits) } else { Semaphore::new(permits) })
    }

    fn queue_length(semaphore: &Arc<Semaphore>) -> usize {
        semaphore.queue_length()
    }

    fn matches(&self, semaphore: &Arc<Semaphore>) -> bool {
        (semaphore.available_permits(), semaphore.is_closed()) == (self.free, self.is_closed)
    }

    fn call<'a>(
        semaphore: &'a Arc<Semaphore>,
        held: &mut Vec<Permit<'a>>,
        op: Op,
        form: Form,
    ) -> Reply {
        match op {
            Op::Checked(count) if form == Form::Plain => {
                return keep(semaphore.acquire_checked(count.into()), held);
            }
            Op::Acquire(count) | Op::Checked(count) => {
                return keep(member(form).on_semaphore(semaphore, count.into()), held);
            }
            Op::Owned(count) => {
                return semaphore.acquire_arc(count.into()).map(ArcPermit::forget).into();
            }
            Op::Close => semaphore.close(),
            Op::DropPermit => drop(held.pop()),
            Op::ForgetPermit => held.pop().into_iter().for_each(Permit::forget),
            Op::Release(count) => semaphore.release(count.into()),
            Op::Reduce(count) => semaphore.reduce_permits(count.into()),
            Op::Drain => return value(semaphore.drain_permits()),
        }
        Reply::Done
    }

    fn start<'a>(semaphore: &'a Arc<Semaphore>, op: Op) -> Task<'a, Self::Local<'a>> {
        match op {
            Op::Acquire(count) => {
                Task::new(semaphore.acquire_async(count.into()), |permit, held| {
                    keep(Ok(permit), held)
                })
            }
            Op::Checked(count) => Task::new(semaphore.acquire_checked_async(count.into()), keep),
            Op::Owned(count) => {
                Task::new(semaphore.acquire_arc_async(count.into()), |permit, _| {
                    permit.map(ArcPermit::forget).into()
                })
            }
            _ => unreachable!("{op:?} has no future"),
        }
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let held = &mut self.held[thread];
        match op {
            Op::Checked(_) | Op::Owned(_) if self.is_closed => {
                return Effect::Returns(Reply::Error(SyncError::Closed));
            }
            Op::Acquire(count) | Op::Checked(count) | Op::Owned(count) => {
                if self.free < count.into() {
                    return Effect::Waits;
                }
                self.free -= isize::from(count);
                held.extend((op != Op::Owned(count)).then_some(count));
            }
            Op::Close => self.is_closed = true,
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
        .waits(acquires(), &thread_forms())
        .waits(acquires(), &[Form::Async])
        .ops([Op::DropPermit, Op::Release(1)])
}

#[test]
fn a_barging_semaphore_conforms() {
    conforms(kit(false, &[1, 2, 3]));
}

#[test]
fn a_fair_semaphore_conforms() {
    conforms(kit(true, &[1, 2, 3]));
}

#[test]
fn a_semaphore_conforms_with_empty_requests_and_counts_below_zero() {
    for is_fair in [false, true] {
        let rare = [Op::Release(2), Op::Reduce(2), Op::Drain, Op::ForgetPermit];
        conforms(kit(is_fair, &[0, 1, 2]).ops(rare));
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
        conforms(kit);
    }
}

#[test]
fn a_semaphore_that_is_closed_conforms() {
    for is_fair in [false, true] {
        let kit = kit(is_fair, &[])
            .waits([1, 2, 3].map(Op::Checked), &[Form::BLOCKING, &[Form::Async]].concat())
            .waits([1, 2, 3].map(Op::Owned), &[Form::Plain, Form::Async])
            .ops([Op::Close]);
        conforms(kit);
    }
}
