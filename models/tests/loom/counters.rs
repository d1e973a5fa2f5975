//! `Semaphore` and `CountDownLatch`.

use aqs_core::checked::expire_timeouts;
use aqs_locks::{CountDownLatch, Semaphore};
use aqs_models::{A_WHILE, Data, Task, block_on, explore, scope};

/// Explores `model` on an empty semaphore of each policy, which must end with `left` permits.
fn explore_semaphore(
    preemptions: usize,
    left: isize,
    model: impl Fn(&Semaphore) + Copy + Send + Sync + 'static,
) {
    for make in [Semaphore::new, Semaphore::fair] {
        explore(preemptions, move || {
            let semaphore = make(0);
            model(&semaphore);
            assert_eq!((semaphore.available_permits(), semaphore.queue_length()), (left, 0));
        });
    }
}

#[test]
fn one_permit_excludes_threads_and_tasks() {
    explore_semaphore(2, 1, |semaphore| {
        let data = Data::default();
        let bump = |_permit| _ = data.bump();
        scope(|threads| {
            threads.spawn(|| bump(semaphore.acquire(1)));
            threads.spawn(|| bump(block_on(semaphore.acquire_async(1))));
            data.bump();
            semaphore.release(1);
        });
        assert_eq!(data.get(), 3);
    });
}

#[test]
fn racing_releases_free_a_small_and_a_large_request() {
    explore_semaphore(2, 0, |semaphore| {
        scope(|threads| {
            threads.asleep(|| semaphore.acquire(1).forget());
            threads.asleep(|| semaphore.acquire(2).forget());
            threads.spawn(|| semaphore.release(2));
            semaphore.release(1);
        });
    });
}

#[test]
fn a_request_for_nothing_is_served_behind_one_that_takes_the_last_permit() {
    explore_semaphore(4, 0, |semaphore| {
        scope(|threads| {
            threads.asleep(|| semaphore.acquire(1).forget());
            semaphore.release(1);
            semaphore.acquire(0).forget();
        });
    });
}

#[test]
fn draining_a_debt_frees_a_request_for_nothing() {
    explore_semaphore(4, 0, |semaphore| {
        semaphore.reduce_permits(1);
        scope(|threads| {
            threads.spawn(|| semaphore.acquire(0).forget());
            assert_eq!(semaphore.drain_permits(), 0);
        });
    });
}

#[test]
fn a_permit_future_dropped_as_it_is_woken_takes_no_permit() {
    explore_semaphore(3, 1, |semaphore| {
        let mut future = Box::pin(semaphore.acquire_async(1));
        assert!(Task::new().poll(future.as_mut()).is_pending());
        scope(|threads| {
            threads.asleep(|| drop(semaphore.acquire(1)));
            threads.spawn(|| drop(future));
            semaphore.release(1);
        });
    });
}

#[test]
fn a_latch_publishes_every_count_down_to_threads_and_tasks() {
    explore(3, || {
        let (latch, parts) = (CountDownLatch::new(2), <[Data; 2]>::default());
        let finish = |part: &Data| {
            part.bump();
            latch.count_down();
        };
        let check = || assert_eq!(parts.each_ref().map(Data::get), [1, 1]);
        scope(|threads| {
            threads.asleep(|| {
                block_on(latch.wait_async());
                check();
            });
            threads.spawn(|| finish(&parts[0]));
            finish(&parts[1]);
            latch.wait();
            check();
        });
        assert_eq!(latch.queue_length(), 0);
    });
}

#[test]
fn a_latch_opens_past_a_waiter_that_times_out() {
    explore(3, || {
        let (latch, data) = (CountDownLatch::new(1), Data::default());
        let wait = || {
            latch.wait();
            assert_eq!(data.get(), 1);
        };
        scope(|threads| {
            threads.asleep(wait);
            threads.asleep(|| assert!(latch.wait_for(A_WHILE).is_err() || data.get() == 1));
            threads.asleep(wait);
            data.bump();
            latch.count_down();
            expire_timeouts();
        });
        assert_eq!(latch.queue_length(), 0);
    });
}
