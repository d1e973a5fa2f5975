//! Nor do needs, ranks, requests or their guards.

use std::pin::pin;

use aqs_core::{Aqs, Need};
use aqs_tests::{poll_once, watchdog};

use super::{BRIEF, allocations};

/// Calls `then` with `count` tasks in the queue, which all go on once it has returned.
fn with_waiters(aqs: &Aqs, count: u64, then: &dyn Fn()) {
    if count == 0 {
        return then();
    }
    let need = Need::units(1).passable().ranked(count * 7 % 11);
    let take = |free: u64| free.checked_sub(1);
    let request = aqs.request(|_| aqs.update_state(take).ok().or(aqs.is_closed().then_some(0)));
    let mut future = pin!(request.needing(need).releasing(drop).into_future());
    assert!(poll_once(future.as_mut()).is_pending());
    with_waiters(aqs, count - 1, then);
    assert!(poll_once(future).is_ready());
}

#[test]
fn ranking_admitting_and_closing_allocate_nothing() {
    // More than one batch of wake-ups.
    const WAITERS: u64 = 30;
    watchdog(|| {
        let aqs = Aqs::new(0);
        let time_out_and_release = || {
            let request = aqs.request(|_| None::<()>).needing(Need::units(1).ranked(5));
            assert!(request.wait_for(BRIEF).is_err());
            aqs.set_state(WAITERS);
            aqs.wake();
        };
        assert_eq!(allocations(|| with_waiters(&aqs, WAITERS, &time_out_and_release)), 0);
        assert_eq!(allocations(|| with_waiters(&aqs, WAITERS, &|| aqs.close())), 0);
    });
}
