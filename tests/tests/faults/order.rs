//! Waiters that must get their try: those that starve, callers at the front, and those behind the first.

use std::sync::Mutex;

use aqs_core::{Aqs, Attempt, ConditionQueue, Exclusive, Need, Owned, QueuedSynchronizer};
use aqs_locks::Semaphore;
use aqs_tests::Task;

#[test]
fn a_task_whose_permits_are_taken_again_and_again_keeps_the_next_ones() {
    for wanted in [1, 3] {
        let semaphore = Semaphore::new(wanted);
        let mut held = semaphore.try_acquire(wanted);
        let mut waiter = Task::queued(semaphore.acquire_async(wanted));
        let is_served = (0..20).any(|_| {
            held = None;
            held = Task::new(semaphore.acquire_async(wanted)).poll();
            waiter.is_woken() && waiter.poll().is_some()
        });
        assert!(is_served);
    }
}

#[test]
fn a_newcomer_never_waits_for_a_starving_task_that_could_not_go_on() {
    let semaphore = Semaphore::new(2);
    let _large = Task::queued(semaphore.acquire_async(3));
    assert!((0..100).all(|_| Task::new(semaphore.acquire_async(1)).poll().is_some()));
}

#[test]
fn a_passable_waiter_that_starves_is_passed_no_more() {
    let aqs = Aqs::new(0);
    let take = |units: u64| {
        let (aqs, take) = (&aqs, move |free: u64| free.checked_sub(units));
        let hook = move |attempt: Attempt<'_>| {
            (!attempt.has_starving_predecessor() && aqs.update_state(take).is_ok()).then_some(())
        };
        Task::new(aqs.request(hook).needing(Need::units(units).passable()).into_future())
    };
    let release = || {
        aqs.add_to_state(1);
        aqs.wake();
    };
    let large = take(2).waiting();
    let held_up = (0..20).find_map(|_| {
        let mut small = take(1).waiting();
        release();
        small.poll().is_none().then_some(small)
    });
    let held_up = held_up.expect("the large request was passed every time");
    release();
    large.finish_at_once();
    release();
    held_up.finish();
}

#[test]
fn a_caller_at_the_front_that_must_wait_holds_up_no_other_there() {
    for order in [[1, 2], [2, 1]] {
        let aqs = Aqs::new(0);
        let convert = |level: u64| {
            let aqs = &aqs;
            let request = aqs.request(move |_| (aqs.state() >= level).then_some(level));
            Task::queued(request.at_front().into_future())
        };
        let mut tasks = order.map(convert);
        aqs.set_state(1);
        aqs.wake();
        let mut served = Vec::new();
        while let Some(task) = tasks.iter_mut().find(|task| task.is_woken()) {
            served.extend(task.poll());
            if !served.is_empty() {
                break;
            }
        }
        assert_eq!(served, [1]);
    }
}

#[test]
fn the_earlier_caller_at_the_front_wins_a_conflict() {
    let (aqs, winners) = (Aqs::new(0), Mutex::new(Vec::new()));
    let mut tasks = [0, 1, 2].map(|index| {
        let (aqs, winners) = (&aqs, &winners);
        let hook = move |_: Attempt<'_>| {
            aqs.compare_and_set_state(1, 0).then(|| winners.lock().unwrap().push(index))
        };
        Task::queued(aqs.request(hook).at_front().into_future())
    });
    aqs.set_state(1);
    aqs.wake();
    tasks.iter_mut().rev().for_each(|task| _ = task.poll());
    assert_eq!(*winners.lock().unwrap(), [0]);
}

#[test]
fn shared_and_at_front_compose_in_either_order() {
    for shared_first in [false, true] {
        let aqs = Aqs::new(0);
        let take = || aqs.request(|_| aqs.compare_and_set_state(1, 0).then_some(()));
        let earlier = Task::queued(take().into_future());
        let front =
            if shared_first { take().shared().at_front() } else { take().at_front().shared() };
        let front = Task::queued(front.into_future());
        assert!(!Attempt::newcomer(&aqs).first_queued_is_exclusive());
        aqs.set_state(1);
        aqs.wake();
        assert!(!earlier.is_woken());
        front.finish_at_once();
    }
}

