//! The semaphore, the latch, the stamped lock and the barrier.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use aqs_conditions::CyclicBarrier;
use aqs_locks::{CountDownLatch, Semaphore, Stamp, StampedLock};

use super::{Caller, Failure, Outcome, REFUSED, Subject, Threads, ok};
use crate::script::{Call, Policy, Slot};
use crate::sight::Sight;

pub fn semaphore(permits: usize, policy: Policy) -> Arc<dyn Subject> {
    Arc::new(if policy == Policy::Fair {
        Semaphore::fair(permits)
    } else {
        Semaphore::new(permits)
    })
}

impl Subject for Semaphore {
    fn name(&self) -> String {
        "Semaphore".into()
    }

    fn caller(&self) -> Caller<'_> {
        Box::new(|call| match call {
            Call::Take(permits, form) => {
                ok!(form.make(|form| form.on_semaphore(self, permits))?.forget())
            }
            Call::Give(permits) => ok!(self.release(permits)),
            Call::Reduce(permits) => ok!(self.reduce_permits(permits)),
            Call::Drain => Ok(self.drain_permits().to_string()),
            _ => unreachable!("a semaphore has no {call:?}"),
        })
    }

    fn state(&self, threads: &Threads) -> Sight {
        let queue = threads.queue(self.queue_length(), self.queued_threads());
        queue.with("permits", self.available_permits())
    }
}

impl Subject for CountDownLatch {
    fn name(&self) -> String {
        "CountDownLatch".into()
    }

    fn caller(&self) -> Caller<'_> {
        Box::new(|call| match call {
            Call::Await(form) => {
                ok!(form.make(|form| form.on_latch(self))?)
            }
            Call::CountDown => ok!(self.count_down()),
            _ => unreachable!("a latch has no {call:?}"),
        })
    }

    fn state(&self, _: &Threads) -> Sight {
        Sight::default().with("count", self.count()).with("queued", self.queue_length())
    }
}

struct Stamped {
    lock: StampedLock,
    slots: Mutex<[Stamp; 4]>,
}

pub fn stamped() -> Arc<dyn Subject> {
    let lock = StampedLock::new();
    let stamp = lock.try_optimistic_read().expect("a new lock is free");
    Arc::new(Stamped { lock, slots: Mutex::new([stamp; 4]) })
}

impl Stamped {
    fn get(&self, slot: Slot) -> Stamp {
        self.slots.lock().unwrap()[slot as usize]
    }

    fn set(&self, slot: Slot, stamp: Stamp) {
        self.slots.lock().unwrap()[slot as usize] = stamp;
    }

    fn file(&self, stamp: Result<Stamp, Failure>) -> Outcome {
        let stamp = stamp?;
        let slot = match stamp {
            _ if stamp.is_write() => Slot::Write,
            _ if stamp.is_read() => Slot::Read,
            _ => Slot::Optimistic,
        };
        self.set(slot, stamp);
        Ok(format!("{slot:?}"))
    }
}

impl Subject for Stamped {
    fn name(&self) -> String {
        "StampedLock".into()
    }

    fn caller(&self) -> Caller<'_> {
        let (lock, tried) = (&self.lock, |stamp: Option<Stamp>| self.file(stamp.ok_or(REFUSED)));
        Box::new(move |call| match call {
            Call::Acquire(mode, form) => self.file(form.make(|form| form.on_stamped(lock, mode))),
            Call::TryOptimistic => tried(lock.try_optimistic_read()),
            Call::Keep(slot) => ok!(self.set(Slot::Kept, self.get(slot))),
            Call::Validate(slot) => Ok(lock.validate(self.get(slot)).to_string()),
            Call::ToWrite(slot) => tried(lock.try_convert_to_write(self.get(slot))),
            Call::ToRead(slot) => tried(lock.try_convert_to_read(self.get(slot))),
            Call::ToOptimistic(slot) => tried(lock.try_convert_to_optimistic(self.get(slot))),
            Call::Unlock(slot) => ok!(lock.unlock(self.get(slot))?),
            Call::UnlockWrite(slot) => ok!(lock.unlock_write(self.get(slot))?),
            Call::UnlockRead(slot) => ok!(lock.unlock_read(self.get(slot))?),
            Call::TryUnlockWrite => Ok(lock.try_unlock_write().to_string()),
            Call::TryUnlockRead => Ok(lock.try_unlock_read().to_string()),
            _ => unreachable!("a stamped lock has no {call:?}"),
        })
    }

    fn state(&self, _: &Threads) -> Sight {
        (Sight::default().with("queued", self.lock.queue_length()))
            .with("written", self.lock.is_write_locked())
            .with("reads", self.lock.read_lock_count())
    }
}

struct Barrier<F> {
    barrier: CyclicBarrier<F>,
    action: Arc<Action>,
}

#[derive(Default)]
struct Action {
    runs: AtomicUsize,
    is_spoiled: AtomicBool,
}

struct ActionFailed;

pub fn barrier(parties: usize) -> Arc<dyn Subject> {
    let action = Arc::new(Action::default());
    let own = Arc::clone(&action);
    let barrier = CyclicBarrier::with_action(parties, move || {
        own.runs.fetch_add(1, SeqCst);
        if own.is_spoiled.swap(false, SeqCst) {
            // A panic that prints nothing.
            resume_unwind(Box::new(ActionFailed));
        }
    });
    Arc::new(Barrier { barrier, action })
}

impl<F: FnMut() + Send> Subject for Barrier<F> {
    fn name(&self) -> String {
        "CyclicBarrier".into()
    }

    fn caller(&self) -> Caller<'_> {
        Box::new(|call| match call {
            Call::Await(form) => {
                let wait = || form.make(|form| form.on_barrier(&self.barrier));
                match catch_unwind(AssertUnwindSafe(wait)) {
                    Ok(index) => Ok(index?.to_string()),
                    Err(panic) if panic.is::<ActionFailed>() => Err(Failure("action-failed")),
                    Err(panic) => resume_unwind(panic),
                }
            }
            Call::Reset => ok!(self.barrier.reset()),
            Call::SpoilAction => ok!(self.action.is_spoiled.store(true, SeqCst)),
            _ => unreachable!("a barrier has no {call:?}"),
        })
    }

    fn state(&self, _: &Threads) -> Sight {
        (Sight::default().with("waiting", self.barrier.number_waiting()))
            .with("broken", self.barrier.is_broken())
            .with("actions", self.action.runs.load(SeqCst))
    }
}
