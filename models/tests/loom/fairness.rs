//! A thread that unlocks and comes straight back, before the waiter that it woke has run.

use aqs_locks::raw::RawMutex;
use aqs_locks::{Mutex, ReentrantLock};
use aqs_models::{Data, explore, scope};

use crate::plain::explore_rw_lock;

/// Gives up `held` to a queued `write`, and checks that `look` comes after that write.
fn comes_back_second<G>(held: G, write: impl FnOnce() -> u32 + Send, look: impl FnOnce() -> u32) {
    scope(|threads| {
        threads.asleep(|| assert_eq!(write(), 1));
        drop(held);
        assert_eq!(look(), 1, "it passed the queued writer");
    });
}

#[test]
fn a_fair_mutex_serves_its_waiter_before_its_last_owner() {
    explore(3, || {
        let mutex = Mutex::from_raw(RawMutex::fair(), Data::default());
        comes_back_second(mutex.lock(), || mutex.lock().bump(), || mutex.lock().get());
    });
}

#[test]
fn a_fair_reentrant_lock_serves_its_waiter_before_its_last_owner() {
    explore(3, || {
        let lock = ReentrantLock::fair(Data::default());
        comes_back_second(
            lock.lock(),
            || lock.lock().borrow().bump(),
            || lock.lock().borrow().get(),
        );
    });
}

#[test]
fn a_writer_that_comes_back_to_read_waits_for_a_queued_writer() {
    explore_rw_lock(3, |lock| {
        comes_back_second(lock.write(), || lock.write().bump(), || lock.read().get());
    });
}
