//! A Condition's calls without a guard, its list of waiters, and the family of `wait_while`.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::{Interrupter, SyncError};
use aqs_tests::{alongside, assert_stays, wait_until};

use crate::subjects::{Case, Form, Policy, Waiter, each, each_form, forever, monitors, only};

/// A thread that keeps the lock once its wait has ended.
#[track_caller]
pub fn waiter(lock: Case, on: &'static Condition, form: Form) -> Waiter {
    let wait = move || {
        let mut guard = lock.guard();
        guard.wait(on, form).map(|()| guard)
    };
    Waiter::new(|| lock.guard().waiters(on), wait)
}

#[test]
fn notify_one_wakes_the_oldest_waiter_whether_or_not_the_lock_is_held() {
    each_form(Form::WAITING, monitors, |lock, form| {
        let changed = forever(Condition::new());
        assert_eq!((changed.notify_one(), changed.notify_all()), (false, 0));
        let [first, second, third] = [(); 3].map(|()| waiter(lock, changed, form));
        let ids = [first.actor.id, second.actor.id, third.actor.id];
        assert_eq!(lock.guard().waiting_threads(changed), ids);

        assert!(changed.notify_one());
        first.granted().release();
        let guard = lock.guard();
        assert!(changed.notify_one());
        assert_eq!(guard.waiting_threads(changed), ids[2..]);
        wait_until(|| lock.queued() == 1);
        drop(guard);
        second.granted().release();
        assert_stays(|| lock.guard().waiters(changed) == 1);
        assert_eq!(changed.notify_all(), 1);
        third.granted().release();
        lock.assert_idle();
    });
}

#[test]
fn notify_all_wakes_each_waiter_once() {
    each(monitors(), |lock| {
        let changed = forever(Condition::new());
        std::thread::scope(|scope| {
            for _ in 0..12 {
                scope.spawn(|| {
                    let mut guard = lock.guard();
                    guard.wait(changed, Form::Plain).unwrap();
                    guard.increment();
                });
            }
            wait_until(|| lock.guard().waiters(changed) == 12);
            assert_eq!((changed.notify_all(), changed.notify_all()), (12, 0));
        });
        assert_eq!(lock.assert_idle(), 12);
    });
}

#[test]
fn a_fair_lock_goes_to_notified_waiters_in_their_order() {
    each(only(&[Policy::Fair], monitors()), |lock| {
        let changed = forever(Condition::new());
        let waiters = [(); 4].map(|()| waiter(lock, changed, Form::Plain));
        assert!(changed.notify_one());
        assert_eq!(changed.notify_all(), 3);
        waiters.into_iter().for_each(|waiter| waiter.granted().release());
    });
}

#[test]
fn every_form_of_wait_while_waits_again_until_its_test_fails() {
    each_form(Form::WAITING, monitors, |lock, form| {
        let (changed, is_ready) = (Condition::new(), AtomicBool::new(false));
        let wake_twice = || {
            for ready in [false, true] {
                wait_until(|| lock.guard().waiters(&changed) == 1);
                is_ready.store(ready, SeqCst);
                assert!(changed.notify_one());
            }
        };
        let wait = || lock.guard().wait_while_in(&changed, form, &mut || !is_ready.load(SeqCst));
        assert_eq!(alongside(wake_twice, wait), Ok(()));
    });
}

#[test]
fn an_interrupt_ends_wait_while_even_if_it_need_not_wait() {
    each_form(Form::INTERRUPTIBLE, monitors, |lock, form| {
        let changed = forever(Condition::new());
        Interrupter::current().interrupt();
        let waited = lock.guard().wait_while_in(changed, form, &mut || false);
        assert_eq!(waited, Err(SyncError::Interrupted));
        let wait = move || lock.guard().wait_while_in(changed, form, &mut || true);
        Waiter::new(|| lock.guard().waiters(changed), wait).cancel();
    });
}

#[test]
fn wait_while_until_times_out_only_if_its_test_still_holds() {
    each(monitors(), |lock| {
        let (changed, mut guard) = (Condition::new(), lock.guard());
        let deadline = Instant::now() + Duration::from_millis(2);
        let waited = guard.wait_while_in(&changed, Form::Until(deadline), &mut || true);
        assert!(waited == Err(SyncError::TimedOut) && Instant::now() >= deadline);
        let mut answers = [true, false].into_iter();
        let must_wait = &mut || answers.next().unwrap();
        assert_eq!(guard.wait_while_in(&changed, Form::Until(deadline), must_wait), Ok(()));
    });
}
