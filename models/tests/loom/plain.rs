//! `Mutex` and `RwLock`, the locks under `lock_api`.

use aqs_conditions::Condition;
use aqs_core::model::expire_timeouts;
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, RwLockWriteGuard};
use aqs_models::{A_WHILE, Data, block_on, explore, scope};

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
    explore(2, || {
        let lock = RwLock::new(Data::default());
        scope(|threads| {
            threads.spawn(|| assert!(block_on(lock.read_async()).get() <= 1));
            threads.spawn(|| _ = lock.write().bump());
            assert!(lock.read().get() <= 1);
        });
        assert_eq!(lock.try_write().unwrap().get(), 1);
    });
}

#[test]
fn a_downgrade_admits_a_queued_reader_and_no_writer() {
    explore(2, || {
        let lock = RwLock::new(Data::default());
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
    explore(3, || {
        let lock = RwLock::new(Data::default());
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
