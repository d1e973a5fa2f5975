//! `Semaphore`. Each subject starts with two permits.

use aqs_core::SyncError::WouldDeadlock;
use aqs_locks::Semaphore;
use aqs_tests::{assert_misuse, assert_stays, elsewhere};

use crate::subjects::{Case, Policy, Waiter, each, semaphores};

const MOST: usize = isize::MAX as usize;

#[track_caller]
fn request(semaphore: Case<Semaphore>, permits: usize) -> Waiter {
    let acquire = move || semaphore.acquire_interruptibly(permits);
    Waiter::new(|| semaphore.queue_length(), acquire)
}

#[test]
fn a_permit_gives_back_what_it_took_on_any_thread() {
    each(semaphores(), |semaphore| {
        assert_eq!(semaphore.is_fair(), semaphore.subject.policy == Policy::Fair);
        let permit = semaphore.acquire(2);
        assert_eq!((permit.count(), semaphore.available_permits()), (2, 0));
        elsewhere(|| drop(permit));
        assert_eq!(semaphore.available_permits(), 2);
    });
}

#[test]
fn a_forgotten_permit_is_gone_and_anyone_may_release_more_than_there_were() {
    each(semaphores(), |semaphore| {
        semaphore.acquire(1).forget();
        assert_eq!(semaphore.available_permits(), 1);
        elsewhere(|| semaphore.release(4));
        assert_eq!(semaphore.available_permits(), 5);
    });
}

#[test]
fn a_request_gets_all_of_its_permits_at_once_or_none() {
    each(semaphores(), |semaphore| {
        assert!(semaphore.try_acquire(3).is_none());
        let waiter = request(semaphore, 4);
        semaphore.release(1);
        assert_stays(|| semaphore.available_permits() == 3 && semaphore.queue_length() == 1);
        semaphore.release(1);
        let _holder = waiter.granted();
        assert_eq!(semaphore.available_permits(), 0);
    });
}

#[test]
fn one_release_serves_as_many_waiters_as_it_can_in_order() {
    each(semaphores(), |semaphore| {
        assert_eq!(semaphore.drain_permits(), 2);
        let served = [1, 2, 1].map(|permits| request(semaphore, permits));
        let [large, small] = [2, 1].map(|permits| request(semaphore, permits));
        semaphore.release(5);
        let _holders = served.map(Waiter::granted);
        assert_stays(|| semaphore.available_permits() == 1 && semaphore.queue_length() == 2);
        large.cancel();
        small.granted();
    });
}

#[test]
fn a_newcomer_passes_a_large_request_without_bound_unless_the_semaphore_is_fair() {
    each(semaphores(), |semaphore| {
        let large = request(semaphore, 3);
        for _ in 0..3 {
            let passed = semaphore.try_acquire_for(1, std::time::Duration::ZERO).is_ok();
            assert_eq!(passed, !semaphore.is_fair());
            assert!(semaphore.try_acquire(1).is_some());
            assert_stays(|| semaphore.queue_length() == 1);
        }
        large.cancel();
    });
}

#[test]
fn a_count_below_zero_must_be_paid_back_first() {
    each(semaphores(), |semaphore| {
        semaphore.reduce_permits(5);
        assert_eq!(semaphore.available_permits(), -3);
        let waiter = request(semaphore, 1);
        semaphore.release(3);
        assert_stays(|| semaphore.available_permits() == 0 && semaphore.queue_length() == 1);
        semaphore.release(1);
        waiter.granted();
    });
}

#[test]
fn a_request_for_nothing_waits_only_while_the_count_is_below_zero() {
    each(semaphores(), |semaphore| {
        semaphore.reduce_permits(2);
        assert!(semaphore.try_acquire(0).is_some());
        semaphore.reduce_permits(1);
        let waiters = [1, 0, 0].map(|permits| request(semaphore, permits));
        semaphore.release(2);
        let _holders = waiters.map(Waiter::granted);
        assert_eq!(semaphore.available_permits(), 0);
    });
}

#[test]
fn draining_leaves_zero_whatever_the_count_was() {
    each(semaphores(), |semaphore| {
        assert_eq!((semaphore.drain_permits(), semaphore.drain_permits()), (2, 0));
        semaphore.reduce_permits(3);
        let for_nothing = request(semaphore, 0);
        assert_eq!((semaphore.drain_permits(), semaphore.available_permits()), (0, 0));
        for_nothing.granted();
    });
}

#[test]
fn an_overflow_is_refused_with_the_count_unchanged() {
    each(semaphores(), |semaphore| {
        for too_many in [MOST - 1, usize::MAX] {
            assert_misuse("too many permits", "without an acquire", || semaphore.release(too_many));
        }
        assert_misuse("too few permits", "release", || semaphore.reduce_permits(usize::MAX));
        assert_eq!(semaphore.available_permits(), 2);

        semaphore.release(MOST - 2);
        semaphore.acquire(MOST).forget();
        semaphore.reduce_permits(MOST + 1);
        assert_misuse("too few permits", "release", || semaphore.reduce_permits(1));
        assert_eq!(semaphore.available_permits(), isize::MIN);
    });
}

#[test]
fn a_request_that_could_never_be_served_is_refused() {
    each(semaphores(), |semaphore| {
        assert_misuse("for ever", "fewer", || semaphore.acquire(MOST + 1));
        assert_misuse("for ever", "fewer", || semaphore.acquire_async(MOST + 1));
        assert_eq!(semaphore.acquire_interruptibly(MOST + 1).err(), Some(WouldDeadlock));
        assert!(semaphore.try_acquire(usize::MAX).is_none());
        assert_eq!(semaphore.available_permits(), 2);
    });
}

#[test]
fn a_semaphore_cannot_start_with_more_permits_than_it_can_count() {
    assert_misuse("too many permits", "at most", || Semaphore::new(MOST + 1));
    assert_misuse("too many permits", "at most", || Semaphore::fair(MOST + 1));
}
