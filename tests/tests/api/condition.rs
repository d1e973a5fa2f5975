//! `Condition`, through every kind of exclusive guard.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::SyncError::{Interrupted, NotHeld, TimedOut};
use aqs_core::{ConditionQueue, Interrupter, Owned, QueuedSynchronizer, Wait};
use aqs_locks::ReentrantLock;
use aqs_tests::{assert_misuse, assert_stays, wait_until, watchdog};

use crate::subjects::Form::{self, Interruptibly, Plain};
use crate::subjects::{Case, Guard, Mode, Policy, Waiter};
use crate::subjects::{customs, each, each_form, forever, holder, monitors, only};
use crate::subjects::{raw_read_write_locks, raw_reentrant_locks, reentrant};

const BRIEF: Duration = Duration::from_millis(10);

fn condition() -> &'static Condition {
    forever(Condition::new())
}

/// A thread that waits on the Condition. After a signal it keeps the lock.
#[track_caller]
fn waiter<L: Sync>(lock: Case<L>, on: &'static Condition, form: Form) -> Waiter {
    let wait = move || {
        let mut guard = lock.guard();
        guard.wait(on, form).map(|()| guard)
    };
    Waiter::new(|| lock.guard().waiters(on), wait)
}

/// Waits once for each result, and runs `check` after each. Another thread gets the lock meanwhile.
fn wait_for_each_result<L: Sync>(lock: Case<L>, check: impl Fn()) {
    let (on, me, mut guard) = (condition(), Interrupter::current(), lock.guard());
    for result in [Ok(()), Err(Interrupted)] {
        thread::scope(|scope| {
            scope.spawn(|| {
                let guard = lock.guard();
                if result.is_ok() { assert!(guard.signal(on)) } else { me.interrupt() }
            });
            assert_eq!(guard.wait(on, Interruptibly), result);
        });
        check();
    }
    for form in [Form::ZERO, Form::For(BRIEF)] {
        assert_eq!(guard.wait(on, form), Err(TimedOut));
        check();
    }
}

#[test]
fn a_wait_has_the_lock_again_with_any_result() {
    each(monitors(), |lock| {
        wait_for_each_result(lock, || assert!(!lock.is_idle()));
        assert!(lock.is_idle());
    });
}

#[test]
fn a_wait_gives_up_all_holds_and_has_them_all_again() {
    each(reentrant(), |lock| {
        let outer = [Plain; 2].map(|form| lock.exclusive(form));
        wait_for_each_result(lock, || assert_eq!(lock.holds(), 3));
        drop(outer);
        assert!(lock.is_idle());
    });
}

#[test]
fn a_wait_on_a_raw_write_lock_gives_up_the_writers_read_holds_too() {
    each(raw_read_write_locks(), |lock| {
        let outer = (lock.guard(), [Plain; 2].map(|form| lock.shared(form)));
        wait_for_each_result(lock, || {
            assert_eq!((lock.write_hold_count(), lock.reads()), (2, (2, 2)));
        });
        drop(outer);
        assert!(lock.is_idle());
    });
}

#[test]
fn a_signal_without_a_waiter_is_not_remembered() {
    each(monitors(), |lock| {
        let (on, mut guard) = (condition(), lock.guard());
        assert_eq!((guard.signal(on), guard.signal_all(on), guard.waiters(on)), (false, 0, 0));
        assert_eq!(guard.wait(on, Form::For(BRIEF)), Err(TimedOut));
    });
}

#[test]
fn a_signal_moves_the_oldest_waiter_alone_to_the_locks_queue_at_once() {
    each(monitors(), |lock| {
        let on = condition();
        let waiters: Vec<_> = Form::WAITING.iter().map(|&form| waiter(lock, on, form)).collect();
        for (left, waiter) in (0..waiters.len()).rev().zip(waiters) {
            let guard = lock.guard();
            assert!(guard.signal(on));
            assert_eq!((guard.waiters(on), lock.queued()), (left, 1));
            drop(guard);
            waiter.granted().release();
        }
    });
}

#[test]
fn signal_all_on_a_fair_lock_keeps_the_waiters_in_order_behind_those_queued() {
    each(only(&[Policy::Fair], monitors()), |lock| {
        let on = condition();
        let waiters = [Plain; 3].map(|form| waiter(lock, on, form));
        let guard = lock.guard();
        let queued_before = lock.queue_writer(Plain);
        assert_eq!(guard.signal_all(on), 3);
        assert_eq!((guard.waiters(on), lock.queued()), (0, 4));
        drop(guard);
        queued_before.granted().release();
        waiters.into_iter().for_each(|waiter| waiter.granted().release());
        assert!(lock.is_idle());
    });
}

