//! Waits that end early: by a timeout or an interrupt.

use std::sync::OnceLock;

use aqs_core::checked::expire_timeouts;
use aqs_core::{Interrupter, QueuedSynchronizer, SyncError, Wait};
use aqs_models::strategies::{Lock, Permits, Policy, assert_at_rest};
use aqs_models::{A_WHILE, Data, explore, scope};

/// Bumps `data` under `lock`, unless the wait ends first.
fn try_bump(lock: &Lock, data: &Data, wait: Wait) -> Result<(), SyncError> {
    lock.acquire_with((), wait)?;
    data.bump();
    lock.release(());
    Ok(())
}

#[test]
fn a_first_waiter_that_times_out_as_it_is_woken_passes_the_wake_up_on() {
    explore(3, || {
        let (lock, data) = (Lock::locked(Policy::Barging), Data::default());
        let mut timed = Ok(());
        scope(|threads| {
            threads.asleep(|| timed = try_bump(&lock, &data, Wait::at_most(A_WHILE)));
            threads.asleep(|| _ = lock.with(|| data.bump()));
            expire_timeouts();
            data.bump();
            lock.release(());
        });
        assert_eq!(data.get(), 2 + u32::from(timed.is_ok()));
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_second_waiter_that_times_out_as_it_becomes_the_first_passes_the_wake_up_on() {
    explore(2, || {
        let (lock, data) = (Lock::locked(Policy::Fair), Data::default());
        let mut timed = Ok(());
        scope(|threads| {
            threads.asleep(|| _ = lock.with(|| data.bump()));
            threads.asleep(|| timed = try_bump(&lock, &data, Wait::at_most(A_WHILE)));
            threads.asleep(|| _ = lock.with(|| data.bump()));
            lock.release(());
            expire_timeouts();
        });
        assert_eq!(data.get(), 2 + u32::from(timed.is_ok()));
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_timeout_at_any_step_of_a_wait_leaves_no_trace() {
    explore(3, || {
        let (lock, data) = (Lock::locked(Policy::Fair), Data::default());
        let mut timed = Ok(());
        scope(|threads| {
            threads.spawn(|| timed = try_bump(&lock, &data, Wait::at_most(A_WHILE)));
            threads.spawn(expire_timeouts);
            data.bump();
            lock.release(());
        });
        assert_eq!(data.get(), 1 + u32::from(timed.is_ok()));
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_large_request_that_gives_up_lets_a_small_one_through() {
    explore(4, || {
        let permits = Permits::new(1, Policy::Fair);
        scope(|threads| {
            threads.asleep(|| {
                assert_eq!(permits.try_acquire_shared_for(2, A_WHILE), Err(SyncError::TimedOut));
            });
            expire_timeouts();
            permits.acquire_shared(1);
        });
        assert_at_rest(&permits, 0);
    });
}

/// JDK-8191483.
#[test]
fn two_cancellations_at_once_leave_the_queue_empty() {
    explore(4, || {
        let lock = Lock::locked(Policy::Fair);
        let time_out = || assert_eq!(lock.try_acquire_for((), A_WHILE), Err(SyncError::TimedOut));
        scope(|threads| {
            threads.asleep(time_out);
            threads.asleep(time_out);
            expire_timeouts();
        });
        lock.release(());
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn two_cancellations_and_a_release_reach_the_waiter_behind() {
    explore(2, || {
        let (lock, data) = (Lock::locked(Policy::Fair), Data::default());
        let [mut first, mut second] = [Ok(()); 2];
        scope(|threads| {
            threads.asleep(|| first = try_bump(&lock, &data, Wait::at_most(A_WHILE)));
            threads.asleep(|| second = try_bump(&lock, &data, Wait::at_most(A_WHILE)));
            threads.asleep(|| _ = lock.with(|| data.bump()));
            expire_timeouts();
            lock.release(());
        });
        assert_eq!(data.get(), 1 + u32::from(first.is_ok()) + u32::from(second.is_ok()));
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_waiter_at_the_front_that_gives_up_restores_the_one_it_displaced() {
    explore(3, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        scope(|threads| {
            threads.asleep(|| {
                permits.acquire(1);
                assert_eq!(data.get(), 1);
            });
            threads.spawn(|| {
                assert_eq!(permits.try_acquire_at_front_for(2, A_WHILE), Err(SyncError::TimedOut));
            });
            data.bump();
            permits.release(1);
            expire_timeouts();
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn an_interrupt_at_any_step_ends_the_wait_and_publishes_what_came_before() {
    explore(4, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        let me = Interrupter::current();
        scope(|threads| {
            threads.spawn(|| {
                data.bump();
                me.interrupt();
            });
            assert_eq!(permits.acquire_interruptibly(1), Err(SyncError::Interrupted));
            assert_eq!(data.get(), 1);
        });
        assert!(!me.is_interrupted());
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn an_interrupt_that_races_a_release_is_reported_or_stays_pending() {
    explore(3, || {
        let (lock, data) = (Lock::locked(Policy::Barging), Data::default());
        let (waiter, mut waited) = (OnceLock::new(), Ok(()));
        scope(|threads| {
            threads.asleep(|| {
                waiter.get_or_init(Interrupter::current);
                waited = try_bump(&lock, &data, Wait::INTERRUPTIBLY);
            });
            threads.asleep(|| _ = lock.with(|| data.bump()));
            threads.spawn(|| waiter.get().unwrap().interrupt());
            lock.release(());
        });
        assert_eq!(waiter.get().unwrap().is_interrupted(), waited.is_ok());
        assert_eq!(data.get(), 1 + u32::from(waited.is_ok()));
        assert_at_rest(&lock, 0);
    });
}
