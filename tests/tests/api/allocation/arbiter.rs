//! Nor does waiting for an arbiter, once it has had that many waiters.

use std::pin::pin;

use aqs_locks::Notify;
use aqs_tests::{poll_once, watchdog};

use super::{BRIEF, allocations};

/// Calls `then` with `count` tasks waiting, which all go on once it has returned.
fn with_waiters(notify: &Notify, count: usize, then: &dyn Fn()) {
    if count == 0 {
        return then();
    }
    let mut future = pin!(notify.notified().into_future());
    assert!(poll_once(future.as_mut()).is_pending());
    with_waiters(notify, count - 1, then);
    assert!(poll_once(future).is_ready());
}

#[test]
fn an_arbiter_allocates_only_for_more_waiters_than_it_has_had() {
    // More than one batch of wake-ups.
    const WAITERS: usize = 70;
    watchdog(|| {
        let notify = Notify::new();
        let time_out_and_wake_all = || {
            assert!(notify.notified().wait_for(BRIEF).is_err());
            notify.notify_waiters();
        };
        let round = || with_waiters(&notify, WAITERS, &time_out_and_wake_all);
        assert!(allocations(round) > 0);
        assert_eq!(allocations(|| (0..3).for_each(|_| round())), 0);
    });
}
