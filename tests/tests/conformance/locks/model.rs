//! One model for every lock: read and write holds, upgrades, and a Condition.

use aqs_conditions::Condition;
use aqs_conformance::{Effect, Form, Model, Order, Reply, Task, Turn};
use aqs_core::SyncError;
use aqs_tests::adapters::{self, Guard, Kind, Mode, Policy, Subject};

use crate::family::{keep, member, value};

const DONE: Effect<Op> = Effect::Returns(Reply::Done);
const WOULD_DEADLOCK: Effect<Op> = Effect::Returns(Reply::Error(SyncError::WouldDeadlock));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Write,
    Read,
    UnlockWrite,
    UnlockRead,
    Upgrade,
    TryUpgrade,
    Downgrade,
    Bump,
    CountHolds,
    Await,
    Signal,
    SignalAll,
    /// The second phase of `Bump`.
    Rejoin,
    /// The second phase of `Upgrade`.
    Upgrading,
    /// The second phase of `Await`, with the holds that it gave up.
    Awaiting(Holds),
    /// The third phase of `Await`, with what it will return.
    Relock(Holds, Reply),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Holds {
    pub writes: usize,
    pub reads: usize,
}

impl From<Holds> for Reply {
    fn from(holds: Holds) -> Self {
        value(100 * holds.writes + holds.reads)
    }
}

