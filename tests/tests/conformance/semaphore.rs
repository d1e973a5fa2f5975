//! `Semaphore`.

use std::future::poll_fn;
use std::sync::Arc;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::SyncError;
use aqs_locks::{ArcPermit, Permit, PollSemaphore, Semaphore, TryAcquireError};

use crate::effort::conforms;
use crate::family::{keep, member, thread_forms, value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Acquire(u8),
    /// Like `Acquire`, but in the forms that can report a closed semaphore.
    Checked(u8),
    /// Gets a permit that owns an `Arc`.
    Owned(u8),
    /// The same through a `PollSemaphore`.
    Polled(u8),
    TryInOrder(u8),
    /// Splits this many off the latest permit.
    Split(u8),
    /// Merges the two latest permits.
    Merge,
    Close,
    DropPermit,
    ForgetPermit,
    Release(u8),
    Reduce(u8),
    Forget(u8),
    Drain,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Permits {
    is_fair: bool,
    /// Whether to claim no more than that the first waiter goes on.
    is_modest: bool,
    is_closed: bool,
    free: isize,
    /// Each thread's permits, oldest first: how large each is, and whether it owns an `Arc`.
    held: [Vec<(u8, bool)>; 4],
}

enum Held<'a> {
    Borrowed(Permit<'a>),
    Owned(ArcPermit),
}

impl Held<'_> {
    fn split(&mut self, count: usize) -> Option<Self> {
        match self {
            Self::Borrowed(permit) => permit.split(count).map(Self::Borrowed),
            Self::Owned(permit) => permit.split(count).map(Self::Owned),
        }
    }

    /// Returns the new size.
    fn merge(&mut self, other: Self) -> usize {
        match (self, other) {
            (Self::Borrowed(permit), Self::Borrowed(other)) => {
                permit.merge(other);
                permit.count()
            }
            (Self::Owned(permit), Self::Owned(other)) => {
                permit.merge(other);
                permit.count()
            }
            _ => unreachable!("the model forbids this"),
        }
    }

    fn forget(self) {
        match self {
            Self::Borrowed(permit) => permit.forget(),
            Self::Owned(permit) => permit.forget(),
        }
    }
}

