//! The two reentrant locks with their Conditions, each raw and with guards.

use std::sync::{Arc, OnceLock};

use aqs_conditions::Condition;
use aqs_core::SyncError::NotHeld;
use aqs_tests::adapters::{self, Guard, Holds, Kind};

use super::{Caller, Outcome, Subject, Threads, ok};
use crate::script::{Call, Mode, Policy};
use crate::sight::Sight;

/// In no script do readers meet often enough to bring the stripes on, but some kinds start with them.
pub fn reentrant(policy: Policy, has_readers: bool) -> Vec<Arc<dyn Subject>> {
    let kinds = Kind::all(|kind| {
        kind.is_reentrant() && (kind.policy, kind.has_readers()) == (policy, has_readers)
    });
    let make = |kind: Kind| WithConditions {
        lock: kind.make(),
        conditions: Default::default(),
        threads: OnceLock::new(),
    };
    kinds.into_iter().map(|kind| Arc::new(make(kind)) as _).collect()
}

struct WithConditions {
    lock: adapters::Subject,
    conditions: [Condition; 2],
    /// Known from the first look at the state, which follows the first step.
    threads: OnceLock<Threads>,
}

impl WithConditions {
    fn on_condition(&self, call: Call, guard: &mut Guard<'_>) -> Outcome {
        let (index, moved) = match call {
            Call::Wait(index, form) => {
                return ok!(form.make(|form| guard.wait(&self.conditions[index], form))?);
            }
            Call::Signal(index) => (index, guard.signal(&self.conditions[index]).into()),
            Call::SignalAll(index) => (index, guard.signal_all(&self.conditions[index])),
            Call::ListWaiting(index) => {
                let waiting = guard.waiting_threads(&self.conditions[index]);
                return Ok(format!("waiting-{}", self.threads.wait().names(waiting)));
            }
            _ => unreachable!("a lock has no {call:?}"),
        };
        Ok(format!("moved-{moved}-left-{}", guard.waiters(&self.conditions[index])))
    }
}

impl Subject for WithConditions {
    fn name(&self) -> String {
        format!("{:?}", *self.lock)
    }

    fn caller(&self) -> Caller<'_> {
        let (lock, mut holds) = (&self.lock, Holds::default());
        Box::new(move |call| match call {
            Call::Acquire(mode, form) => ok!(form.make(|form| holds.acquire(lock, mode, form))?),
            Call::Release(mode) => ok!(holds.release(lock, mode)?),
            _ if lock.is_raw() => {
                lock.raw_held()?;
                self.on_condition(call, holds.writes.last_mut().expect("only a holder is held"))
            }
            _ => {
                let guard = holds.writes.last_mut().ok_or(NotHeld)?;
                // A wait refuses a live `ReadGuard`, so a port has to drop them and read again.
                let count = holds.reads.drain(..).count();
                let outcome = self.on_condition(call, guard);
                holds.reads.resize_with(count, || lock.read());
                outcome
            }
        })
    }

    fn state(&self, threads: &Threads) -> Sight {
        self.threads.get_or_init(|| threads.clone());
        let by_mode = |mode| self.lock.has_readers().then(|| self.lock.queued_for(mode));
        (threads.queue(self.lock.queue_length(), self.lock.queued_threads()))
            .with("writers", threads.names(by_mode(Mode::Write).unwrap_or_default()))
            .with("readers", threads.names(by_mode(Mode::Read).unwrap_or_default()))
            .with("owner", threads.names(self.lock.owner()))
            .with("written", self.lock.is_write_locked())
            .with("reads", self.lock.read_lock_count().expect("a reentrant lock counts them"))
    }

    fn holds(&self) -> (usize, usize) {
        self.lock.own_writes_and_reads()
    }
}
