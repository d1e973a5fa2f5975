//! `Mutex` and `RwLock`.

use std::time::Duration;

use aqs_conformance::{Form, Reply, Task};
use aqs_core::SyncError;
use aqs_locks::raw::{RawMutex, RawRwLock};
use aqs_locks::{
    Mutex, MutexExt, MutexGuard, RwLock, RwLockExt, RwLockReadGuard, RwLockWriteGuard,
};

use super::model::{Adapter, Op, Pair, Policy, Style};
use crate::family::keep;

/// No call of `lock_api` heeds an interrupt.
pub const FORMS: &[Form] = &[
    Form::Plain,
    Form::Now,
    Form::Async,
    Form::TimedIgnoringInterrupts(Duration::ZERO),
    Form::TimedIgnoringInterrupts(Duration::from_micros(30)),
    Form::TimedIgnoringInterrupts(Duration::from_millis(1)),
    Form::TimedIgnoringInterrupts(Duration::MAX),
];

fn lock_into<G>(
    guards: &mut Vec<G>,
    form: Form,
    now: impl FnOnce() -> Option<G>,
    plain: impl FnOnce() -> G,
    timed: impl FnOnce(Duration) -> Option<G>,
) -> Reply {
    let guard = match form {
        Form::Now => now(),
        Form::TimedIgnoringInterrupts(timeout) => timed(timeout),
        _ => Some(plain()),
    };
    keep(guard.ok_or(SyncError::TimedOut), guards)
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exclusive;

impl Adapter for Exclusive {
    const STYLE: Style = Style::Plain;
    type Lock = Mutex<()>;
    type Guards<'a> = Vec<MutexGuard<'a, ()>>;

    fn build(policy: Policy) -> Self::Lock {
        Mutex::from_raw(if policy == Policy::Fair { RawMutex::fair() } else { RawMutex::new() }, ())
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
            Op::Write => lock_into(
                guards,
                form,
                || lock.try_lock(),
                || lock.lock(),
                |t| lock.try_lock_for(t),
            ),
            Op::UnlockWrite => guards.pop().is_some().into(),
            _ => on.use_condition(guards.last_mut(), op, form),
        }
    }

    fn start<'a>(lock: &'a Self::Lock, _: Op) -> Task<'a, Self::Guards<'a>> {
        Task::new(lock.lock_async(), |guard, guards| keep(Ok(guard), guards))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ReadWrite;

impl Adapter for ReadWrite {
    const STYLE: Style = Style::Plain;
    type Lock = RwLock<()>;
    type Guards<'a> = (Vec<RwLockWriteGuard<'a, ()>>, Vec<RwLockReadGuard<'a, ()>>);

    fn build(policy: Policy) -> Self::Lock {
        RwLock::from_raw(
            if policy == Policy::Fair { RawRwLock::fair() } else { RawRwLock::new() },
            (),
        )
    }

    fn queue_length(lock: &Self::Lock) -> usize {
        lock.queue_length()
    }

    fn state(lock: &Self::Lock) -> (bool, Option<usize>) {
        (lock.is_locked_exclusive(), (!lock.is_locked()).then_some(0))
    }

    fn call<'a>(
        on: &'a Pair<Self::Lock>,
        guards: &mut Self::Guards<'a>,
        op: Op,
        form: Form,
    ) -> Reply {
        let (lock, (writes, reads)) = (&on.lock, guards);
        match op {
            Op::Write => lock_into(
                writes,
                form,
                || lock.try_write(),
                || lock.write(),
                |t| lock.try_write_for(t),
            ),
            Op::Read => {
                lock_into(reads, form, || lock.try_read(), || lock.read(), |t| lock.try_read_for(t))
            }
            Op::UnlockWrite => writes.pop().is_some().into(),
            Op::UnlockRead => reads.pop().is_some().into(),
            Op::Downgrade => {
                keep(writes.pop().map(RwLockWriteGuard::downgrade).ok_or(SyncError::NotHeld), reads)
            }
            _ => on.use_condition(writes.last_mut(), op, form),
        }
    }

    fn start<'a>(lock: &'a Self::Lock, op: Op) -> Task<'a, Self::Guards<'a>> {
        if op == Op::Write {
            Task::new(lock.write_async(), |guard, all: &mut Self::Guards<'a>| {
                keep(Ok(guard), &mut all.0)
            })
        } else {
            Task::new(lock.read_async(), |guard, all: &mut Self::Guards<'a>| {
                keep(Ok(guard), &mut all.1)
            })
        }
    }
}
