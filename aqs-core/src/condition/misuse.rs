//! The panics that a thread's wait and a task's share.

use crate::queue::OtherLock;

#[track_caller]
pub(super) fn same_lock<T>(result: Result<T, OtherLock>) -> T {
    let Ok(value) = result else {
        panic!(
            "this Condition has waiters that belong to another lock: give each lock its own Condition"
        )
    };
    value
}

#[track_caller]
pub(super) fn assert_released(released: bool) {
    assert!(
        released,
        "`try_release` returned false for `current_holds()`: it must free the synchronizer and return true"
    );
}
