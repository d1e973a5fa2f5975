//! `Mutex` and `RwLock`, the locks under `lock_api`.

use aqs_conditions::Condition;
use aqs_core::checked::expire_timeouts;
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, RwLockWriteGuard};
use aqs_models::{A_WHILE, Data, block_on, explore, scope};

use crate::read_write::OVERLAPS_TO_STRIPE;

/// Explores `model` on a lock that starts with its stripes off, and on one that starts with them on.
pub fn explore_rw_lock(
    preemptions: usize,
    model: impl Fn(&RwLock<Data>) + Copy + Send + Sync + 'static,
) {
    for overlaps in [0, OVERLAPS_TO_STRIPE] {
        explore(preemptions, move || {
            let lock = RwLock::new(Data::default());
            let outer = lock.read();
            (0..overlaps).for_each(|_| drop(lock.read()));
            drop(outer);
            model(&lock);
        });
    }
}

#[test]
fn a_mutex_excludes_threads_and_tasks() {
    explore(2, || {
        let mutex = Mutex::new(Data::default());
        scope(|threads| {
            threads.spawn(|| _ = mutex.lock().bump());
            threads.spawn(|| _ = block_on(mutex.lock_async()).bump());
            mutex.lock().bump();
        });
        assert_eq!(mutex.try_lock().unwrap().get(), 3);
    });
}

#[test]
fn a_mutex_guard_waits_on_a_condition() {
    explore(3, || {
        let (mutex, condition) = (Mutex::new(Data::default()), Condition::new());
        scope(|threads| {
            threads.spawn(|| {
                let guard = mutex.lock();
                guard.bump();
                condition.signal(&guard);
            });
            let mut guard = mutex.lock();
            condition.wait_while(&mut guard, |guard| guard.get() == 0);
            assert_eq!(guard.bump(), 2);
        });
    });
}

#[test]
fn a_writer_excludes_reading_threads_and_tasks() {
    explore_rw_lock(2, |lock| {
        scope(|threads| {
            threads.spawn(|| assert!(block_on(lock.read_async()).get() <= 1));
            threads.spawn(|| _ = lock.write().bump());
            assert!(lock.read().get() <= 1);
        });
        assert_eq!(lock.try_write().unwrap().get(), 1);
    });
}

/// With the stripes on, the hold may end on another stripe than it began on, or in the state.
#[test]
fn a_read_guard_that_is_sent_keeps_a_writer_out_until_it_is_dropped() {
    explore_rw_lock(2, |lock| {
        let sent = lock.read();
        scope(|threads| {
            threads.spawn(|| _ = lock.write().bump());
            threads.spawn(move || assert_eq!(sent.get(), 0));
            assert!(lock.try_read().is_none_or(|guard| guard.get() <= 1));
        });
        assert!(!lock.is_locked());
    });
}

/// Two readers that race for a stripe part, so one of them ends its hold on another than it began on.
#[test]
fn a_lock_shows_as_locked_under_a_read_guard_whatever_other_readers_do() {
    explore_rw_lock(3, |lock| {
        let _reading = lock.read();
        scope(|threads| {
            threads.spawn(|| drop(lock.read()));
            drop(lock.read());
            assert!(lock.is_locked());
        });
    });
}

#[test]
fn a_downgrade_admits_a_queued_reader_and_no_writer() {
    explore_rw_lock(2, |lock| {
        let writing = lock.write();
        scope(|writer| {
            let mut reading = None;
            scope(|reader| {
                reader.asleep(|| assert_eq!(lock.read().get(), 1));
                writer.spawn(|| assert_eq!(lock.write().bump(), 2));
                writing.bump();
                reading = Some(RwLockWriteGuard::downgrade(writing));
            });
            assert_eq!(reading.unwrap().get(), 1);
        });
        assert!(!lock.is_locked());
    });
}

#[test]
fn a_writer_that_times_out_as_the_last_reader_leaves_strands_no_reader() {
    explore_rw_lock(3, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.asleep(|| _ = lock.try_write_for(A_WHILE).map(|guard| guard.bump()));
            threads.asleep(|| assert!(lock.read().get() <= 1));
            expire_timeouts();
            assert_eq!(guard.get(), 0);
            drop(guard);
        });
        assert_eq!((lock.is_locked(), lock.queue_length()), (false, 0));
    });
}
