//! A task's wait on a Condition, polled by hand.

use std::sync::Arc;
use std::task::{Wake, Waker};

use aqs_conditions::Condition;
use aqs_locks::{Mutex, MutexExt, raw::RawMutex};
use aqs_tests::adapters::SendGuard;
use aqs_tests::{panic_of, watchdog};

use crate::notify::waiter;
use crate::subjects::{Case, Form, Guard, Policy, Task, each, forever, only, plain};

type Waiting = Task<'static, SendGuard<'static>>;

/// It holds the lock until it is polled.
fn wait(lock: Case, on: &'static Condition) -> Waiting {
    Task::new(lock.task().poll().unwrap().wait_async(on))
}

/// The ways to wake one waiter, and to wake all.
const ONE: [fn(Case, &Condition) -> bool; 2] =
    [|lock, on| lock.guard().signal(on), |_, on| on.notify_one()];
const ALL: [fn(Case, &Condition) -> usize; 2] =
    [|lock, on| lock.guard().signal_all(on), |_, on| on.notify_all()];

#[test]
fn a_wait_gives_the_lock_up_and_has_it_again_after_a_signal_and_no_sooner() {
    each(plain(), |lock| {
        let changed = forever(Condition::new());
        for wake in ONE {
            let task = wait(lock, changed).waiting();
            let count = lock.guard().increment();
            assert!(!task.is_woken());
            let task = task.waiting();
            assert!(wake(lock, changed));
            let guard = task.finish_at_once();
            assert!(guard.get() == count && lock.is_write_locked());
        }
        lock.assert_idle();
    });
}

#[test]
fn tasks_and_threads_share_one_list() {
    each(plain(), |lock| {
        let changed = forever(Condition::new());
        for wake in ONE {
            let first = wait(lock, changed).waiting();
            let second = waiter(lock, changed, Form::Plain);
            let third = wait(lock, changed).waiting();
            assert_eq!(lock.guard().waiters(changed), 3);
            assert_eq!(lock.guard().waiting_threads(changed), [second.actor.id]);
            assert!(wake(lock, changed));
            drop(first.finish());
            assert!(wake(lock, changed));
            second.granted().release();
            assert!(!third.is_woken() && wake(lock, changed));
            drop(third.finish());
        }
    });
}

#[test]
fn a_wait_dropped_before_any_signal_leaves_the_lock_free_and_wakes_nobody() {
    each(plain(), |lock| {
        let changed = forever(Condition::new());
        let (listed, other) = (wait(lock, changed).waiting(), wait(lock, changed).waiting());
        drop(wait(lock, changed));
        let guard = lock.guard();
        drop(listed);
        assert!(lock.is_write_locked() && guard.waiters(changed) == 1 && !other.is_woken());
        drop((guard, other));
        lock.assert_idle();
    });
}

#[test]
fn a_wait_dropped_with_a_signal_passes_it_to_the_next_waiter() {
    each(plain(), |lock| {
        let changed = forever(Condition::new());
        for (wake, is_polled_again) in ONE.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            let [mut first, second, third, last] = [(); 4].map(|()| wait(lock, changed).waiting());
            assert!(wake(lock, changed));
            let guard = lock.exclusive(Form::Try).unwrap();
            assert!(!is_polled_again || first.poll().is_none());
            drop((first, second));
            assert!(lock.is_write_locked() && guard.waiters(changed) == 1);
            drop(guard);
            drop(third.finish());
            assert!(!last.is_woken());
            drop(last);
            lock.assert_idle();
        }
    });
}

#[test]
fn a_wait_dropped_after_a_signal_for_all_holds_up_nobody_and_wakes_no_latecomer() {
    each(plain(), |lock| {
        let changed = forever(Condition::new());
        for wake in ALL {
            let [first, second] = [(); 2].map(|()| wait(lock, changed).waiting());
            assert_eq!(wake(lock, changed), 2);
            let Ok(Guard::Send(late)) = lock.exclusive(Form::Try) else {
                panic!("the lock is free")
            };
            let late = Task::queued(late.wait_async(changed));
            drop(first);
            drop(second.finish());
            assert!(!late.is_woken());
            drop(late);
            lock.assert_idle();
        }
    });
}

#[test]
fn a_fair_lock_goes_to_notified_threads_and_tasks_in_their_order() {
    each(only(&[Policy::Fair], plain()), |lock| {
        let changed = forever(Condition::new());
        let first = wait(lock, changed).waiting();
        let second = waiter(lock, changed, Form::Plain);
        let third = wait(lock, changed).waiting();
        assert_eq!(changed.notify_all(), 3);
        let third = third.waiting();
        drop(first.finish());
        let second = second.granted();
        let third = third.waiting();
        second.release();
        drop(third.finish());
        lock.assert_idle();
    });
}

#[test]
fn a_task_is_listed_before_its_release_wakes_anyone() {
    struct Notifier(&'static Condition);

    impl Wake for Notifier {
        fn wake(self: Arc<Self>) {
            self.0.notify_one();
        }
    }

    each(plain(), |lock| {
        let changed = forever(Condition::new());
        let (task, mut behind) = (wait(lock, changed), lock.task());
        assert!(behind.poll_with(&Waker::from(Arc::new(Notifier(changed)))).is_none());
        let task = task.waiting();
        drop(behind);
        drop(task.finish());
    });
}

#[test]
fn wait_while_async_waits_again_until_its_test_fails() {
    let (count, changed) = (Mutex::new(0), Condition::new());
    assert!(Task::new(changed.wait_while_async(count.lock(), |_| false)).poll().is_some());
    let mut task = Task::queued(changed.wait_while_async(count.lock(), |count| **count < 2));
    for expected in [None, Some(2)] {
        *count.lock() += 1;
        assert!(changed.notify_one() && task.is_woken());
        assert_eq!(task.poll().map(|count| *count), expected);
    }
}

#[test]
fn a_wait_with_another_lock_panics_and_loses_nothing() {
    let (ours, theirs, changed) = (Mutex::new(0), Mutex::new(0), Condition::new());
    let waiting = Task::queued(changed.wait_async(ours.lock()));
    let mut intruder = Task::new(changed.wait_async(theirs.lock()));
    assert!(panic_of(|| intruder.poll()).message.contains("another lock"));
    drop(intruder);
    assert!(!theirs.is_locked() && changed.notify_one());
    drop(waiting.finish_at_once());
}

#[test]
fn a_leaked_wait_may_outlive_its_lock() {
    watchdog(|| {
        for raw in [RawMutex::new(), RawMutex::fair()] {
            let (mutex, changed) = (Box::new(Mutex::from_raw(raw, 0)), Condition::new());
            for _ in 0..2 {
                Task::queued(changed.wait_async(mutex.lock())).forget();
            }
            assert_eq!((mutex.is_locked(), mutex.queue_length()), (false, 0));
            drop(mutex);
            assert!(changed.notify_one());
            assert_eq!((changed.notify_all(), changed.notify_all()), (1, 0));
        }
    });
}
