//! What `Mutex` and `RwLock` get from `lock_api`.

use std::sync::Arc;

use aqs_locks::{Mutex, MutexExt, MutexGuard, RwLockReadGuard, RwLockWriteGuard};
use aqs_tests::{assert_stays, elsewhere};
use lock_api::ArcRwLockWriteGuard;

use crate::subjects::Form::Plain;
use crate::subjects::{Task, each, mutexes, rw_locks};

#[test]
fn a_mutex_is_not_reentrant_and_its_guard_unlocks_on_any_thread() {
    each(mutexes(), |mutex| {
        let mut guard = mutex.lock();
        assert!(mutex.is_locked() && mutex.try_lock().is_none());
        elsewhere(move || *guard = 7);
        assert!(!mutex.is_locked());
        assert_eq!(Task::new(mutex.lock_async()).poll().as_deref(), Some(&7));
    });
}

#[test]
fn a_rw_lock_is_not_reentrant_and_tells_its_mode() {
    each(rw_locks(), |lock| {
        let mode = || (lock.is_locked(), lock.is_locked_exclusive());
        let writing = lock.write();
        assert!(lock.try_read().is_none() && lock.try_write().is_none());
        assert_eq!(mode(), (true, true));
        elsewhere(|| drop(writing));
        let reading = lock.read();
        assert_eq!(mode(), (true, false));
        elsewhere(|| drop(reading));
        assert_eq!(mode(), (false, false));
    });
}

#[test]
fn a_mapped_guard_holds_the_lock_until_it_is_dropped() {
    each(mutexes(), |mutex| {
        let mapped = MutexGuard::map(mutex.lock(), std::slice::from_mut);
        let waiter = mutex.queue_writer(Plain);
        drop(mapped);
        waiter.granted();
    });
    each(rw_locks(), |lock| {
        let mut mapped = RwLockWriteGuard::map(lock.write(), std::slice::from_mut);
        let reader = lock.queue_reader(Plain);
        mapped[0] = 7;
        drop(mapped);
        reader.granted().release();

        let mapped = RwLockReadGuard::map(lock.read(), std::slice::from_ref);
        let writer = lock.queue_writer(Plain);
        assert_eq!(*mapped, [7]);
        drop(mapped);
        writer.granted();
    });
}

#[test]
fn unlocked_lets_a_waiter_in_and_locks_again() {
    each(mutexes(), |mutex| {
        let mut guard = mutex.lock();
        let waiter = mutex.queue_writer(Plain);
        MutexGuard::unlocked(&mut guard, || waiter.granted().release());
        assert!(mutex.is_locked());
    });
}

#[test]
fn a_downgrade_lets_readers_in_but_no_writer() {
    each(rw_locks(), |lock| {
        let writing = lock.write();
        let (reader, writer) = (lock.queue_reader(Plain), lock.queue_writer(Plain));
        let reading = RwLockWriteGuard::downgrade(writing);
        reader.granted().release();
        assert_stays(|| !lock.is_locked_exclusive());
        drop(reading);
        writer.granted();
    });
}

#[test]
fn an_arc_guard_keeps_its_lock_alive() {
    let mut guard = Arc::new(Mutex::new(1)).lock_arc();
    assert_eq!(elsewhere(move || std::mem::take(&mut *guard)), 1);

    let mut writing = Arc::new(aqs_locks::RwLock::new(1)).write_arc();
    *writing += 1;
    assert_eq!(*ArcRwLockWriteGuard::downgrade(writing), 2);
}
