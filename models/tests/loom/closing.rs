//! Closing a `Semaphore`.

use std::sync::Arc;

use aqs_locks::{Semaphore, SyncError::Closed};
use aqs_models::{Task, block_on, explore, scope};

const POLICIES: [fn(usize) -> Semaphore; 2] = [Semaphore::new, Semaphore::fair];

#[test]
fn closing_reaches_a_waiter_at_any_step_behind_one_that_is_never_polled() {
    for make in POLICIES {
        explore(2, move || {
            let semaphore = Arc::new(make(0));
            let mut first = Box::pin(semaphore.acquire_checked_async(2));
            assert!(Task::new().poll(first.as_mut()).is_pending());
            scope(|threads| {
                threads.spawn(|| assert_eq!(semaphore.acquire_checked(1).err(), Some(Closed)));
                threads.spawn(|| semaphore.close());
                assert_eq!(block_on(semaphore.acquire_arc_async(1)).err(), Some(Closed));
            });
            assert_eq!(semaphore.queue_length(), 1);
        });
    }
}

#[test]
fn nobody_gets_a_permit_that_came_back_after_the_closing() {
    for make in POLICIES {
        explore(3, move || {
            let semaphore = make(1);
            let permit = semaphore.acquire(1);
            scope(|threads| {
                threads.spawn(|| assert_eq!(semaphore.acquire_checked(1).err(), Some(Closed)));
                semaphore.close();
                drop(permit);
            });
            assert_eq!((semaphore.available_permits(), semaphore.queue_length()), (1, 0));
        });
    }
}
