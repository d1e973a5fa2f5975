//! The calls of `Semaphore` that code written for tokio's needs.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Waker};
use std::time::Duration;

use aqs_locks::TryAcquireError::{Closed, NoPermits};
use aqs_locks::{Interrupter, PollSemaphore, Semaphore, SyncError, Wait};
use aqs_tests::{Task, assert_misuse, watchdog};

static_assertions::assert_impl_all!(PollSemaphore: Send, Sync, Unpin, Clone);

fn both(permits: usize) -> [Arc<Semaphore>; 2] {
    [Semaphore::new(permits), Semaphore::fair(permits)].map(Arc::new)
}

fn is_ready(limit: &mut PollSemaphore, permits: usize) -> bool {
    limit.poll_acquire(&mut Context::from_waker(Waker::noop()), permits).is_ready()
}

#[test]
fn a_try_in_order_leaves_a_woken_waiter_its_permits_and_takes_those_to_spare() {
    for semaphore in both(0) {
        let waiter = Task::queued(semaphore.acquire_async(2));
        semaphore.release(2);
        assert_eq!(semaphore.try_acquire_in_order(1).err(), Some(NoPermits));
        semaphore.release(1);
        assert_eq!(semaphore.try_acquire_arc_in_order(2).err(), Some(NoPermits));
        let spare = semaphore.try_acquire_arc_in_order(1).unwrap();
        assert_eq!((spare.count(), semaphore.queue_length()), (1, 1));
        assert_eq!(waiter.finish_at_once().count(), 2);
    }
}

#[test]
fn a_try_in_order_does_not_pass_a_larger_request() {
    for semaphore in both(1) {
        let large = Task::queued(semaphore.acquire_async(2));
        assert_eq!(semaphore.try_acquire_in_order(1).err(), Some(NoPermits));
        assert_eq!((semaphore.queue_length(), large.is_woken()), (1, false));
        drop(large);
        assert!(semaphore.try_acquire_in_order(1).is_ok());
    }
}

#[test]
fn a_try_in_order_tells_closed_from_empty_and_ignores_an_interrupt() {
    watchdog(|| {
        for semaphore in both(1) {
            Interrupter::current().interrupt();
            assert_eq!(semaphore.try_acquire_in_order(usize::MAX).err(), Some(NoPermits));
            let waiter = Task::queued(semaphore.acquire_checked_async(2));
            assert_eq!(semaphore.try_acquire_in_order(1).err(), Some(NoPermits));
            semaphore.close();
            assert_eq!(semaphore.try_acquire_in_order(1).err(), Some(Closed));
            drop(waiter);
            assert_eq!(semaphore.try_acquire_in_order(1).err(), Some(Closed));
            assert!(Interrupter::clear());
        }
    });
}

#[test]
fn acquire_with_ends_as_its_wait_allows() {
    watchdog(|| {
        let (semaphore, brief) = (Semaphore::new(1), Wait::at_most(Duration::from_millis(1)));
        Interrupter::current().interrupt();
        assert!(semaphore.acquire_with(1, Wait::FOREVER).is_ok());
        let error = |wait| semaphore.acquire_with(2, wait).err();
        assert_eq!(error(brief.ignoring_interrupts()), Some(SyncError::TimedOut));
        assert_eq!(error(brief), Some(SyncError::Interrupted));
        semaphore.close();
        assert_eq!(error(Wait::FOREVER), Some(SyncError::Closed));
    });
}

#[test]
fn max_permits_is_the_limit() {
    let semaphore = Semaphore::new(Semaphore::MAX_PERMITS);
    assert_eq!(semaphore.acquire(Semaphore::MAX_PERMITS).count(), Semaphore::MAX_PERMITS);
    assert_misuse("too many permits", "at most", || semaphore.release(1));
    assert_misuse("too many permits", "at most", || Semaphore::new(Semaphore::MAX_PERMITS + 1));
}

#[test]
fn forgetting_permits_stops_at_zero_and_says_how_many_went() {
    let semaphore = Semaphore::new(5);
    assert_eq!([2, 0, usize::MAX, 1].map(|most| semaphore.forget_permits(most)), [2, 0, 3, 0]);
    semaphore.reduce_permits(2);
    assert_eq!((semaphore.forget_permits(1), semaphore.available_permits()), (0, -2));
}

#[test]
fn a_woken_waiter_whose_permits_are_forgotten_gets_the_next_ones() {
    for semaphore in both(0) {
        let waiter = Task::queued(semaphore.acquire_async(1));
        semaphore.release(1);
        assert_eq!(semaphore.forget_permits(1), 1);
        let waiter = waiter.waiting();
        semaphore.release(1);
        assert_eq!(waiter.finish_at_once().count(), 1);
    }
}

#[test]
fn a_poll_semaphore_keeps_its_place_and_wakes_the_latest_waker() {
    for semaphore in both(0) {
        let mut limit = PollSemaphore::new(Arc::clone(&semaphore));
        assert!(!is_ready(&mut limit, 1));
        let later = Task::queued(semaphore.acquire_async(1));
        let first = Task::queued(poll_fn(|context| limit.poll_acquire(context, 1)));
        semaphore.release(1);
        assert!(!later.is_woken());
        drop(first.finish_at_once().unwrap());
        assert_eq!(later.finish_at_once().count(), 1);
    }
}

#[test]
fn a_poll_semaphore_does_not_pass_the_queue_of_a_fair_semaphore() {
    let mut first = PollSemaphore::new(Semaphore::fair(0).into());
    assert!(!is_ready(&mut first, 1));
    let mut second = first.clone();
    first.semaphore().release(1);
    assert!(!is_ready(&mut second, 1));
    assert!(is_ready(&mut first, 1) && is_ready(&mut second, 1));
}

#[test]
fn a_poll_semaphore_gives_up_its_place_to_cancel_to_ask_anew_and_to_drop() {
    let ends: [fn(&mut PollSemaphore); 3] = [
        PollSemaphore::cancel,
        |limit| assert!(!is_ready(limit, 2)),
        |limit| *limit = limit.clone(),
    ];
    for end in ends {
        let semaphore = Arc::new(Semaphore::fair(0));
        let mut limit = PollSemaphore::new(Arc::clone(&semaphore));
        assert!(!is_ready(&mut limit, 1));
        let later = Task::queued(semaphore.acquire_async(1));
        semaphore.release(1);
        end(&mut limit);
        assert_eq!(later.finish_at_once().count(), 1);
    }
}

#[test]
fn a_poll_semaphore_fails_every_time_once_it_is_closed() {
    let semaphore = Arc::new(Semaphore::new(0));
    let mut limit = PollSemaphore::new(Arc::clone(&semaphore));
    let waiter = Task::queued(poll_fn(|context| limit.poll_acquire(context, 1)));
    semaphore.close();
    assert_eq!(waiter.finish_at_once().err(), Some(SyncError::Closed));
    let again = Task::new(poll_fn(|context| limit.poll_acquire(context, 1))).poll();
    assert_eq!(again.unwrap().err(), Some(SyncError::Closed));
}