#[test]
fn a_release_during_an_attempt_reaches_a_waiter_that_is_not_first() {
    let aqs = Aqs::new(0);
    let _first = Task::queued(aqs.request(|_| None::<()>).needing(Need::at_least(1)).into_future());
    let hook = |_: Attempt<'_>| {
        let state = aqs.state();
        if state == 1 {
            aqs.set_state(2);
            aqs.wake();
        }
        (state == 2).then_some(())
    };
    let mut second = Task::queued(aqs.request(hook).needing(Need::at_least(1)).into_future());
    // With a sleeper in the queue, a release tells the waiters at once, and leaves nothing in the head.
    let _third = Task::queued(aqs.request(|_| None::<()>).needing(Need::at_least(9)).into_future());
    aqs.set_state(1);
    aqs.wake();
    assert!(second.poll().is_none());
    second.finish_at_once();
}

#[test]
fn a_starving_caller_at_the_front_holds_up_no_other_there() {
    let aqs = Aqs::new(0);
    let convert = |level: u64| {
        let aqs = &aqs;
        let hook = move |attempt: Attempt<'_>| {
            (!attempt.has_starving_predecessor() && aqs.state() >= level).then_some(())
        };
        Task::queued(aqs.request(hook).at_front().needing(Need::at_least(level)).into_future())
    };
    let (_starving, second) = (convert(5), convert(1));
    (0..3).for_each(|_| aqs.wake());
    assert!(Attempt::newcomer(&aqs).has_starving_predecessor());
    aqs.set_state(1);
    aqs.wake();
    second.finish_at_once();
}

#[test]
fn a_signalled_waiter_whose_key_was_woken_before_the_signal_still_tries() {
    struct KeyedLock(Aqs);
    impl QueuedSynchronizer for KeyedLock {
        type Arg = ();
        fn aqs(&self) -> &Aqs {
            &self.0
        }
    }
    impl Exclusive for KeyedLock {
        fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool {
            self.0.compare_and_set_state(0, 1)
        }
        fn try_release(&self, (): ()) -> bool {
            self.0.compare_and_set_state(1, 0)
        }
        fn exclusive_need(&self, (): ()) -> Need {
            Need::key(7)
        }
    }
    impl Owned for KeyedLock {
        fn current_holds(&self) -> Option<()> {
            (self.0.state() == 1).then_some(())
        }
    }

    let (lock, condition) = (KeyedLock(Aqs::new(0)), ConditionQueue::new());
    let wait = Task::queued(condition.wait_async(lock.request_guard(()).wait()));
    let guard = lock.request_guard(()).wait();
    lock.0.wake_key(7);
    assert_eq!(condition.signal(&guard, 1), Ok(1));
    drop(guard);
    drop(wait.finish_at_once());
}

/// Goes on once the state is `level` or more.
fn reaching(aqs: &Aqs, level: u64, need: Need) -> Task<'_, ()> {
    let request = aqs.request(move |_| (aqs.state() >= level).then_some(()));
    Task::queued(request.needing(need).waking_nobody().into_future())
}

#[test]
fn passed_waiters_that_a_barrier_kept_from_a_release_go_on_once_it_has_left() {
    for cancelled in 0..2 {
        let aqs = Aqs::new(0);
        let passable = || reaching(&aqs, 1, Need::at_least(1).passable().ranked(1));
        let mut passed = vec![passable(), passable(), passable()];
        let barrier = reaching(&aqs, 9, Need::at_least(9));
        aqs.set_state(1);
        aqs.wake();
        assert!(!passed.iter().any(Task::is_woken));
        passed.drain(..cancelled);
        drop(barrier);
        assert!(passed.iter().all(Task::is_woken));
    }
}

#[test]
fn a_woken_waiter_that_is_outranked_before_it_runs_does_not_try() {
    let aqs = Aqs::new(0);
    let mut woken = reaching(&aqs, 1, Need::at_least(1).ranked(1));
    aqs.set_state(1);
    aqs.wake();
    let better = reaching(&aqs, 9, Need::at_least(9));
    assert!(woken.poll().is_none());
    drop(better);
    woken.finish_at_once();
}
