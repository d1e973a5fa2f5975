//! Fair unlocks and upgrades of `Mutex` and `RwLock`.

use std::sync::Arc;

use aqs_core::checked::expire_timeouts;
use aqs_locks::{Mutex, MutexExt, MutexGuard, RwLock, RwLockExt, RwLockReadGuard};
use aqs_locks::{RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard};
use aqs_models::{A_WHILE, Data, Task, block_on, explore, scope};

use crate::plain::explore_rw_lock;

#[test]
fn nobody_gets_in_between_a_fair_unlock_and_the_waiter() {
    explore(2, || {
        let mutex = Arc::new(Mutex::new(Data::default()));
        let guard = mutex.lock();
        scope(|threads| {
            threads.asleep(|| assert_eq!(block_on(mutex.lock_arc_async()).bump(), 1));
            threads.spawn(|| assert!(mutex.try_lock().is_none_or(|guard| guard.get() == 1)));
            MutexGuard::unlock_fair(guard);
            assert_eq!(mutex.lock().get(), 1);
        });
        assert!(!mutex.is_locked());
    });
}

#[test]
fn a_hand_over_to_a_waiter_that_times_out_strands_nobody() {
    explore(2, || {
        let mutex = Mutex::new(Data::default());
        let guard = mutex.lock();
        scope(|threads| {
            threads.asleep(|| _ = mutex.try_lock_for(A_WHILE).map(|guard| guard.bump()));
            threads.spawn(|| _ = mutex.lock().bump());
            expire_timeouts();
            MutexGuard::unlock_fair(guard);
        });
        assert!(!mutex.is_locked() && mutex.try_lock().is_some());
    });
}

/// The reader may look at the state before the write begins, and add itself at any later step.
#[test]
fn a_late_reader_does_not_take_a_hand_over_from_a_writer() {
    explore_rw_lock(3, |lock| {
        scope(|threads| {
            threads.spawn(|| assert!(lock.try_read().is_none_or(|guard| guard.get() != 1)));
            let guard = lock.write();
            guard.bump();
            let mut writer = Box::pin(lock.write_async());
            assert!(Task::new().poll(writer.as_mut()).is_pending());
            RwLockWriteGuard::unlock_fair(guard);
            block_on(writer).bump();
        });
        assert!(!lock.is_locked());
    });
}

/// The late reader may be on a stripe when the writer adds them up. It then gets no hold whose end
/// would wake the writer.
#[test]
fn a_reader_that_a_hand_over_turns_away_leaves_no_writer_asleep() {
    explore_rw_lock(3, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.asleep(|| _ = lock.write().bump());
            threads.spawn(|| drop(lock.try_read()));
            RwLockReadGuard::unlock_fair(guard);
        });
        assert!(!lock.is_locked());
    });
}

#[test]
fn a_late_writer_does_not_take_a_hand_over_from_a_reader() {
    explore_rw_lock(3, |lock| {
        let guard = lock.write();
        let mut reader = Box::pin(lock.read_async());
        assert!(Task::new().poll(reader.as_mut()).is_pending());
        scope(|threads| {
            threads.spawn(|| _ = lock.try_write().map(|guard| guard.bump()));
            RwLockWriteGuard::unlock_fair(guard);
            assert_eq!(block_on(reader).get(), 0);
        });
    });
}

#[test]
fn readers_that_unlock_fairly_together_wake_the_writer() {
    explore_rw_lock(2, |lock| {
        let [first, second] = [lock.read(), lock.read()];
        scope(|threads| {
            threads.asleep(|| assert_eq!(lock.write().bump(), 1));
            threads.spawn(|| RwLockReadGuard::unlock_fair(first));
            RwLockReadGuard::unlock_fair(second);
        });
        assert!(!lock.is_locked());
    });
}

fn add_one_by_an_upgrade(lock: &RwLock<Data>) {
    let guard = lock.upgradable_read();
    let seen = guard.get();
    assert_eq!(Upgradable::upgrade(guard).bump(), seen + 1);
}

#[test]
fn an_upgrade_waits_for_a_reader_and_lets_no_writer_in() {
    explore_rw_lock(2, |lock| {
        let reading = lock.read();
        scope(|threads| {
            threads.spawn(|| add_one_by_an_upgrade(lock));
            threads.spawn(|| _ = lock.write().bump());
            assert_eq!(reading.get(), 0);
            drop(reading);
        });
        assert_eq!(lock.try_write().unwrap().get(), 2);
    });
}

#[test]
fn upgradable_readers_take_turns_beside_a_reader() {
    explore_rw_lock(2, |lock| {
        scope(|threads| {
            threads.spawn(|| add_one_by_an_upgrade(lock));
            threads.spawn(|| assert!(block_on(lock.read_async()).get() <= 1));
            assert!(lock.upgradable_read().get() <= 1);
        });
        assert_eq!(lock.try_write().unwrap().get(), 1);
    });
}

#[test]
fn an_upgradable_hold_that_has_ended_is_in_no_upgrades_way() {
    explore_rw_lock(3, |lock| {
        let first = lock.upgradable_read();
        scope(|threads| {
            threads.spawn(|| drop(first));
            assert!(Upgradable::try_upgrade(lock.upgradable_read()).is_ok());
        });
    });
}

#[test]
fn a_lock_shows_as_locked_while_its_hold_turns_into_others() {
    explore_rw_lock(3, |lock| {
        let (mut upgradable, mut reading) = (Some(lock.upgradable_read()), None);
        scope(|threads| {
            threads.spawn(|| assert!(lock.is_locked()));
            let writing = Upgradable::upgrade(upgradable.take().unwrap());
            reading =
                Some(Upgradable::downgrade(RwLockWriteGuard::downgrade_to_upgradable(writing)));
        });
        assert!(reading.is_some() && lock.is_locked());
    });
}

#[test]
fn an_upgrade_that_times_out_strands_no_reader() {
    explore_rw_lock(3, |lock| {
        let (_reading, upgradable) = (lock.read(), lock.upgradable_read());
        scope(|threads| {
            threads.asleep(|| {
                let kept = Upgradable::try_upgrade_for(upgradable, A_WHILE).unwrap_err();
                std::mem::forget(kept);
            });
            threads.spawn(|| assert_eq!(lock.read().get(), 0));
            expire_timeouts();
        });
        assert!(lock.try_upgradable_read().is_none() && lock.queue_length() == 0);
    });
}