#[test]
fn nothing_but_its_own_conditions_signal_ends_a_wait() {
    each(monitors(), |lock| {
        let (on, other) = (condition(), condition());
        let (patient, neighbour) = (waiter(lock, on, Plain), waiter(lock, other, Plain));
        assert_eq!(lock.guard().signal_all(other), 1);
        neighbour.granted().release();
        assert_stays(|| lock.guard().waiters(on) == 1 && lock.is_idle());
        assert!(lock.guard().signal(on));
        patient.granted();
    });
}

#[test]
fn an_interrupt_after_the_signal_stays_pending_and_the_wait_is_ok() {
    each_form(Form::WAITING, monitors, |lock, form| {
        let on = condition();
        let (waiter, guard) = (waiter(lock, on, form), lock.guard());
        assert!(guard.signal(on));
        waiter.actor.interrupter.interrupt();
        assert_stays(|| lock.queued() == 1);
        drop(guard);
        assert!(waiter.granted().interrupter.is_interrupted());
    });
}

#[test]
fn a_signal_that_loses_to_an_interrupt_goes_to_the_next_waiter() {
    each(monitors(), |lock| {
        let on = condition();
        let (first, second) = (waiter(lock, on, Interruptibly), waiter(lock, on, Plain));
        let guard = lock.guard();
        first.actor.interrupter.interrupt();
        wait_until(|| guard.waiters(on) == 1);
        assert!(guard.signal(on));
        drop(guard);
        second.granted().release();
        assert!(!first.interrupted().interrupter.is_interrupted());
    });
}

#[test]
fn a_timed_wait_is_ok_exactly_if_a_signal_found_it_however_late_the_lock_comes_back() {
    each(monitors(), |lock| {
        for lets_it_time_out in [false, true] {
            let (on, actor) = (condition(), holder(move || lock.guard()));
            let wait = actor.start(move |holds| {
                let guard = holds.pop().unwrap().downcast::<Guard<'_>>();
                guard.unwrap().wait(on, Form::For(BRIEF))
            });
            let guard = lock.guard();
            wait_until(|| !lets_it_time_out || guard.waiters(on) == 0);
            let signalled = guard.signal(on);
            thread::sleep(2 * BRIEF);
            drop(guard);
            assert_eq!(wait.finish(), if signalled { Ok(()) } else { Err(TimedOut) });
        }
    });
}

#[test]
fn a_wait_with_an_interrupt_pending_never_gives_up_the_lock() {
    each_form(Form::FALLIBLE, monitors, |lock, form| {
        let mut guard = lock.guard();
        let other = lock.queue_writer(Plain);
        Interrupter::current().interrupt();
        assert_eq!(guard.wait(condition(), form), Err(Interrupted));
        assert_eq!(lock.queued(), 1);
        drop(guard);
        other.granted();
    });
}

#[test]
fn wait_while_tests_first_and_after_each_signal() {
    each(monitors(), |lock| {
        for timeout in [None, Some(Duration::MAX)] {
            let (on, tests) = (condition(), AtomicUsize::new(0));
            let wait_while = |must_wait: &mut dyn FnMut() -> bool| match timeout {
                None => lock.guard().wait_while(on, must_wait),
                Some(time) => lock.guard().wait_while_for(on, time, must_wait).unwrap(),
            };
            wait_while(&mut || false);
            thread::scope(|scope| {
                scope.spawn(|| wait_while(&mut || tests.fetch_add(1, SeqCst) < 2));
                (0..2).for_each(|_| wait_until(|| lock.guard().signal(on)));
            });
            assert_eq!(tests.into_inner(), 3);
        }
    });
}

#[test]
fn wait_while_for_tests_once_more_at_the_deadline_with_the_lock_held() {
    each(monitors(), |lock| {
        for (still_true, result) in [(false, Ok(())), (true, Err(TimedOut))] {
            let (mut answers, start) = (vec![still_true, true], Instant::now());
            let mut must_wait = || {
                assert!(!lock.is_idle());
                answers.pop().unwrap()
            };
            assert_eq!(lock.guard().wait_while_for(condition(), BRIEF, &mut must_wait), result);
            assert!(answers.is_empty() && start.elapsed() >= BRIEF);
        }
    });
}

#[test]
fn signals_do_not_put_off_the_deadline_of_wait_while_for() {
    each(monitors(), |lock| {
        let on = condition();
        let wait = thread::spawn(move || lock.guard().wait_while_for(on, 20 * BRIEF, &mut || true));
        wait_until(|| {
            lock.guard().signal(on);
            wait.is_finished()
        });
        assert_eq!(wait.join().unwrap(), Err(TimedOut));
    });
}

