//! Futures in the queue, on the core alone.

use std::pin::pin;

use aqs_core::QueuedSynchronizer;
use aqs_models::strategies::{Lock, Permits, Policy, assert_at_rest};
use aqs_models::{Data, Task, block_on, explore, scope};

#[test]
fn a_release_at_any_step_of_a_poll_wakes_the_task() {
    explore(5, || {
        let (lock, data) = (Lock::locked(Policy::Barging), Data::default());
        scope(|threads| {
            threads.spawn(|| {
                block_on(lock.acquire_async(()));
                assert_eq!(data.bump(), 2);
                lock.release(());
            });
            data.bump();
            lock.release(());
        });
        assert_at_rest(&lock, 0);
    });
}

/// tokio 1898.
#[test]
fn a_future_dropped_as_it_is_woken_passes_the_wake_up_on() {
    explore(4, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        let mut future = Box::pin(permits.acquire_shared_async(1));
        assert!(Task::new().poll(future.as_mut()).is_pending());
        scope(|threads| {
            threads.asleep(|| {
                block_on(permits.acquire_shared_async(1));
                assert_eq!(data.get(), 1);
            });
            threads.spawn(|| drop(future));
            data.bump();
            permits.release_shared(1);
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn a_waker_swapped_during_a_release_is_the_one_that_is_woken() {
    explore(5, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        let mut future = pin!(permits.acquire_async(1));
        assert!(Task::new().poll(future.as_mut()).is_pending());
        scope(|threads| {
            threads.spawn(|| {
                block_on(future);
                assert_eq!(data.get(), 1);
            });
            data.bump();
            permits.release(1);
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn a_task_that_becomes_the_first_while_it_swaps_wakers_is_woken() {
    explore(3, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        scope(|threads| {
            threads.asleep(|| permits.acquire_shared(1));
            let mut future = Box::pin(permits.acquire_shared_async(1));
            assert!(Task::new().poll(future.as_mut()).is_pending());
            threads.spawn(|| {
                block_on(future);
                assert_eq!(data.get(), 1);
            });
            permits.release_shared(1);
            data.bump();
            permits.release_shared(1);
        });
        assert_at_rest(&permits, 0);
    });
}
