//! Waiting allocates nothing, and nothing grows with use.

use std::pin::pin;
use std::time::Duration;

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_core::SyncError;
use aqs_locks::{CountDownLatch, ReentrantLock};
use aqs_tests::adapters::{Form, Kind, Mode};
use aqs_tests::{forever, poll_once, watchdog};

use crate::counting::{assert_allocates_nothing, usage};
use crate::stage::{Player, all, each};

const MILLION: usize = 1_000_000;

/// JDK-6460501.
#[test]
fn a_million_timed_attempts_on_a_held_lock_leave_nothing_behind() {
    watchdog(|| {
        let lock = forever(ReentrantLock::fair(()));
        let guard = lock.lock();
        let ahead = Player::queued_in(|| lock.queue_length(), || drop(lock.lock()));
        let attempt = |_| assert!(lock.try_lock_for(Duration::from_nanos(1)).is_err());
        Player::start(move || assert_allocates_nothing(|| (0..MILLION).for_each(attempt))).join();
        assert_eq!(lock.queue_length(), 1);
        drop(guard);
        ahead.join();
    });
}

/// Here the attempts last long enough to join the queue. An attempt's cost depends only on the
/// queue's length, so that stands in for a measure of time.
#[test]
fn attempts_that_time_out_in_the_queue_leave_nothing_behind() {
    each(all, |subject| {
        let guard = subject.write();
        let ahead = Player::queued(subject, || drop(subject.write()));
        let attempts = || {
            for micros in [1, 10, 100, 1000].into_iter().cycle().take(16) {
                for mode in [Mode::Write, Mode::Read] {
                    let attempt = subject.acquire(mode, Form::For(Duration::from_micros(micros)));
                    assert_eq!(attempt.err(), Some(SyncError::TimedOut));
                    assert_eq!(subject.queue_length(), 1);
                }
            }
        };
        let trier = Player::start(move || {
            assert_allocates_nothing(attempts);
        });
        trier.join();
        drop(guard);
        ahead.join();
    });
}

#[test]
fn a_million_cancelled_futures_leave_nothing_behind() {
    each(Kind::has_futures, |subject| {
        let guard = subject.write();
        let ahead = Player::queued(subject, || drop(subject.write()));
        assert_allocates_nothing(|| {
            // At least six subjects have futures.
            for mode in [Mode::Write, Mode::Read].into_iter().cycle().take(MILLION.div_ceil(6)) {
                let mut future = pin!(subject.acquire_async(mode));
                assert!(poll_once(future.as_mut()).is_pending());
                assert_eq!(subject.queue_length(), 2);
            }
        });
        drop(guard);
        ahead.join();
    });
}

#[test]
fn a_thread_waits_and_is_woken_without_allocating() {
    each(all, |subject| {
        for (mode, form) in [Mode::Write, Mode::Read].into_iter().flat_map(with_each_form) {
            let guard = subject.write();
            let waiter = Player::queued(subject, move || {
                assert_allocates_nothing(|| drop(subject.acquire(mode, form).unwrap()));
            });
            assert_allocates_nothing(|| drop(guard));
            waiter.join();
        }
    });
}

fn with_each_form(mode: Mode) -> impl Iterator<Item = (Mode, Form)> {
    Form::WAITING.iter().map(move |&form| (mode, form))
}

#[test]
fn a_thread_waits_and_is_interrupted_without_allocating() {
    each(Kind::heeds_interrupts, |subject| {
        let _guard = subject.write();
        let wait = || assert!(subject.acquire(Mode::Write, Form::Interruptibly).is_err());
        let waiter = Player::queued(subject, move || assert_allocates_nothing(wait));
        assert_allocates_nothing(|| waiter.interrupter.interrupt());
        waiter.join();
    });
}

#[test]
fn an_upgrade_waits_without_allocating() {
    each(Kind::is_read_write, |subject| {
        let guard = subject.read();
        let upgrader = Player::queued(subject, || {
            let guard = subject.read();
            assert_allocates_nothing(|| assert!(guard.upgrade(Form::Plain).is_ok()));
        });
        assert_allocates_nothing(|| drop(guard));
        upgrader.join();
    });
}

#[test]
fn a_task_waits_and_is_woken_without_allocating() {
    each(Kind::has_futures, |subject| {
        assert_allocates_nothing(|| {
            for mode in [Mode::Write, Mode::Read] {
                let (guard, mut future) = (subject.write(), pin!(subject.acquire_async(mode)));
                assert!(poll_once(future.as_mut()).is_pending());
                drop(guard);
                assert!(poll_once(future).is_ready());
            }
        });
    });
}

#[test]
fn a_condition_waits_signals_and_times_out_without_allocating() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        for &form in Form::WAITING {
            let waiter = Player::awaiting(subject, condition, move |mut guard| {
                assert_allocates_nothing(|| guard.wait(condition, form).unwrap());
            });
            assert_allocates_nothing(|| assert!(subject.write().signal(condition)));
            waiter.join();
        }
        assert_allocates_nothing(|| {
            assert_eq!(subject.write().wait(condition, Form::BRIEFLY), Err(SyncError::TimedOut));
        });
    });
}

#[test]
fn a_latch_waits_and_opens_without_allocating() {
    watchdog(|| {
        let latch = forever(CountDownLatch::new(1));
        let wait = || assert_allocates_nothing(|| latch.wait());
        let waiter = Player::queued_in(|| latch.queue_length(), wait);
        assert_allocates_nothing(|| {
            let mut future = pin!(latch.wait_async());
            assert!(poll_once(future.as_mut()).is_pending());
            latch.count_down();
            latch.wait();
        });
        waiter.join();
    });
}

#[test]
fn a_barriers_memory_does_not_grow_with_its_rounds() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(2));
        let meet = |rounds| (0..rounds).for_each(|_| assert!(barrier.wait().is_ok()));
        let parties = [(); 2].map(|()| Player::start(move || usage(|| meet(500)).growth));
        assert!(parties.map(Player::join).into_iter().sum::<isize>() < 500);
    });
}
