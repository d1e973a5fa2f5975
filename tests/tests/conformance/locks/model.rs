//! One model for every lock: read and write holds, upgrades, and a Condition.

use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;

use aqs_conditions::Condition;
use aqs_conformance::{Effect, Form, Model, Order, Reply, Task};
use aqs_core::{ExclusiveGuard, SyncError};

use crate::family::{by_form, value};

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
    CountHolds,
    Await,
    Signal,
    SignalAll,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Policy {
    Barging,
    Fair,
    WriterPreferring,
}

/// How the rules of the locks differ.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Reentrant, with guards.
    Guarded,
    /// Reentrant, and reports misuse.
    Raw,
    /// Not reentrant.
    Plain,
}

/// Stands for one type of lock, and makes its calls.
pub trait Adapter: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    const STYLE: Style;
    type Lock: Debug + Send + Sync + 'static;
    type Guards<'a>: Default;

    fn build(policy: Policy) -> Self::Lock;
    fn queue_length(lock: &Self::Lock) -> usize;
    /// Whether it is write-locked, and how many read holds it has if it can tell.
    fn state(lock: &Self::Lock) -> (bool, Option<usize>);
    fn call<'a>(
        on: &'a Pair<Self::Lock>,
        guards: &mut Self::Guards<'a>,
        op: Op,
        form: Form,
    ) -> Reply;

    fn start<'a>(_: &'a Self::Lock, op: Op) -> Task<'a, Self::Guards<'a>> {
        unreachable!("{op:?} has no future")
    }
}

#[derive(Debug)]
pub struct Pair<L> {
    pub lock: L,
    condition: Condition,
}

impl<L> Pair<L> {
    pub fn use_condition(
        &self,
        guard: Option<&mut impl ExclusiveGuard>,
        op: Op,
        form: Form,
    ) -> Reply {
        let (condition, guard) = (&self.condition, guard.expect("the model wants a write hold"));
        match op {
            Op::Signal => value(condition.signal(guard)),
            Op::SignalAll => value(condition.signal_all(guard)),
            Op::Await => by_form!(
                form,
                None,
                condition.wait(guard),
                condition.wait_interruptibly(guard),
                |timeout| condition.wait_for(guard, timeout)
            )
            .into(),
            _ => unreachable!("this lock has no {op:?}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lock<A> {
    policy: Policy,
    holds: [Holds; 4],
    is_upgrading: bool,
    /// On the Condition, oldest first.
    awaiting: Vec<usize>,
    /// How many of those have been signalled. The kit moves them to the queue at once.
    signalled: usize,
    adapter: PhantomData<A>,
}

impl<A: Adapter> Lock<A> {
    pub fn new(policy: Policy) -> Self {
        let (holds, awaiting) = Default::default();
        Self { policy, holds, is_upgrading: false, awaiting, signalled: 0, adapter: PhantomData }
    }

    /// The holds that stand in the way of `thread`. Without reentrancy its own do too.
    fn rivals(&self, thread: Option<usize>) -> Holds {
        let is_rival = |&other: &usize| Some(other) != thread || A::STYLE == Style::Plain;
        (0..self.holds.len()).filter(is_rival).fold(Holds::default(), |sum, other| Holds {
            writes: sum.writes + self.holds[other].writes,
            reads: sum.reads + self.holds[other].reads,
        })
    }

    fn not_held() -> Effect<Op> {
        match A::STYLE {
            Style::Raw => Effect::Returns(Reply::Error(SyncError::NotHeld)),
            Style::Guarded | Style::Plain => Effect::Forbidden,
        }
    }

    fn upgrade(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let is_alone = self.rivals(Some(thread)) == Holds::default();
        let (own, trades_a_guard) = (&mut self.holds[thread], A::STYLE == Style::Guarded);
        let has_other_guards = trades_a_guard && own.reads > 1;
        match op {
            _ if own.reads > 0 && is_alone && !has_other_guards => {
                own.writes += 1;
                own.reads -= usize::from(trades_a_guard);
                self.is_upgrading = false;
                DONE
            }
            Op::Upgrade if own.reads == 0 => Self::not_held(),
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

impl<A: Adapter> Model for Lock<A> {
    type Subject = Pair<A::Lock>;
    type Op = Op;
    type Local<'a> = A::Guards<'a>;

    fn build(&self) -> Self::Subject {
        Pair { lock: A::build(self.policy), condition: Condition::new() }
    }

    /// The lock's queue is read first, so that a waiter that moves there is not counted twice.
    fn queue_length(Pair { lock, condition }: &Self::Subject) -> usize {
        let queued = A::queue_length(lock);
        // `wait_queue_length` needs the lock, and `Debug` does not.
        let digits: String = format!("{condition:?}").matches(char::is_numeric).collect();
        queued + digits.parse::<usize>().expect("a Condition shows its number of waiters")
    }

    /// This also holds the kit back while a wait has joined the Condition and not yet unlocked.
    fn matches(&self, subject: &Self::Subject) -> bool {
        let ((is_written, reads), all) = (A::state(&subject.lock), self.rivals(None));
        is_written == (all.writes > 0) && reads.is_none_or(|reads| reads == all.reads)
    }

    fn call<'a>(on: &'a Self::Subject, guards: &mut Self::Local<'a>, op: Op, form: Form) -> Reply {
        A::call(on, guards, op, form)
    }

    fn start<'a>(subject: &'a Self::Subject, op: Op) -> Task<'a, Self::Local<'a>> {
        A::start(&subject.lock, op)
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let rivals = self.rivals(Some(thread));
        let own = &mut self.holds[thread];
        let only_reads = own.reads > 0 && own.writes == 0;
        match op {
            Op::Write if only_reads && A::STYLE != Style::Plain => return WOULD_DEADLOCK,
            Op::Write | Op::Relock(..) if rivals != Holds::default() => return Effect::Waits,
            Op::Write => own.writes += 1,
            Op::Read if rivals.writes > 0 => return Effect::Waits,
            Op::Read => own.reads += 1,
            Op::UnlockWrite if own.writes == 0 => return Self::not_held(),
            Op::UnlockWrite => own.writes -= 1,
            Op::UnlockRead if own.reads == 0 => return Self::not_held(),
            Op::UnlockRead => own.reads -= 1,
            Op::CountHolds => return Effect::Returns((*own).into()),
            Op::Upgrade | Op::TryUpgrade | Op::Upgrading => return self.upgrade(op, thread),

            Op::Downgrade | Op::Await | Op::Signal | Op::SignalAll if own.writes == 0 => {
                return Effect::Forbidden;
            }
            Op::Downgrade => *own = Holds { writes: own.writes - 1, reads: own.reads + 1 },
            Op::Await if own.reads > 0 && A::STYLE == Style::Guarded => return Effect::Forbidden,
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
        let is_holder = A::STYLE != Style::Plain && self.holds[thread] != Holds::default();
        let writes = |op: &Op| *op != Op::Read;
        let yields = match (op, self.policy) {
            (Op::Upgrading, _) => return Order::AtFront,
            (Op::Awaiting(_), _) => return Order::Aside,
            _ if is_holder || op == Op::Await => return Order::Barges,
            (_, Policy::Fair) => true,
            (Op::Read, Policy::Barging) => queued.first().is_some_and(writes),
            (Op::Read, Policy::WriterPreferring) => queued.iter().any(writes),
            _ => false,
        };
        // Barging is bounded by time, so it is never promised.
        if yields { Order::Fifo } else { Order::Any }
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
