//! Futures that are dropped or neglected, and wakers that do more than wake.

use std::cell::Cell;
use std::pin::pin;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use aqs_conditions::Condition;
use aqs_core::SyncError;
use aqs_locks::CountDownLatch;
use aqs_tests::adapters::{Form, Kind, Mode, SendGuard, Subject};
use aqs_tests::{Task, forever, poll_once, watchdog};

use crate::stage::{Player, each, hits_planted_panic, planted_panic, race, rounds};
use crate::wakers::{WakerCall, reporting_waker};

fn queued(subject: &Subject, mode: Mode) -> Task<'_, SendGuard<'_>> {
    Task::queued(subject.acquire_async(mode))
}

/// tokio 1898.
#[test]
fn a_woken_future_that_is_dropped_passes_the_wake_up_on() {
    each(Kind::has_futures, |subject| {
        for mode in [Mode::Write, Mode::Read] {
            let guard = subject.write();
            let [first, second] = [(); 2].map(|()| queued(subject, mode));
            let thread = Player::queued(subject, || drop(subject.write()));
            drop(guard);
            for task in [first, second] {
                assert!(task.is_woken());
            }
            thread.join();
            subject.assert_idle();
        }
    });
}

#[test]
fn a_woken_latch_future_that_is_dropped_passes_the_wake_up_on() {
    watchdog(|| {
        let latch = CountDownLatch::new(1);
        let [first, second, third] = [(); 3].map(|()| Task::queued(latch.wait_async()));
        latch.count_down();
        assert!(first.is_woken());
        drop(first);
        second.finish_at_once();
        third.finish_at_once();
    });
}

#[test]
fn a_future_dropped_as_it_is_woken_passes_the_wake_up_on() {
    each(Kind::has_futures, |subject| {
        for round in rounds() {
            let guard = subject.write();
            let [first, second] = [(); 2].map(|()| queued(subject, Mode::Write));
            race(round, || drop(guard), || drop(first));
            drop(second.finish_at_once());
            subject.assert_idle();
        }
    });
}

#[test]
fn a_waker_swapped_as_the_lock_is_released_is_not_missed() {
    each(Kind::has_futures, |subject| {
        for round in rounds() {
            let (guard, mut task) = (subject.write(), queued(subject, Mode::Write));
            if race(round, || drop(guard), || task.poll().is_none()) {
                drop(task.finish_at_once());
            }
            subject.assert_idle();
        }
    });
}

/// tokio 6450. No first-in, first-out queue can avoid this.
#[test]
fn those_behind_a_neglected_future_wait_until_it_is_dropped() {
    each(Kind::has_futures, |subject| {
        let guard = subject.write();
        let [neglected, mut behind] = [(); 2].map(|()| queued(subject, Mode::Write));
        drop(guard);
        assert!(behind.poll().is_none() && subject.is_free());
        drop(neglected);
        drop(behind.finish_at_once());
    });
}

/// tokio 2340. A sanitizer sees any access to the node after its future is freed.
#[test]
fn a_future_may_be_freed_inside_its_own_wake_up() {
    each(Kind::has_futures, |subject| {
        for finishes in [false, true] {
            let guard = subject.write();
            let [mut first, second] = [(); 2].map(|()| queued(subject, Mode::Write));
            let slot = forever(Mutex::new(None::<Task<'_, _>>));
            let waker = reporting_waker(move |call| {
                if call == WakerCall::Wake {
                    let mut task = slot.lock().unwrap().take().unwrap();
                    assert!(!finishes || task.poll().is_some());
                }
            });
            assert!(first.poll_with(&waker).is_none());
            *slot.lock().unwrap() = Some(first);
            drop(guard);
            drop(second.finish_at_once());
        }
    });
}

/// Has the queue clone, replace, wake and drop a waker that runs `action` on each `call`.
fn exercise_waker(subject: &'static Subject, call: WakerCall, action: fn(&Subject)) {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    let calls = forever(AtomicUsize::new(0));
    let waker = forever(reporting_waker(move |made| {
        // What the action does can wake the same waker.
        if made == call && !IS_INSIDE.replace(true) {
            calls.fetch_add(1, SeqCst);
            let panicked = hits_planted_panic(|| action(subject));
            IS_INSIDE.set(false);
            if panicked {
                planted_panic();
            }
        }
    }));
    let guard = subject.write();
    let [mut cancelled, mut first, last] = [(); 3].map(|()| queued(subject, Mode::Write));
    let first_was_cancelled = hits_planted_panic(|| {
        assert!(first.poll_with(waker).is_none() && first.poll_with(waker).is_none());
    });
    hits_planted_panic(|| assert!(cancelled.poll_with(waker).is_none()));
    hits_planted_panic(|| drop(cancelled));
    drop(guard);
    assert!(first_was_cancelled || first.poll_with(waker).is_some());
    drop(last.finish_at_once());
    assert!(calls.load(SeqCst) > 0);
    subject.assert_idle();
}

const WAKER_CALLS: [WakerCall; 3] = [WakerCall::Clone, WakerCall::Wake, WakerCall::Drop];

/// tokio 5475.
#[test]
fn a_waker_may_use_the_synchronizer_that_calls_it() {
    each(Kind::has_futures, |subject| {
        for call in WAKER_CALLS {
            exercise_waker(subject, call, |subject| {
                assert!(format!("{subject:?}").len() > subject.queue_length());
                drop(subject.acquire(Mode::Read, Form::Try));
                drop(subject.acquire(Mode::Write, Form::BRIEFLY));
                drop(poll_once(pin!(subject.acquire_async(Mode::Write))));
            });
        }
    });
}

#[test]
fn a_waker_that_panics_strands_nobody() {
    each(Kind::has_futures, |subject| {
        for call in WAKER_CALLS {
            exercise_waker(subject, call, |_| planted_panic());
        }
    });
}

#[test]
fn a_waker_that_panics_inside_a_condition_wait_does_not_cost_the_waiter_its_lock() {
    each(
        |kind| kind.has_futures() && kind.has_conditions(),
        |subject| {
            let (mut guard, mut task) = (subject.write(), queued(subject, Mode::Write));
            let slot = forever(Mutex::new(None));
            let waker = reporting_waker(move |call| {
                if call == WakerCall::Wake {
                    drop(slot.lock().unwrap().take());
                    planted_panic();
                }
            });
            assert!(task.poll_with(&waker).is_none());
            *slot.lock().unwrap() = Some(task);
            assert_eq!(guard.wait(&Condition::new(), Form::ZERO), Err(SyncError::TimedOut));
            assert!(slot.lock().unwrap().is_none() && !subject.is_free());
            drop(guard);
            subject.assert_idle();
        },
    );
}
