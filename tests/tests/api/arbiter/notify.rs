//! `Notify`.

use std::thread;
use std::time::Duration;

use aqs_core::SyncError;
use aqs_locks::Notify;
use aqs_tests::{Task, watchdog};

use super::queued;

fn take_permit(notify: &Notify) -> bool {
    notify.notified().try_now().is_some()
}

#[test]
fn at_most_one_permit_is_stored() {
    let notify = Notify::new();
    assert!(!take_permit(&notify));
    notify.notify_one();
    notify.notify_last();
    assert!(take_permit(&notify) && !take_permit(&notify));
}

#[test]
fn notify_one_wakes_the_oldest_and_notify_last_the_newest() {
    let notify = Notify::new();
    let [oldest, middle, newest] = [(); 3].map(|()| queued(notify.notified()));
    notify.notify_last();
    newest.finish_at_once();
    notify.notify_one();
    oldest.finish_at_once();
    assert!(!middle.is_woken() && !take_permit(&notify));
}

#[test]
fn notify_waiters_ends_every_call_made_so_far_and_leaves_the_permit_as_it_is() {
    let notify = Notify::new();
    let (waiting, only_made) = (queued(notify.notified()), [(); 2].map(|()| notify.notified()));
    notify.notify_waiters();
    waiting.finish_at_once();
    let [first, second] = only_made;
    assert!(Task::new(first.into_future()).poll().is_some() && !take_permit(&notify));
    notify.notify_one();
    notify.notify_waiters();
    assert!(second.try_now().is_some() && take_permit(&notify));
}

#[test]
fn a_dropped_future_passes_its_notification_on_in_the_same_direction() {
    let notify = Notify::new();
    let [a, b, c, d, e] = [(); 5].map(|()| queued(notify.notified()));
    notify.notify_one();
    notify.notify_last();
    drop((a, e));
    assert!(!c.is_woken());
    b.finish_at_once();
    drop(d);
    assert!(c.is_woken() && !take_permit(&notify));
    drop(c);
    assert!(take_permit(&notify));
}

#[test]
fn a_dropped_future_does_not_pass_on_a_notification_for_all() {
    let notify = Notify::new();
    let chosen = queued(notify.notified());
    notify.notify_waiters();
    let later = queued(notify.notified());
    drop(chosen);
    assert!(!later.is_woken());
}

#[test]
fn a_notification_after_the_last_waiter_has_given_up_is_stored() {
    watchdog(|| {
        let notify = Notify::new();
        assert_eq!(notify.notified().wait_for(Duration::from_millis(1)), Err(SyncError::TimedOut));
        notify.notify_one();
        assert!(take_permit(&notify));
    });
}

#[test]
fn a_thread_and_a_task_notify_each_other_and_lose_nothing() {
    watchdog(|| {
        let (ping, pong) = (Notify::new(), Notify::new());
        let answer = async {
            for _ in 0..2000 {
                ping.notified().await;
                pong.notify_one();
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| futures_executor::block_on(answer));
            for _ in 0..2000 {
                ping.notify_one();
                pong.notified().wait();
            }
        });
        assert!(!take_permit(&ping) && !take_permit(&pong));
    });
}