/// Makes a call on the real lock.
fn call<'a>(
    (lock, condition): &'a (Subject, Condition),
    guards: &mut adapters::Holds<'a>,
    op: Op,
    form: Form,
) -> Reply {
    let (form, only_reads) = (member(form), !guards.reads.is_empty() && guards.writes.is_empty());
    let cannot_report = matches!(form, adapters::Form::Try | adapters::Form::Plain);
    match op {
        // `write` panics here and `try_write` names no cause. Both are checked by seeing
        // `try_write` fail.
        Op::Write if lock.is_reentrant() && only_reads && cannot_report => {
            let tried = lock.acquire(Mode::Write, adapters::Form::Try);
            tried.map(drop).or(Err(SyncError::WouldDeadlock)).into()
        }
        Op::Write => guards.acquire(lock, Mode::Write, form).into(),
        Op::Read => guards.acquire(lock, Mode::Read, form).into(),
        Op::UnlockWrite => guards.release(lock, Mode::Write).into(),
        Op::UnlockRead => guards.release(lock, Mode::Read).into(),
        Op::Downgrade => {
            let reading = guards.writes.pop().map(Guard::downgrade);
            keep(reading.ok_or(SyncError::NotHeld), &mut guards.reads)
        }
        Op::Upgrade | Op::TryUpgrade if lock.is_raw() => {
            keep(lock.raw_upgrade(form), &mut guards.writes)
        }
        Op::Upgrade | Op::TryUpgrade => {
            let reading = guards.reads.pop().expect("the model wants a read hold");
            let upgraded = reading.upgrade(form).map_err(|(reading, cause)| {
                guards.reads.push(reading);
                if op == Op::TryUpgrade { SyncError::TimedOut } else { cause }
            });
            keep(upgraded, &mut guards.writes)
        }
        Op::Bump => {
            guards.writes[0].bump();
            Reply::Done
        }
        Op::CountHolds => {
            let (writes, reads) = lock.own_writes_and_reads();
            Holds { writes, reads }.into()
        }
        Op::Signal => value(guards.writes[0].signal(condition)),
        Op::SignalAll => value(guards.writes[0].signal_all(condition)),
        Op::Await => guards.writes.last_mut().unwrap().wait(condition, form).into(),
        _ => unreachable!("{op:?} is a later phase"),
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lock {
    kind: Kind,
    holds: [Holds; 4],
    is_upgrading: bool,
    /// On the Condition, oldest first.
    awaiting: Vec<usize>,
    /// How many of those have been signalled. The kit moves them to the queue at once.
    signalled: usize,
}

impl Lock {
    pub fn new(kind: Kind) -> Self {
        let (holds, awaiting) = Default::default();
        Self { kind, holds, is_upgrading: false, awaiting, signalled: 0 }
    }

    /// The holds that stand in the way of `thread`. Without reentrancy its own do too.
    fn rivals(&self, thread: Option<usize>) -> Holds {
        let is_rival = |&other: &usize| Some(other) != thread || !self.kind.is_reentrant();
        (0..self.holds.len()).filter(is_rival).fold(Holds::default(), |sum, other| Holds {
            writes: sum.writes + self.holds[other].writes,
            reads: sum.reads + self.holds[other].reads,
        })
    }

    /// Only a raw lock can be asked to give up what is not held.
    fn not_held(&self) -> Effect<Op> {
        let refused = Effect::Returns(Reply::Error(SyncError::NotHeld));
        if self.kind.is_raw() { refused } else { Effect::Forbidden }
    }

    fn upgrade(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let is_alone = self.rivals(Some(thread)) == Holds::default();
        let (own, trades_a_guard) = (&mut self.holds[thread], !self.kind.is_raw());
        let has_other_guards = trades_a_guard && own.reads > 1;
        match op {
            _ if own.reads > 0 && is_alone && !has_other_guards => {
                own.writes += 1;
                own.reads -= usize::from(trades_a_guard);
                self.is_upgrading = false;
                DONE
            }
            Op::Upgrade if own.reads == 0 => self.not_held(),
            Op::Upgrade if has_other_guards || self.is_upgrading => WOULD_DEADLOCK,
            Op::Upgrade => {
                self.is_upgrading = true;
                Effect::Continues(Op::Upgrading)
            }
            _ if own.reads == 0 && trades_a_guard => Effect::Forbidden,
            _ => Effect::Waits,
        }
    }

    fn signal(&mut self, most: usize) -> Effect<Op> {
        let moved = (self.awaiting.len() - self.signalled).min(most);
        self.signalled += moved;
        Effect::Returns(value(moved))
    }
}

impl Model for Lock {
    type Subject = (Subject, Condition);
    type Op = Op;
    type Local<'a> = adapters::Holds<'a>;

    fn build(&self) -> Self::Subject {
        (self.kind.make(), Condition::new())
    }

    /// The lock's queue is read first, so that a waiter that moves there is not counted twice.
    fn queue_length((lock, condition): &Self::Subject) -> usize {
        let queued = lock.queue_length();
        // `wait_queue_length` needs the lock, and `Debug` does not.
        let digits: String = format!("{condition:?}").matches(char::is_numeric).collect();
        queued + digits.parse::<usize>().expect("a Condition shows its number of waiters")
    }

    /// This also holds the kit back while a wait has joined the Condition and not yet unlocked.
    fn matches(&self, (lock, _): &Self::Subject) -> bool {
        let all = self.rivals(None);
        lock.is_write_locked() == (all.writes > 0)
            && lock.read_lock_count().is_none_or(|reads| reads == all.reads)
    }

    fn call<'a>(on: &'a Self::Subject, local: &mut Self::Local<'a>, op: Op, form: Form) -> Reply {
        call(on, local, op, form)
    }

    fn start<'a>((lock, _): &'a Self::Subject, op: Op) -> Task<'a, Self::Local<'a>> {
        let mode = if op == Op::Write { Mode::Write } else { Mode::Read };
        Task::new(lock.acquire_async(mode), move |guard, guards: &mut Self::Local<'a>| {
            keep(Ok(Guard::Send(guard)), guards.of(mode))
        })
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let rivals = self.rivals(Some(thread));
        let own = &mut self.holds[thread];
        let only_reads = own.reads > 0 && own.writes == 0;
        match op {
            Op::Write if only_reads && self.kind.is_reentrant() => return WOULD_DEADLOCK,
            Op::Write | Op::Rejoin | Op::Relock(..) if rivals != Holds::default() => {
                return Effect::Waits;
            }
            Op::Write | Op::Rejoin => own.writes += 1,
            Op::Read if rivals.writes > 0 => return Effect::Waits,
            Op::Read => own.reads += 1,
            Op::UnlockWrite if own.writes == 0 => return self.not_held(),
            Op::UnlockWrite => own.writes -= 1,
            Op::UnlockRead if own.reads == 0 => return self.not_held(),
            Op::UnlockRead => own.reads -= 1,
            Op::CountHolds => return Effect::Returns((*own).into()),
            Op::Upgrade | Op::TryUpgrade | Op::Upgrading => return self.upgrade(op, thread),

            Op::Downgrade | Op::Bump | Op::Await | Op::Signal | Op::SignalAll
                if own.writes == 0 =>
            {
                return Effect::Forbidden;
            }
            Op::Downgrade => *own = Holds { writes: own.writes - 1, reads: own.reads + 1 },
            Op::Bump if own.writes > 1 => {}
            Op::Bump => {
                own.writes = 0;
                return Effect::Continues(Op::Rejoin);
            }
            Op::Await if own.reads > 0 && !self.kind.is_raw() => return Effect::Forbidden,
            Op::Await => {
                self.awaiting.push(thread);
                return Effect::Continues(Op::Awaiting(std::mem::take(own)));
            }
            Op::Signal => return self.signal(1),
            Op::SignalAll => return self.signal(usize::MAX),
            Op::Awaiting(holds) if self.signalled > 0 && self.awaiting[0] == thread => {
                self.awaiting.remove(0);
                self.signalled -= 1;
                return Effect::Requeues(Op::Relock(holds, Reply::Done));
            }
            Op::Awaiting(_) => return Effect::Waits,
            Op::Relock(holds, reply) => {
                *own = holds;
                return Effect::Returns(reply);
            }
        }
        DONE
    }

    fn order(&self, op: Op, thread: usize, queued: &[Op]) -> Order {
        let is_holder = self.kind.is_reentrant() && self.holds[thread] != Holds::default();
        let writes = |op: &Op| *op != Op::Read;
        let yields = match (op, self.kind.policy) {
            (Op::Upgrading, _) => return Order::AtFront,
            (Op::Awaiting(_), _) => return Order::Aside,
            _ if is_holder || op == Op::Await => return Order::Barges,
            (_, Policy::Fair) | (Op::Rejoin, _) => true,
            (Op::Read, Policy::Barging) => queued.first().is_some_and(writes),
            (Op::Read, Policy::WriterPreferring) => queued.iter().any(writes),
            _ => false,
        };
        // Barging is bounded by time, so it is never promised.
        if yields { Order::Fifo } else { Order::Any }
    }

    fn turn(&self, op: Op, _: usize) -> Turn {
        if op == Op::Read { Turn::InOrder } else { Turn::First }
    }

    fn give_up(&mut self, op: Op, thread: usize, reply: Reply) -> Effect<Op> {
        match op {
            Op::Relock(..) => return Effect::Waits,
            Op::Awaiting(_) if self.awaiting[..self.signalled].contains(&thread) => {
                return Effect::Waits;
            }
            Op::Awaiting(holds) => {
                self.awaiting.retain(|&other| other != thread);
                return Effect::Continues(Op::Relock(holds, reply));
            }
            Op::Upgrading => self.is_upgrading = false,
            _ => {}
        }
        Effect::Returns(reply)
    }
}
