//! Unlocking a `StampedLock` without a stamp.

use aqs_locks::{StampedLock, SyncError};
use aqs_tests::{Actor, wait_until};

#[test]
fn each_call_releases_one_hold_of_its_own_kind_or_nothing() {
    let lock = StampedLock::new();
    assert!(!lock.try_unlock_read() && !lock.try_unlock_write());

    let [read, _] = [lock.read(), lock.read()];
    assert!(!lock.try_unlock_write() && lock.try_unlock_read());
    assert_eq!(lock.read_lock_count(), 1);
    assert!(lock.try_unlock_read() && !lock.try_unlock_read());
    assert_eq!(lock.unlock(read), Err(SyncError::NotHeld));

    let write = lock.try_write().unwrap();
    assert!(!lock.try_unlock_read() && lock.is_write_locked());
    assert!(lock.try_unlock_write() && !lock.try_unlock_write());
    assert!(!lock.validate(write) && !lock.validate(read));
    assert_eq!(lock.unlock(write), Err(SyncError::NotHeld));
}

#[test]
fn each_call_wakes_a_waiting_writer() {
    static LOCK: StampedLock = StampedLock::new();
    let _lost = LOCK.read();
    for unlock in [StampedLock::try_unlock_read, StampedLock::try_unlock_write] {
        let writer = Actor::spawn().start(|_| LOCK.write());
        wait_until(|| LOCK.queue_length() == 1);
        assert!(unlock(&LOCK));
        assert!(LOCK.validate(writer.finish()));
    }
}
