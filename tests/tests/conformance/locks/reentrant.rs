//! `ReentrantLock` and its raw form.

use aqs_conformance::{Form, Reply};
use aqs_locks::raw::RawReentrantLock;
use aqs_locks::{ReentrantGuard, ReentrantLock};

use super::model::{Adapter, Holds, Op, Pair, Policy, Style};
use crate::family::{by_form, keep};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Guarded;

impl Adapter for Guarded {
    const STYLE: Style = Style::Guarded;
    type Lock = ReentrantLock<()>;
    type Guards<'a> = Vec<ReentrantGuard<'a, ()>>;

    fn build(policy: Policy) -> Self::Lock {
        if policy == Policy::Fair { ReentrantLock::fair(()) } else { ReentrantLock::new(()) }
    }

    fn queue_length(lock: &Self::Lock) -> usize {
        lock.queue_length()
    }

    fn state(lock: &Self::Lock) -> (bool, Option<usize>) {
        (lock.is_locked(), None)
    }

    fn call<'a>(
        on: &'a Pair<Self::Lock>,
        guards: &mut Self::Guards<'a>,
        op: Op,
        form: Form,
    ) -> Reply {
        let lock = &on.lock;
        match op {
            Op::Write => keep(
                by_form!(form, lock.try_lock(), lock.lock(), lock.lock_interruptibly(), |time| {
                    lock.try_lock_for(time)
                }),
                guards,
            ),
            Op::UnlockWrite => guards.pop().is_some().into(),
            Op::CountHolds => Holds { writes: lock.hold_count(), reads: 0 }.into(),
            _ => on.use_condition(guards.last_mut(), op, form),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Raw;

impl Adapter for Raw {
    const STYLE: Style = Style::Raw;
    type Lock = RawReentrantLock;
    type Guards<'a> = ();

    fn build(policy: Policy) -> Self::Lock {
        if policy == Policy::Fair { RawReentrantLock::fair() } else { RawReentrantLock::new() }
    }

    fn queue_length(lock: &Self::Lock) -> usize {
        lock.queue_length()
    }

    fn state(lock: &Self::Lock) -> (bool, Option<usize>) {
        (lock.is_locked(), None)
    }

    fn call(on: &Pair<Self::Lock>, (): &mut (), op: Op, form: Form) -> Reply {
        let lock = &on.lock;
        match op {
            Op::Write => by_form!(
                form,
                lock.try_lock().then_some(()),
                lock.lock(),
                lock.lock_interruptibly(),
                |time| lock.try_lock_for(time)
            )
            .into(),
            Op::UnlockWrite => lock.unlock().into(),
            Op::CountHolds => Holds { writes: lock.hold_count(), reads: 0 }.into(),
            _ => on.use_condition(lock.held().ok().as_mut(), op, form),
        }
    }
}
