//! A thread that sleeps in one copy is woken by the other.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use aqs_copies::{AQS_CALLS, Shared, Way};
use aqs_tests::{PATIENCE, assert_stays, wait_until, watchdog};

use crate::stage::{CONFLICTS, Side, library, shared, with_twins};

/// Longer than any test waits, so that no timeout stands in for a wake-up.
const LONG: Duration = Duration::from_secs(3600);

#[test]
fn a_release_wakes_the_other_copys_waiter() {
    with_twins(|&Side { ref thread, copy }, &Side { thread: ref waiter, copy: other }| {
        for (held, wanted) in CONFLICTS {
            let shared = shared();
            thread.start(move |holds| holds.extend(copy.hold(shared, held, PATIENCE))).finish();
            let waiting = waiter.start(move |_| other.hold(shared, wanted, LONG).is_some());
            wait_until(|| waiting.is_finished() || has_waiter(shared));
            assert_stays(|| !waiting.is_finished());
            thread.release();
            assert!(waiting.finish());
        }
    });
}

fn has_waiter(shared: &Shared) -> bool {
    use aqs_locks::{MutexExt, RwLockExt};

    let Shared { reentrant, read_write, stamped, mutex, rwlock, semaphore, .. } = shared;
    let owned = reentrant.queue_length() + read_write.queue_length();
    let plain = mutex.queue_length() + rwlock.queue_length();
    owned + plain + stamped.queue_length() + semaphore.queue_length() == 1
}

#[test]
fn a_latch_and_a_signal_wake_the_other_copys_waiter() {
    with_twins(|&Side { ref thread, copy }, other| {
        let shared = shared();
        let waiting = thread.start(move |_| copy.await_latch(shared));
        wait_until(|| shared.latch.queue_length() == 1);
        assert_stays(|| !waiting.is_finished());
        other.run(move |copy| copy.open_latch(shared));
        waiting.finish();

        let waiting = thread.start(move |_| copy.await_signal(shared));
        wait_until(|| shared.condition.wait_queue_length(&shared.reentrant.lock()) == 1);
        assert_stays(|| !waiting.is_finished());
        assert!(other.run(move |copy| copy.signal(shared)));
        waiting.finish();
    });
}

#[test]
fn threads_of_three_copies_lose_no_update_and_no_wake_up() {
    const ROUNDS: u32 = 500;
    watchdog(|| {
        let (copies, shared) = ([AQS_CALLS, library(), library()], shared());
        for way in [Way::Reentrant, Way::StampedWrite, Way::Mutex, Way::Permit] {
            let count = AtomicU32::new(0);
            thread::scope(|scope| {
                for copy in copies.repeat(2) {
                    let count = &count;
                    scope.spawn(move || {
                        for round in 0..ROUNDS {
                            let _hold = copy.hold(shared, way, LONG).unwrap();
                            let seen = count.load(Relaxed);
                            if round % 50 == 0 {
                                thread::yield_now();
                            }
                            count.store(seen + 1, Relaxed);
                        }
                    });
                }
            });
            assert_eq!(count.into_inner(), 6 * ROUNDS, "{way:?}");
        }
    });
}