impl Model for Permits {
    type Subject = Arc<Semaphore>;
    type Op = Op;
    type Local<'a> = Vec<Held<'a>>;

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
        held: &mut Vec<Held<'a>>,
        op: Op,
        form: Form,
    ) -> Reply {
        match op {
            Op::Checked(count) if form == Form::Plain => {
                return keep(semaphore.acquire_checked(count.into()).map(Held::Borrowed), held);
            }
            Op::Acquire(count) | Op::Checked(count) => {
                let acquired = member(form).on_semaphore(semaphore, count.into());
                return keep(acquired.map(Held::Borrowed), held);
            }
            Op::Owned(count) => {
                return keep(semaphore.acquire_arc(count.into()).map(Held::Owned), held);
            }
            Op::Polled(_) => unreachable!("{op:?} is listed only as a future"),
            Op::TryInOrder(count) => {
                let tried = semaphore.try_acquire_in_order(count.into()).map_err(|why| match why {
                    TryAcquireError::Closed => SyncError::Closed,
                    TryAcquireError::NoPermits => SyncError::TimedOut,
                });
                return keep(tried.map(Held::Borrowed), held);
            }
            Op::Split(count) => {
                let part = held.last_mut().and_then(|permit| permit.split(count.into()));
                return part.map(|part| held.push(part)).is_some().into();
            }
            Op::Merge => {
                let other = held.pop().expect("the model wants two permits");
                return value(held.last_mut().expect("the model wants two permits").merge(other));
            }
            Op::Forget(most) => return value(semaphore.forget_permits(most.into())),
            Op::Close => semaphore.close(),
            Op::DropPermit => drop(held.pop()),
            Op::ForgetPermit => held.pop().into_iter().for_each(Held::forget),
            Op::Release(count) => semaphore.release(count.into()),
            Op::Reduce(count) => semaphore.reduce_permits(count.into()),
            Op::Drain => return value(semaphore.drain_permits()),
        }
        Reply::Done
    }

    fn start<'a>(semaphore: &'a Arc<Semaphore>, op: Op) -> Task<'a, Self::Local<'a>> {
        let keep_owned =
            |permit: Result<_, _>, held: &mut Vec<_>| keep(permit.map(Held::Owned), held);
        match op {
            Op::Acquire(count) => {
                Task::new(semaphore.acquire_async(count.into()), |permit, held| {
                    keep(Ok(Held::Borrowed(permit)), held)
                })
            }
            Op::Checked(count) => {
                Task::new(semaphore.acquire_checked_async(count.into()), |permit, held| {
                    keep(permit.map(Held::Borrowed), held)
                })
            }
            Op::Owned(count) => Task::new(semaphore.acquire_arc_async(count.into()), keep_owned),
            Op::Polled(count) => {
                let mut poller = PollSemaphore::new(semaphore.clone());
                Task::new(poll_fn(move |it| poller.poll_acquire(it, count.into())), keep_owned)
            }
            _ => unreachable!("{op:?} has no future"),
        }
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let held = &mut self.held[thread];
        match op {
            Op::Checked(_) | Op::Owned(_) | Op::Polled(_) | Op::TryInOrder(_) if self.is_closed => {
                return Effect::Returns(Reply::Error(SyncError::Closed));
            }
            Op::Acquire(count)
            | Op::Checked(count)
            | Op::Owned(count)
            | Op::Polled(count)
            | Op::TryInOrder(count) => {
                if self.free < count.into() {
                    return Effect::Waits;
                }
                self.free -= isize::from(count);
                held.push((count, matches!(op, Op::Owned(_) | Op::Polled(_))));
            }
            Op::Split(count) => match held.last_mut() {
                None => return Effect::Forbidden,
                Some((size, _)) if *size < count => return Effect::Returns(Reply::Refused),
                Some(&mut (ref mut size, is_owned)) => {
                    *size -= count;
                    held.push((count, is_owned));
                }
            },
            Op::Merge => match (held.pop(), held.last_mut()) {
                (Some(other), Some((size, is_owned))) if other.1 == *is_owned => {
                    *size += other.0;
                    return Effect::Returns(value(*size));
                }
                _ => return Effect::Forbidden,
            },
            Op::Forget(most) => {
                let forgotten = self.free.clamp(0, most.into());
                self.free -= forgotten;
                return Effect::Returns(value(forgotten));
            }
            Op::Close => self.is_closed = true,
            Op::DropPermit | Op::ForgetPermit => match held.pop() {
                None => return Effect::Forbidden,
                Some((count, _)) if op == Op::DropPermit => self.free += isize::from(count),
                Some(_) => {}
            },
            Op::Release(count) => self.free += isize::from(count),
            Op::Reduce(count) => self.free -= isize::from(count),
            Op::Drain => return Effect::Returns(value(std::mem::take(&mut self.free).max(0))),
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, op: Op, _: usize, _: &[Op]) -> Order {
        match op {
            Op::TryInOrder(_) => Order::StrictFifo,
            _ if self.is_fair => Order::Fifo,
            // A waiter whose permits have been taken from it a few times keeps the next ones.
            _ => Order::Any,
        }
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
        let rare = [Op::Release(2), Op::Reduce(2), Op::Forget(2), Op::Drain, Op::ForgetPermit];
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
            .ops([Op::TryInOrder(1), Op::Close]);
        conforms(kit);
    }
}

#[test]
fn permits_that_are_owned_split_and_merged_conform() {
    for is_fair in [false, true] {
        let kit = kit(is_fair, &[2])
            .waits([1, 3].map(Op::Owned), &[Form::Plain, Form::Async])
            .waits([1, 2].map(Op::Polled), &[Form::Async])
            .ops([Op::TryInOrder(1), Op::Split(1), Op::Split(2), Op::Merge]);
        conforms(kit);
    }
}
