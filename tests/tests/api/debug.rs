//! `Debug` never blocks or panics, and shows who holds and who waits. Errors explain themselves.

use std::collections::HashSet;
use std::fmt::Debug;

use aqs_conditions::{BarrierError, Condition, CyclicBarrier};
use aqs_core::SyncError;
use aqs_locks::{CountDownLatch, ReentrantLock, ReentrantReadWriteLock, StampedCell};
use aqs_tests::{Actor, elsewhere, wait_until, watchdog};

use crate::subjects::Form::Plain;
use crate::subjects::{Task, customs, each, forever, locks, reentrant, reentrant_read_write};
use crate::subjects::{Waiter, holder, semaphores, stamped_locks};

#[track_caller]
fn assert_shows(value: &(impl Debug + ?Sized), parts: &[&str]) {
    let shown = format!("{value:?}");
    assert!(parts.iter().all(|part| shown.contains(part)), "{shown} lacks one of {parts:?}");
}

#[test]
fn a_held_lock_is_shown_without_waiting_and_without_change() {
    each(locks(), |lock| {
        let free = format!("{:?}", *lock);
        let (hold, waiter) = (lock.exclusive(Plain), lock.queue_writer(Plain));
        let held = format!("{:?}", *lock);
        assert_ne!(held, free);
        assert_eq!(elsewhere(|| format!("{:?}", *lock)), held);
        drop(hold);
        waiter.granted().release();
        assert_eq!(format!("{:?}", *lock), free);
    });
}

#[test]
fn a_reentrant_lock_shows_its_owner_holds_and_queue_length() {
    each(reentrant(), |lock| {
        let holder = holder(move || [Plain; 2].map(|form| lock.exclusive(form)));
        let _waiter = lock.queue_writer(Plain);
        assert_shows(*lock, &[&format!("{:?}", holder.id), "holds: 2", "queue_length: 1"]);
    });
}

#[test]
fn a_read_write_lock_shows_the_read_holds_of_all_threads() {
    each(reentrant_read_write(), |lock| {
        let _readers = [lock.reader(), lock.reader()];
        assert_shows(*lock, &["owner: None", "read_holds: 2"]);
    });
}

#[test]
fn the_other_synchronizers_show_their_state_and_queue_length() {
    each(semaphores(), |semaphore| {
        let _threads = (
            semaphore.acquire(2),
            Waiter::new(|| semaphore.queued(), move || Ok(semaphore.acquire(2))),
        );
        assert_shows(*semaphore, &["permits: 0", "queue_length: 1"]);
    });
    each(stamped_locks(), |lock| {
        let _threads = (lock.reader(), lock.queue_writer(Plain));
        assert_shows(*lock, &["read_holds: 1", "queue_length: 1"]);
    });
    each(customs(), |lock| {
        let _threads = (lock.reader(), lock.queue_writer(Plain));
        assert_shows(*lock, &["state: 1", "queue_length: 1"]);
    });
    let latch = forever(CountDownLatch::new(3));
    let _task = Task::new(latch.wait_async()).waiting();
    assert_shows(latch, &["count: 3", "queue_length: 1"]);
}

#[test]
fn a_condition_shows_its_waiters_without_their_lock() {
    watchdog(|| {
        let (lock, condition) = forever((ReentrantLock::new(()), Condition::new()));
        let wait = Actor::spawn().start(|_| condition.wait(&mut lock.lock()));
        wait_until(|| format!("{condition:?}").contains("queue_length: 1"));
        assert!(condition.signal(&lock.lock()));
        wait.finish();
    });
}

#[test]
fn a_barrier_is_shown_even_while_its_action_runs() {
    static BARRIER: CyclicBarrier = CyclicBarrier::with_action(1, || {
        assert_shows(&BARRIER, &["parties: 1"]);
        elsewhere(|| assert_shows(&BARRIER, &["parties: 1"]));
    });
    assert_shows(&BARRIER, &["number_waiting: 0", "broken: false"]);
    assert_eq!(watchdog(|| BARRIER.wait()), Ok(0));
}

#[test]
fn a_stamped_cell_is_shown_even_during_an_update() {
    watchdog(|| {
        let cell = StampedCell::new(77);
        assert_shows(&cell, &["77"]);
        cell.update(|_| assert_shows(&cell, &["<locked>"]));
    });
}

#[test]
fn a_guard_shows_the_data_unless_it_is_lent_mutably() {
    let (lock, read_write) = (ReentrantLock::new(77), ReentrantReadWriteLock::new(77));
    let guards = (lock.lock(), read_write.write());
    assert_eq!(format!("{guards:?} {0:?} {0}", read_write.read()), "(77, 77) 77 77");
    let _borrows = (guards.0.borrow_mut(), guards.1.borrow_mut());
    assert_eq!(format!("{guards:?}"), "(<borrowed>, <borrowed>)");
    assert_shows(&(&lock, &read_write), &["holds: 1", "write_holds: 1"]);
}

#[test]
fn each_error_has_a_message_of_its_own() {
    use SyncError::{Interrupted, NotHeld, TimedOut, WouldDeadlock};
    let sync = [TimedOut, Interrupted, WouldDeadlock, NotHeld].map(|error| error.to_string());
    let barrier = [BarrierError::Broken, BarrierError::TimedOut, BarrierError::Interrupted];
    assert_eq!(HashSet::from(sync).len(), 4);
    assert_eq!(HashSet::from(barrier.map(|error| error.to_string())).len(), 3);
}
