//! A thread that waits for a future.

use std::future::{poll_fn, ready};
use std::task::Poll;
use std::time::{Duration, Instant};

use aqs_core::{Interrupter, SyncError, Wait, block_on};
use aqs_locks::{Notify, Semaphore};
use aqs_tests::{alongside, wait_until, watchdog};

use super::desk::{self, assert_idle};

#[test]
fn a_thread_waits_for_any_of_several_synchronizers_and_leaves_the_others() {
    watchdog(|| {
        let (semaphore, notify) = (Semaphore::new(0), Notify::new());
        let either = async {
            tokio::select! {
                _ = semaphore.acquire_async(1) => "permit",
                () = notify.notified() => "notification",
            }
        };
        let notify_late = || {
            wait_until(|| semaphore.queue_length() + notify.queue_length() == 2);
            notify.notify_one();
        };
        assert_eq!(alongside(notify_late, || block_on(either, Wait::FOREVER)), Ok("notification"));
        assert_eq!(semaphore.queue_length(), 0);
    });
}

#[test]
fn a_timeout_is_never_early_and_drops_the_future() {
    watchdog(|| {
        let (desk, timeout, start) = (desk::empty(), Duration::from_millis(3), Instant::now());
        assert_eq!(block_on(desk.ask('a'), Wait::at_most(timeout)), Err(SyncError::TimedOut));
        assert!(start.elapsed() >= timeout);
        assert_idle(&desk, &[]);
        assert_eq!(block_on(ready(1), Wait::at_most(Duration::ZERO)), Ok(1));
    });
}

#[test]
fn a_future_that_keeps_waking_itself_times_out() {
    watchdog(|| {
        let busy = poll_fn(|context| {
            context.waker().wake_by_ref();
            Poll::<()>::Pending
        });
        let briefly = Wait::at_most(Duration::from_millis(1));
        assert_eq!(block_on(busy, briefly), Err(SyncError::TimedOut));
    });
}

#[test]
fn an_interrupt_ends_just_the_waits_that_heed_it() {
    watchdog(|| {
        let (notify, me) = (Notify::new(), Interrupter::current());
        me.interrupt();
        assert_eq!(block_on(ready(1), Wait::FOREVER), Ok(1));
        assert_eq!(block_on(ready(1), Wait::INTERRUPTIBLY), Err(SyncError::Interrupted));
        let interrupt = || {
            wait_until(|| notify.queue_length() == 1);
            me.interrupt();
        };
        let wait = || block_on(notify.notified(), Wait::INTERRUPTIBLY);
        alongside(|| assert_eq!(wait(), Err(SyncError::Interrupted)), interrupt);
        assert!(!me.is_interrupted());
    });
}

#[test]
fn a_future_may_itself_block() {
    watchdog(|| {
        let notify = Notify::new();
        let outer = async {
            let waiting = notify.notified();
            block_on(async { notify.notify_waiters() }, Wait::FOREVER).unwrap();
            waiting.await;
        };
        assert_eq!(block_on(outer, Wait::FOREVER), Ok(()));
    });
}
