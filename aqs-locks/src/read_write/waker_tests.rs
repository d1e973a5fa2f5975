//! Code that uses the raw lock in the middle of its thread's own wait, as a waker could.
//!
//! No public call puts a task in this lock's queue, so these tests reach the strategy to do it. The
//! raw lock must not depend on that.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Wake, Waker};
use std::thread;
use std::time::Duration;

use aqs_core::{ConditionQueue, QueuedSynchronizer, SyncError, Wait};

use super::RawReentrantReadWriteLock as Lock;

struct Action {
    lock: Arc<Lock>,
    act: fn(&Lock),
    has_run: AtomicBool,
}

impl Wake for Action {
    fn wake(self: Arc<Self>) {
        (self.act)(&self.lock);
        // The queue contains a waker's panic, so this is how a failed assertion shows.
        self.has_run.store(true, Relaxed);
    }
}

/// Runs `call` with a task in the queue, and checks that the task's waker ran `act` to its end.
fn with_waker<R>(lock: &Arc<Lock>, act: fn(&Lock), call: impl FnOnce() -> R) -> R {
    let action = Arc::new(Action { lock: Arc::clone(lock), act, has_run: false.into() });
    let waker = Waker::from(Arc::clone(&action));
    let mut task = Box::pin(lock.strategy.aqs().request(|_| None::<()>).into_future());
    assert!(task.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    let result = call();
    assert!(action.has_run.load(Relaxed));
    result
}

/// Has a writer with two read holds wait on a Condition, during which its thread runs `act`.
fn act_in_a_conditions_wait(act: fn(&Lock)) -> Arc<Lock> {
    let (lock, condition) = (Arc::new(Lock::new()), ConditionQueue::new());
    lock.write();
    (0..2).for_each(|_| lock.read());
    // It times out at once, and then passes the task, which is never polled again.
    let wait = || condition.wait(&mut lock.held().unwrap(), Wait::at_most(Duration::ZERO));
    assert_eq!(with_waker(&lock, act, wait), Err(SyncError::TimedOut));
    lock
}

#[track_caller]
fn assert_holds_and_release(lock: &Lock, writes: usize, reads: usize) {
    let holds = (lock.write_hold_count(), lock.read_hold_count(), lock.read_lock_count());
    assert_eq!(holds, (writes, reads, reads));
    (0..writes).for_each(|_| lock.unlock_write().unwrap());
    (0..reads).for_each(|_| lock.unlock_read().unwrap());
    assert_eq!(lock.strategy.aqs().state(), 0);
}

#[test]
fn during_a_conditions_wait_its_thread_has_no_hold_to_unlock_or_upgrade() {
    let lock = act_in_a_conditions_wait(|lock| {
        assert_eq!((lock.read_hold_count(), lock.write_hold_count()), (0, 0));
        let misuses =
            [lock.unlock_read(), lock.unlock_write(), lock.try_upgrade_for(Duration::ZERO)];
        assert_eq!(misuses, [Err(SyncError::NotHeld); 3]);
    });
    assert_holds_and_release(&lock, 1, 2);
}

#[test]
fn holds_taken_during_a_conditions_wait_are_added_to_those_that_it_restores() {
    let lock = act_in_a_conditions_wait(|lock| assert!(lock.try_write() && lock.try_read()));
    assert_holds_and_release(&lock, 2, 3);
}

/// The thread's read holds shrink to one while it waits to upgrade two. Another thread's read hold
/// must not be taken for the second.
#[test]
fn an_upgrade_counts_only_the_reads_that_its_thread_still_has() {
    let lock = Arc::new(Lock::new());
    (0..2).for_each(|_| lock.read());
    let claim = super::strategy::Claim::BesideOwnReads;
    let attempt =
        || aqs_core::Exclusive::try_acquire(&lock.strategy, claim, aqs_core::Attempt::barging());
    thread::scope(|scope| scope.spawn(|| lock.read()).join().unwrap());
    assert!(!attempt());
    lock.unlock_read().unwrap();
    assert!(!attempt());
    assert_eq!((lock.read_hold_count(), lock.read_lock_count()), (1, 2));
}

#[test]
fn a_write_during_an_upgrades_wait_leaves_its_announcement_to_be_withdrawn_once() {
    let lock = Lock::new();
    lock.read();
    let announced = lock.strategy.occupancy.announce_upgrade();
    assert!(lock.try_upgrade());
    lock.unlock_write().unwrap();
    assert!(lock.strategy.occupancy.is_upgrading());
    drop(announced);
    assert_holds_and_release(&lock, 0, 1);
}

#[test]
fn no_value_of_the_state_makes_a_reader_use_stripes_that_do_not_exist() {
    for flags in 0..1 << 8 {
        let lock = Lock::new();
        // The second read of a thread takes the inlined path, which the first prepares.
        lock.read();
        lock.unlock_read().unwrap();
        lock.strategy.aqs().set_state(flags);
        let is_written = lock.is_write_locked();
        assert_eq!(lock.try_read(), !is_written);
    }
}
