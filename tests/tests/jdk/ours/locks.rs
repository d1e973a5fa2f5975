//! The two reentrant locks with their Conditions, each raw and with guards.

use std::sync::Arc;

use aqs_conditions::Condition;
use aqs_core::{ExclusiveGuard, SyncError::NotHeld};
use aqs_locks::raw::{RawReentrantLock, RawReentrantReadWriteLock};
use aqs_locks::{ReentrantLock, ReentrantReadWriteLock};

use super::{Caller, Outcome, Subject, Threads, in_form, lock_in_form, ok};
use crate::script::{Call, Mode, Policy};
use crate::sight::Sight;

pub fn exclusive(policy: Policy) -> Vec<Arc<dyn Subject>> {
    match policy {
        Policy::Barging => vec![with(RawReentrantLock::new()), with(ReentrantLock::new(()))],
        Policy::Fair => vec![with(RawReentrantLock::fair()), with(ReentrantLock::fair(()))],
    }
}

pub fn read_write(policy: Policy) -> Vec<Arc<dyn Subject>> {
    use {RawReentrantReadWriteLock as Raw, ReentrantReadWriteLock as Guarded};
    let (raw, guarded, much_read) = match policy {
        Policy::Barging => (Raw::new(), Guarded::new(()), Guarded::new(())),
        Policy::Fair => (Raw::fair(), Guarded::fair(()), Guarded::fair(())),
    };
    // No script reads often enough to turn the reader bias on, so one lock starts with it.
    (0..1000).for_each(|_| drop(much_read.read()));
    vec![with(raw), with(guarded), with(much_read)]
}

struct WithConditions<L> {
    lock: L,
    conditions: [Condition; 2],
}

fn with<L: 'static>(lock: L) -> Arc<dyn Subject>
where
    WithConditions<L>: Subject,
{
    Arc::new(WithConditions { lock, conditions: Default::default() })
}

impl<L> WithConditions<L> {
    fn on_condition(&self, call: Call, guard: &mut impl ExclusiveGuard) -> Outcome {
        let (index, moved) = match call {
            Call::Wait(index, form) => {
                let condition = &self.conditions[index];
                let waited = in_form!(form, condition, (guard),
                    [wait] wait_interruptibly [] wait_for wait_until);
                return ok!(waited?);
            }
            Call::Signal(index) => (index, self.conditions[index].signal(guard).into()),
            Call::SignalAll(index) => (index, self.conditions[index].signal_all(guard)),
            _ => unreachable!("a lock has no {call:?}"),
        };
        Ok(format!("moved-{moved}-left-{}", self.conditions[index].wait_queue_length(guard)))
    }
}

/// The raw and the guarded type answer the same queries, but share no trait.
macro_rules! queries {
    ($name:literal, $is_written:ident, $writes:ident $(, $own_reads:ident, $reads:ident)?) => {
        fn name(&self) -> &'static str {
            $name
        }

        fn state(&self, threads: &Threads) -> Sight {
            (threads.queue(self.lock.queue_length(), self.lock.queued_threads()))
                .with("owner", threads.names(self.lock.owner()))
                .with("written", self.lock.$is_written())
                $(.with("reads", self.lock.$reads()))?
        }

        fn holds(&self) -> (usize, usize) {
            (self.lock.$writes(), 0 $(+ self.lock.$own_reads())?)
        }
    };
    (read_write $name:literal) => {
        queries!($name, is_write_locked, write_hold_count, read_hold_count, read_lock_count);
    };
}

impl Subject for WithConditions<RawReentrantLock> {
    queries!("RawReentrantLock", is_locked, hold_count);

    fn caller(&self) -> Caller<'_> {
        Box::new(|call| match call {
            Call::Acquire(_, form) => ok!(lock_in_form!(lock, form, self.lock)?),
            Call::Release(_) => ok!(self.lock.unlock()?),
            _ => self.on_condition(call, &mut self.lock.held()?),
        })
    }
}

impl Subject for WithConditions<ReentrantLock<()>> {
    queries!("ReentrantLock", is_locked, hold_count);

    fn caller(&self) -> Caller<'_> {
        let mut guards = Vec::new();
        Box::new(move |call| match call {
            Call::Acquire(_, form) => ok!(guards.push(lock_in_form!(lock, form, self.lock)?)),
            Call::Release(_) => ok!(guards.pop().ok_or(NotHeld)?),
            _ => self.on_condition(call, guards.last_mut().ok_or(NotHeld)?),
        })
    }
}

impl Subject for WithConditions<RawReentrantReadWriteLock> {
    queries!(read_write "RawReentrantReadWriteLock");

    fn caller(&self) -> Caller<'_> {
        Box::new(|call| match call {
            Call::Acquire(Mode::Write, form) => ok!(lock_in_form!(write, form, self.lock)?),
            Call::Acquire(Mode::Read, form) => ok!(lock_in_form!(read, form, self.lock)?),
            Call::Release(Mode::Write) => ok!(self.lock.unlock_write()?),
            Call::Release(Mode::Read) => ok!(self.lock.unlock_read()?),
            _ => self.on_condition(call, &mut self.lock.held()?),
        })
    }
}

impl Subject for WithConditions<ReentrantReadWriteLock<()>> {
    queries!(read_write "ReentrantReadWriteLock");

    fn caller(&self) -> Caller<'_> {
        let (lock, mut writes, mut reads) = (&self.lock, Vec::new(), Vec::new());
        Box::new(move |call| match call {
            Call::Acquire(Mode::Write, form) => ok!(writes.push(lock_in_form!(write, form, lock)?)),
            Call::Acquire(Mode::Read, form) => ok!(reads.push(lock_in_form!(read, form, lock)?)),
            Call::Release(Mode::Write) => ok!(writes.pop().ok_or(NotHeld)?),
            Call::Release(Mode::Read) => ok!(reads.pop().ok_or(NotHeld)?),
            _ => {
                let guard = writes.last_mut().ok_or(NotHeld)?;
                // A wait refuses a live `ReadGuard`, so a port has to drop them and read again.
                let count = reads.drain(..).count();
                let outcome = self.on_condition(call, guard);
                reads.resize_with(count, || lock.read());
                outcome
            }
        })
    }
}
