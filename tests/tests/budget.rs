//! The feature `tokio`: an acquire draws on its task's cooperative budget.

use std::time::Duration;

use aqs_conditions::Condition;
use aqs_locks::{CountDownLatch, Mutex};
use aqs_tests::adapters::{Kind, Mode, subjects};
use aqs_tests::{Task, watchdog};
use tokio::runtime::Builder;
use tokio::task::yield_now;
use tokio::time::timeout;

/// Runs `test` on one thread, which a task that never yields keeps to itself.
fn on_one_thread(test: impl Future<Output = ()> + Send + 'static) {
    watchdog(|| Builder::new_current_thread().enable_time().build().unwrap().block_on(test));
}

async fn times_out(mut step: impl AsyncFnMut()) {
    let for_ever = async {
        loop {
            step().await;
        }
    };
    assert!(timeout(Duration::from_millis(5), for_ever).await.is_err());
}

/// tokio 6839.
#[test]
fn a_timeout_ends_a_loop_on_a_free_lock() {
    for lock in subjects(Kind::has_futures) {
        for mode in [Mode::Write, Mode::Read] {
            on_one_thread(times_out(async move || drop(lock.acquire_async(mode).await)));
        }
        lock.assert_idle();
    }
    on_one_thread(times_out(async || CountDownLatch::new(0).wait_async().await));
}

#[test]
fn a_queued_task_gets_its_turn_beside_such_a_loop() {
    for lock in subjects(Kind::has_futures) {
        on_one_thread(async move {
            let guard = lock.acquire_async(Mode::Write).await;
            tokio::spawn(async move { lock.acquire_async(Mode::Write).await.increment() });
            while lock.queue_length() == 0 {
                yield_now().await;
            }
            drop(guard);
            while lock.acquire_async(Mode::Write).await.get() == 0 {}
        });
        assert_eq!(lock.assert_idle(), 1);
    }
}

#[test]
fn a_signalled_wait_that_is_out_of_budget_goes_on_in_the_next_turn() {
    on_one_thread(async {
        let (mutex, changed) = (Mutex::new(0), Condition::new());
        let mut wait = Task::queued(changed.wait_async(mutex.lock()));
        assert!(changed.notify_one());
        while tokio::task::coop::has_budget_remaining() {
            CountDownLatch::new(0).wait_async().await;
        }
        assert!(wait.poll().is_none() && !mutex.is_locked());
        yield_now().await;
        assert!(wait.poll().is_some());
    });
}

#[test]
fn there_is_no_budget_outside_tokio() {
    for lock in subjects(Kind::has_futures) {
        assert!((0..1000).all(|_| Task::new(lock.acquire_async(Mode::Write)).poll().is_some()));
    }
}

#[test]
fn a_try_in_order_takes_a_spare_permit_though_the_budget_is_spent() {
    on_one_thread(async {
        let semaphore = aqs_locks::Semaphore::fair(0);
        let _woken = Task::queued(semaphore.acquire_async(1));
        semaphore.release(2);
        while tokio::task::coop::has_budget_remaining() {
            CountDownLatch::new(0).wait_async().await;
        }
        assert!(semaphore.try_acquire_in_order(1).is_ok());
    });
}

#[test]
fn a_task_that_is_out_of_budget_has_its_place_from_its_first_poll() {
    for lock in subjects(Kind::has_futures) {
        on_one_thread(async move {
            let guard = lock.acquire_async(Mode::Write).await;
            while tokio::task::coop::has_budget_remaining() {
                CountDownLatch::new(0).wait_async().await;
            }
            let mut first = Task::queued(lock.acquire_async(Mode::Write));
            assert_eq!(lock.queue_length(), 1);
            yield_now().await;
            let mut second = Task::queued(lock.acquire_async(Mode::Write));
            drop(guard);
            assert!(second.poll().is_none() && first.poll().is_some());
        });
    }
}

#[test]
fn a_notification_can_choose_a_future_that_was_first_polled_with_the_budget_spent() {
    on_one_thread(async {
        let notify = aqs_locks::Notify::new();
        while tokio::task::coop::has_budget_remaining() {
            CountDownLatch::new(0).wait_async().await;
        }
        let mut waiters = [(); 2].map(|()| Task::queued(notify.notified().into_future()));
        notify.notify_one();
        notify.notify_one();
        yield_now().await;
        assert!(waiters.iter_mut().all(|waiter| waiter.poll().is_some()));
    });
}

#[test]
fn a_spent_budget_does_not_stop_block_on() {
    on_one_thread(async {
        let latch = CountDownLatch::new(0);
        let many_budgets = async {
            for _ in 0..1000 {
                latch.wait_async().await;
            }
        };
        assert_eq!(aqs_core::block_on(many_budgets, aqs_core::Wait::FOREVER), Ok(()));
    });
}
