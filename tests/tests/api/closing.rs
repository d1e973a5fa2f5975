//! Closing a `Semaphore`. Each subject starts with two permits.

use std::sync::Arc;

use aqs_core::Interrupter;
use aqs_core::SyncError::{Closed, WouldDeadlock};
use aqs_locks::Semaphore;
use aqs_tests::{Actor, assert_misuse, panic_of, wait_until, watchdog};
use futures_executor::block_on;

use crate::subjects::{Form, Task, each, each_form, semaphores};

#[test]
fn a_closed_semaphore_fails_every_acquire_of_any_size_whoever_is_queued() {
    watchdog(|| {
        for semaphore in [Semaphore::new(2), Semaphore::fair(2)].map(Arc::new) {
            let never_polled_again = Task::queued(semaphore.acquire_checked_async(3));
            assert!(!semaphore.is_closed());
            semaphore.close();
            semaphore.close();
            assert!(semaphore.is_closed());
            for n in [0, 1, 3, usize::MAX] {
                for form in Form::FALLIBLE {
                    assert_eq!(form.on_semaphore(&semaphore, n).err(), Some(Closed));
                }
                assert_eq!(semaphore.acquire_checked(n).err(), Some(Closed));
                assert_eq!(semaphore.acquire_arc(n).err(), Some(Closed));
                assert_eq!(block_on(semaphore.acquire_checked_async(n)).err(), Some(Closed));
                assert_eq!(block_on(semaphore.acquire_arc_async(n)).err(), Some(Closed));
                assert!(semaphore.try_acquire(n).is_none());
                assert!(semaphore.try_acquire_arc(n).is_none());
            }
            drop(never_polled_again);
            assert_eq!((semaphore.available_permits(), semaphore.queue_length()), (2, 0));
        }
    });
}

#[test]
fn closing_wakes_every_waiter_though_the_first_is_never_polled() {
    each_form(Form::INTERRUPTIBLE, semaphores, |semaphore, form| {
        semaphore.reduce_permits(5);
        let tasks: Vec<_> =
            (0..20).map(|n| Task::queued(semaphore.acquire_checked_async(n))).collect();
        let thread = Actor::spawn();
        let call = thread.start(move |_| form.on_semaphore(&semaphore, 1).err());
        wait_until(|| semaphore.queue_length() == 21);
        semaphore.close();
        assert_eq!(call.finish(), Some(Closed));
        for task in tasks.into_iter().rev() {
            assert_eq!(task.finish_at_once().err(), Some(Closed));
        }
        assert_eq!((semaphore.available_permits(), semaphore.queue_length()), (-3, 0));
    });
}

#[test]
fn permits_still_come_back_and_go_to_nobody() {
    each(semaphores(), |semaphore| {
        let [early, late] = [1, 1].map(|n| semaphore.acquire(n));
        let [woken, waiting] = [1, 1].map(|n| Task::queued(semaphore.acquire_checked_async(n)));
        drop(early);
        semaphore.close();
        drop(late);
        semaphore.release(1);
        assert_eq!(waiting.finish_at_once().err(), Some(Closed));
        assert_eq!(woken.finish_at_once().err(), Some(Closed));
        assert_eq!(semaphore.available_permits(), 3);
    });
}

#[test]
fn the_calls_that_cannot_fail_panic_and_name_those_that_can() {
    each(semaphores(), |semaphore| {
        let mut task = Task::queued(semaphore.acquire_async(3));
        let thread = Actor::spawn();
        let call = thread.start(move |_| {
            assert_misuse("closed", "`acquire_checked`", || semaphore.acquire(3));
        });
        wait_until(|| semaphore.queue_length() == 2);
        semaphore.close();
        call.finish();
        assert!(panic_of(|| task.poll()).message.contains("`acquire_checked_async`"));
        assert_misuse("closed", "`acquire_checked`", || semaphore.acquire(0));
        assert!(panic_of(|| block_on(semaphore.acquire_async(1))).message.contains("closed"));
        assert_eq!((semaphore.available_permits(), semaphore.queue_length()), (2, 0));
    });
}

#[test]
fn a_checked_acquire_leaves_an_interrupt_pending() {
    each(semaphores(), |semaphore| {
        let thread = Actor::spawn();
        thread.interrupter.interrupt();
        let call = thread.start(move |_| {
            let count = semaphore.acquire_checked(3).map(|permit| permit.count());
            (count, Interrupter::clear())
        });
        wait_until(|| semaphore.queue_length() == 1);
        semaphore.release(1);
        assert_eq!(call.finish(), (Ok(3), true));
    });
}

#[test]
fn a_checked_request_that_could_never_be_served_is_an_error() {
    each(semaphores(), |semaphore| {
        let _ahead = Task::queued(semaphore.acquire_async(3));
        assert_eq!(semaphore.acquire_checked(usize::MAX).err(), Some(WouldDeadlock));
        let future = semaphore.acquire_checked_async(usize::MAX);
        assert_eq!(block_on(future).err(), Some(WouldDeadlock));
    });
}
