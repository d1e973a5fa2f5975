//! Unlocking a `StampedLock` without a stamp.

use aqs_locks::StampedLock;
use aqs_models::{explore, scope};

#[test]
fn a_write_is_ended_once_by_its_stamp_or_without_it() {
    explore(3, || {
        let lock = StampedLock::new();
        let (mut by_stamp, mut without) = (false, false);
        scope(|threads| {
            threads.spawn(|| without = lock.try_unlock_write());
            by_stamp = lock.unlock(lock.write()).is_ok();
        });
        assert!(by_stamp != without && !lock.is_write_locked());
    });
}
