//! What a service leans on: tasks on a Condition, a semaphore that closes, and upgradable reads.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use aqs_conditions::Condition;
use aqs_core::SyncError;
use aqs_locks::{RwLock, RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard, Semaphore};
use aqs_tests::adapters::{Form, Kind, Mode, Subject, Type, subjects};
use aqs_tests::{Rng, forever};

use crate::locks::Mix;
use crate::run::{STEPS, Worker, share};
use crate::tasks::{current_thread, maybe_cancel, multi_thread, spawn_and_abort};

/// Counts tickets: the lock's number is how many have been issued. Each comes with one signal, so
/// a signal that is lost leaves a taker asleep for good.
struct Tickets {
    lock: &'static Subject,
    taken: AtomicU64,
    issued: Condition,
}

impl Tickets {
    fn issue(&self, rng: &mut Rng) {
        let mut guard = self.lock.write();
        guard.increment();
        match rng.below(16) {
            0 => _ = guard.signal_all(&self.issued),
            1 => _ = self.issued.notify_all(),
            2..8 => _ = guard.signal(&self.issued),
            _ => {
                drop(guard);
                self.issued.notify_one();
            }
        }
    }

    fn take(&self, rng: &mut Rng) {
        let mut guard = self.lock.write();
        while guard.get() == self.taken.load(Relaxed) {
            let form = if rng.one_in(2) { Form::Plain } else { rng.timed_form() };
            assert!(matches!(guard.wait(&self.issued, form), Ok(()) | Err(SyncError::TimedOut)));
        }
        self.taken.fetch_add(1, Relaxed);
    }

    /// Waits for a moment. It passes on a signal that it gets, and so must a wait that is dropped.
    async fn loiter(&self, mut rng: Rng) {
        let guard = self.lock.acquire_async(Mode::Write).await;
        let wait = tokio::time::timeout(rng.timeout() / 8, guard.wait_async(&self.issued));
        if let Some(Ok(_guard)) = maybe_cancel(wait, &mut rng).await {
            self.issued.notify_one();
        }
    }
}

#[test]
fn tasks_that_are_cancelled_on_a_condition_lose_no_signal() {
    const PAIRS: usize = 4;
    share(5, subjects(Kind::is_plain), |lock, run| {
        let runtime = multi_thread();
        let tickets = forever(Tickets { lock, taken: AtomicU64::new(0), issued: Condition::new() });
        let burst = |worker: &mut Worker<'_>| match worker.index {
            0 => spawn_and_abort(&runtime, &mut worker.rng, |rng| tickets.loiter(rng)),
            1..=PAIRS => (0..STEPS).for_each(|_| tickets.take(&mut worker.rng)),
            _ => (0..STEPS).for_each(|_| {
                worker.dawdle();
                tickets.issue(&mut worker.rng);
            }),
        };
        run.bursts(1 + 2 * PAIRS, burst, || {
            assert_eq!(lock.assert_idle(), tickets.taken.load(Relaxed));
            assert_eq!(tickets.issued.notify_all(), 0);
        });
    });
}

#[test]
fn closing_a_busy_semaphore_frees_everyone_and_loses_no_permit() {
    const PERMITS: usize = 4;
    share(2, [Semaphore::new as fn(_) -> _, Semaphore::fair], |make, run| {
        let runtime = current_thread();
        let current = Mutex::new(Arc::new(make(PERMITS)));
        // One size in five can never be served, so only the closing ends that wait.
        let size = |rng: &mut Rng| 1 + rng.below(PERMITS + 1);
        let burst = |worker: &mut Worker<'_>| {
            let semaphore = current.lock().unwrap().clone();
            match worker.index {
                0 => spawn_and_abort(&runtime, &mut worker.rng, |mut rng| {
                    let acquire = semaphore.acquire_arc_async(size(&mut rng));
                    async move {
                        let error = maybe_cancel(acquire, &mut rng).await.and_then(Result::err);
                        assert!(matches!(error, None | Some(SyncError::Closed)));
                    }
                }),
                1 => {
                    (0..STEPS).for_each(|_| worker.dawdle());
                    semaphore.close();
                    assert!(semaphore.try_acquire(0).is_none());
                }
                _ => {
                    while let Ok(mut permit) = semaphore.acquire_arc(size(&mut worker.rng)) {
                        drop(permit.split(1));
                    }
                }
            }
        };
        run.bursts(8, burst, || {
            let used = std::mem::replace(&mut *current.lock().unwrap(), Arc::new(make(PERMITS)));
            assert_eq!((used.available_permits(), used.queue_length()), (PERMITS as isize, 0));
        });
    });
}

/// Reads upgradably, perhaps writes, and leaves by one of the ways out.
fn read_upgradably(lock: &RwLock<u64>, mix: &Mix, worker: &mut Worker<'_>) {
    let timed = |rng: &mut Rng| rng.one_in(2).then(|| rng.timeout());
    let guard = match timed(&mut worker.rng) {
        Some(timeout) => lock.try_upgradable_read_for(timeout),
        None => Some(lock.upgradable_read()),
    };
    let Some(guard) = guard else { return };
    let seen = *guard;
    drop(mix.witness.enter(Mode::Read, seen));
    worker.dawdle();
    let upgraded = match timed(&mut worker.rng) {
        Some(timeout) => Upgradable::try_upgrade_for(guard, timeout),
        None => Ok(Upgradable::upgrade(guard)),
    };
    let guard = upgraded.map_or_else(std::convert::identity, |mut writing| {
        mix.witness.enter(Mode::Write, seen).note_write();
        *writing += 1;
        RwLockWriteGuard::downgrade_to_upgradable(writing)
    });
    match worker.rng.below(3) {
        0 => Upgradable::unlock_fair(guard),
        1 => {
            let reading = Upgradable::downgrade(guard);
            drop(mix.witness.enter(Mode::Read, *reading));
        }
        _ => {}
    }
}

#[test]
fn no_writer_gets_in_between_an_upgradable_read_and_its_write() {
    share(2, subjects(|kind| kind.of == Type::RwLock), |subject, run| {
        let (lock, mix) = (subject.downcast().unwrap(), Mix::new(subject));
        let burst = |worker: &mut Worker<'_>| match worker.index {
            ..8 => mix.burst(worker),
            _ => (0..STEPS).for_each(|_| read_upgradably(lock, &mix, worker)),
        };
        run.bursts(16, burst, || mix.assert_idle());
    });
}
