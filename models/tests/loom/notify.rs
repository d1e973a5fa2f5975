//! `Notify`, whose permit is in the state while its waiters are in an arbiter.

use aqs_locks::Notify;
use aqs_models::{Data, Queued, explore, scope};

/// Takes every stored notification, and returns their number.
fn stored(notify: &Notify) -> usize {
    (0..2).filter_map(|_| notify.notified().try_now()).count()
}

#[test]
fn a_notification_at_any_step_of_an_arrival_ends_the_wait() {
    for has_had_waiters in [false, true] {
        explore(4, move || {
            let (notify, data) = (Notify::new(), Data::default());
            if has_had_waiters {
                drop(Queued::new(notify.notified()));
            }
            scope(|threads| {
                threads.spawn(|| {
                    notify.notified().wait();
                    assert_eq!(data.get(), 1);
                });
                data.bump();
                notify.notify_one();
            });
            assert_eq!(stored(&notify), 0);
        });
    }
}

#[test]
fn a_broadcast_at_any_step_of_an_arrival_ends_the_wait() {
    explore(4, || {
        let notify = Notify::new();
        let notified = notify.notified();
        scope(|threads| {
            threads.spawn(|| notified.wait());
            notify.notify_waiters();
        });
        assert_eq!(stored(&notify), 0);
    });
}

#[test]
fn a_dropped_futures_notification_reaches_a_caller_at_any_step_of_its_arrival() {
    explore(4, || {
        let notify = Notify::new();
        let chosen = Queued::new(notify.notified());
        notify.notify_one();
        scope(|threads| {
            threads.spawn(|| notify.notified().wait());
            drop(chosen);
        });
        assert_eq!(stored(&notify), 0);
    });
}

#[test]
fn a_dropped_futures_notification_and_a_new_one_leave_one_permit() {
    explore(4, || {
        let notify = Notify::new();
        let chosen = Queued::new(notify.notified());
        notify.notify_one();
        scope(|threads| {
            threads.spawn(|| notify.notify_one());
            drop(chosen);
        });
        assert_eq!(stored(&notify), 1);
    });
}
