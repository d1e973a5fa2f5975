//! The upgradable hold of a `RwLock`, among readers and writers that are tasks.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_locks::raw::RawRwLock;
use aqs_locks::{RwLock, RwLockExt, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard};
use aqs_tests::adapters::overlap_reads;

use crate::effort::conforms_with_stripes;
use crate::family::LOCK_API_FORMS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Hold {
    Read,
    Upgradable,
    Write,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Take(Hold),
    Upgrade,
    /// To the next weaker hold.
    Downgrade,
    Unlock,
}

enum Guard<'a> {
    Read { _guard: RwLockReadGuard<'a, ()> },
    Upgradable(RwLockUpgradableReadGuard<'a, ()>),
    Write(RwLockWriteGuard<'a, ()>),
}

/// Each thread has one hold at most.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Holds {
    is_fair: bool,
    is_striped: bool,
    of: [Option<Hold>; 4],
}

/// The caller's guard after a call, and whether the call succeeded.
fn exchange<'a>(
    lock: &'a RwLock<()>,
    held: Option<Guard<'a>>,
    op: Op,
    form: Form,
) -> (Option<Guard<'a>>, bool) {
    let guard = match (op, held) {
        (Op::Take(_), _) => {
            let taken = match form {
                Form::Now => lock.try_upgradable_read(),
                Form::Plain => Some(lock.upgradable_read()),
                Form::TimedIgnoringInterrupts(time) => lock.try_upgradable_read_for(time),
                _ => lock.try_upgradable_read_until(form.deadline()),
            };
            let Some(guard) = taken else { return (None, false) };
            Guard::Upgradable(guard)
        }
        (Op::Upgrade, Some(Guard::Upgradable(guard))) => {
            let upgraded = match form {
                Form::Now => RwLockUpgradableReadGuard::try_upgrade(guard),
                Form::Plain => Ok(RwLockUpgradableReadGuard::upgrade(guard)),
                Form::TimedIgnoringInterrupts(time) => {
                    RwLockUpgradableReadGuard::try_upgrade_for(guard, time)
                }
                _ => RwLockUpgradableReadGuard::try_upgrade_until(guard, form.deadline()),
            };
            match upgraded {
                Ok(guard) => Guard::Write(guard),
                Err(guard) => return (Some(Guard::Upgradable(guard)), false),
            }
        }
        (Op::Downgrade, Some(Guard::Write(guard))) => {
            Guard::Upgradable(RwLockWriteGuard::downgrade_to_upgradable(guard))
        }
        (Op::Downgrade, Some(Guard::Upgradable(guard))) => {
            Guard::Read { _guard: RwLockUpgradableReadGuard::downgrade(guard) }
        }
        _ => return (None, op == Op::Unlock),
    };
    (Some(guard), true)
}

impl Model for Holds {
    type Subject = RwLock<()>;
    type Op = Op;
    type Local<'a> = Option<Guard<'a>>;

    fn build(&self) -> RwLock<()> {
        let raw = if self.is_fair { RawRwLock::fair() } else { RawRwLock::new() };
        let lock = RwLock::from_raw(raw, ());
        if self.is_striped {
            overlap_reads(|| lock.read());
        }
        lock
    }

    fn queue_length(lock: &RwLock<()>) -> usize {
        lock.queue_length()
    }

    fn matches(&self, lock: &RwLock<()>) -> bool {
        (lock.is_locked(), lock.is_locked_exclusive())
            == (self.of != [None; 4], self.of.contains(&Some(Hold::Write)))
    }

    fn call<'a>(lock: &'a RwLock<()>, held: &mut Option<Guard<'a>>, op: Op, form: Form) -> Reply {
        let (guard, succeeded) = exchange(lock, held.take(), op, form);
        *held = guard;
        succeeded.into()
    }

    fn start(lock: &RwLock<()>, op: Op) -> Task<'_, Option<Guard<'_>>> {
        let guard = async move {
            match op {
                Op::Take(Hold::Read) => Guard::Read { _guard: lock.read_async().await },
                _ => Guard::Write(lock.write_async().await),
            }
        };
        Task::new(guard, |guard, held: &mut Option<_>| held.replace(guard).is_none().into())
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let wanted = match (op, self.of[thread].take()) {
            (Op::Take(hold), None) => hold,
            (Op::Upgrade, Some(Hold::Upgradable)) => Hold::Write,
            (Op::Downgrade, Some(Hold::Write)) => Hold::Upgradable,
            (Op::Downgrade, Some(Hold::Upgradable)) => Hold::Read,
            (Op::Unlock, Some(_)) => return Effect::Returns(Reply::Done),
            _ => return Effect::Forbidden,
        };
        let is_compatible = |&other: &Hold| {
            [wanted, other].contains(&Hold::Read) && ![wanted, other].contains(&Hold::Write)
        };
        if !self.of.iter().flatten().all(is_compatible) {
            return Effect::Waits;
        }
        self.of[thread] = Some(wanted);
        Effect::Returns(Reply::Done)
    }

    fn order(&self, op: Op, _: usize, _: &[Op]) -> Order {
        match op {
            Op::Upgrade => Order::AtFront,
            _ if self.is_fair => Order::Fifo,
            _ => Order::Any,
        }
    }

    fn turn(&self, op: Op, _: usize) -> Turn {
        match op {
            Op::Take(Hold::Upgradable) if !self.is_fair => Turn::Passable,
            Op::Take(Hold::Read | Hold::Upgradable) => Turn::InOrder,
            _ => Turn::First,
        }
    }
}

#[test]
fn an_upgradable_hold_conforms() {
    for (is_fair, is_striped) in [(false, false), (false, true), (true, false), (true, true)] {
        let kit = Kit::new(Holds { is_fair, is_striped, of: [None; 4] })
            .waits([Op::Take(Hold::Upgradable), Op::Upgrade], LOCK_API_FORMS)
            .waits([Hold::Read, Hold::Write].map(Op::Take), &[Form::Async])
            .ops([Op::Downgrade, Op::Unlock]);
        conforms_with_stripes(kit, is_striped);
    }
}
