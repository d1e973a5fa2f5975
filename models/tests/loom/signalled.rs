//! Signalled waiters on their way back to the lock, which may let them barge.

use aqs_conditions::Condition;
use aqs_core::checked::wake_sleepers_spuriously;
use aqs_core::{ConditionQueue, Owned, QueuedSynchronizer, Wait};
use aqs_locks::{Mutex, MutexExt};
use aqs_models::strategies::{Permits, Policy};
use aqs_models::{Data, Queued, explore, scope};

#[test]
fn a_signalled_thread_passes_a_task_that_is_not_polled() {
    explore(4, || {
        let (mutex, condition) = (Mutex::new(Data::default()), Condition::new());
        let mut unpolled = None;
        scope(|threads| {
            threads.asleep(|| {
                let mut guard = mutex.lock();
                condition.wait(&mut guard);
                assert_eq!(guard.bump(), 2);
            });
            let guard = mutex.lock();
            unpolled = Some(Queued::new(mutex.lock_async()));
            assert!(condition.signal(&guard));
            wake_sleepers_spuriously();
            guard.bump();
        });
        assert_eq!(unpolled.unwrap().finish().get(), 2);
    });
}

/// One batch of wake-ups does not hold all three.
#[test]
fn signalled_tasks_race_for_the_lock_while_the_last_is_being_woken() {
    explore(3, || {
        let (mutex, condition) = (Mutex::new(Data::default()), ConditionQueue::new());
        let [first, second, third] =
            [(); 3].map(|()| Queued::new(condition.wait_async(mutex.lock())));
        let guard = mutex.lock();
        assert_eq!(condition.signal(&guard, usize::MAX), Ok(3));
        scope(|threads| {
            threads.spawn(|| drop(guard));
            assert_eq!(second.finish().bump(), 1);
            assert_eq!(third.finish().bump(), 2);
        });
        assert_eq!(first.finish().bump(), 3);
    });
}

#[test]
fn a_signalled_waiter_that_loses_to_a_newcomer_is_woken_again() {
    explore(4, || {
        let (mutex, condition) = (Mutex::new(Data::default()), ConditionQueue::new());
        let waiter = Queued::new(condition.wait_async(mutex.lock()));
        assert_eq!(condition.signal(&mutex.lock(), 1), Ok(1));
        scope(|threads| {
            threads.spawn(|| _ = mutex.lock().bump());
            waiter.finish().bump();
        });
        assert_eq!(mutex.lock().get(), 2);
    });
}

/// The lock has no owner, so another thread can release it under the signaller.
#[test]
fn a_signal_that_races_a_release_on_its_behalf_strands_nobody() {
    explore(4, || {
        let (lock, condition) = (Permits::new(0, Policy::Fair), ConditionQueue::new());
        scope(|threads| {
            threads.asleep(|| condition.wait(&mut lock.held().unwrap(), Wait::FOREVER).unwrap());
            lock.acquire(1);
            let held = lock.held().unwrap();
            threads.spawn(|| _ = lock.release(1));
            if condition.signal(&held, 1).is_err() {
                assert_eq!(condition.notify(1), 1);
            }
        });
    });
}