#[test]
fn wait_while_for_reports_a_pending_interrupt_even_if_it_need_not_wait() {
    each(monitors(), |lock| {
        Interrupter::current().interrupt();
        let waited = lock.guard().wait_while_for(condition(), BRIEF, &mut || false);
        assert_eq!((waited, Interrupter::clear()), (Err(Interrupted), false));
    });
}

#[test]
fn a_condition_belongs_to_its_waiters_lock_for_as_long_as_they_wait() {
    each(monitors(), |lock| {
        let (on, other_lock) = (condition(), aqs_locks::ReentrantLock::new(()));
        let (waiter, mut other) = (waiter(lock, on, Plain), other_lock.lock());
        let (cause, remedy) = ("another lock", "its own Condition");
        assert_misuse(cause, remedy, || on.wait(&mut other));
        assert_misuse(cause, remedy, || on.wait_for(&mut other, BRIEF));
        assert_misuse(cause, remedy, || on.signal(&other));
        assert_misuse(cause, remedy, || on.signal_all(&other));
        assert_misuse(cause, remedy, || on.wait_queue_length(&other));
        assert_eq!(other_lock.hold_count(), 1);

        assert!(lock.guard().signal(on));
        waiter.granted();
        assert_eq!(on.wait_for(&mut other, Duration::ZERO), Err(TimedOut));
    });
}

#[test]
fn each_use_of_a_held_checks_again_that_the_lock_is_held() {
    each(raw_reentrant_locks(), |lock| {
        let on = condition();
        let waiter = waiter(lock, on, Plain);
        lock.lock();
        let mut held = lock.held().unwrap();
        lock.unlock().unwrap();

        let (cause, remedy) = ("does not hold", "lock it");
        assert_misuse(cause, remedy, || on.wait(&mut held));
        assert_misuse(cause, remedy, || on.wait_while(&mut held, |_| true));
        assert_misuse(cause, remedy, || on.signal(&held));
        assert_misuse(cause, remedy, || on.signal_all(&held));
        assert_misuse(cause, remedy, || on.wait_queue_length(&held));
        assert_eq!(on.wait_interruptibly(&mut held), Err(NotHeld));
        assert_eq!(on.wait_for(&mut held, BRIEF), Err(NotHeld));
        assert_eq!(on.wait_until(&mut held, Instant::now()), Err(NotHeld));
        assert_eq!(on.wait_while_for(&mut held, BRIEF, |_| true), Err(NotHeld));

        lock.lock();
        assert_eq!(on.signal_all(&held), 1);
        lock.unlock().unwrap();
        waiter.granted();
    });
}

#[test]
fn a_condition_queue_signals_at_most_as_many_as_it_is_told() {
    each(customs(), |lock| {
        let queue = forever(ConditionQueue::new());
        let length = || {
            let _guard = lock.guard();
            queue.wait_queue_length(&lock.held().unwrap()).unwrap()
        };
        let wait = move || {
            lock.acquire(());
            queue.wait(&mut lock.held()?, Wait::FOREVER).map(|()| lock.guard_of(Mode::Write))
        };
        let waiters = [(); 3].map(|()| Waiter::new(length, wait));
        let guard = lock.guard();
        let held = lock.held().unwrap();
        assert_eq!([0, 2, 2, 2].map(|most| queue.signal(&held, most).unwrap()), [0, 2, 1, 0]);
        drop(guard);
        assert_eq!(
            (queue.signal(&held, 1), queue.wait_queue_length(&held)),
            (Err(NotHeld), Err(NotHeld))
        );
        waiters.into_iter().for_each(|waiter| waiter.granted().release());
    });
}

#[test]
fn a_started_wait_tells_the_time_left_after_a_signal() {
    const HOUR: Duration = Duration::from_secs(3600);
    watchdog(|| {
        let (lock, condition) = (ReentrantLock::new(()), Condition::new());
        let (wait, before) = (Wait::at_most(HOUR).started(), Instant::now());
        thread::scope(|scope| {
            scope.spawn(|| wait_until(|| condition.notify_one()));
            assert_eq!(condition.wait_with(&mut lock.lock(), wait), Ok(()));
        });
        let (spent, left) = (before.elapsed(), wait.time_left().unwrap());
        assert!(HOUR / 2 < left && left <= HOUR - spent, "{left:?} left after {spent:?}");
        assert_eq!(Wait::FOREVER.time_left(), None);
    });
}
