//! Threads that sleep on one word, since their Condition's signals wake crowds.

use aqs_conditions::Condition;
use aqs_core::{Interrupter, SyncError};
use aqs_locks::Mutex;
use aqs_models::{Queued, explore, scope};

/// Its latest signal woke two waiters, so the next threads to wait sleep on its sequence.
struct Monitor(Mutex<u32>, Condition);

impl Monitor {
    fn new() -> Self {
        let monitor = Self(Mutex::new(0), Condition::new());
        let crowd = [(); 2].map(|()| Queued::new(monitor.1.wait_async(monitor.0.lock())));
        assert_eq!(monitor.1.notify_all(), 2);
        drop(crowd);
        monitor
    }

    fn take(&self) {
        let mut tickets = self.0.lock();
        self.1.wait_while(&mut tickets, |tickets| **tickets == 0);
        *tickets -= 1;
    }
}

#[test]
fn a_signal_for_all_reaches_a_thread_at_any_step_of_its_way_to_sleep() {
    explore(2, || {
        let monitor = Monitor::new();
        scope(|threads| {
            threads.asleep(|| monitor.take());
            threads.spawn(|| monitor.take());
            let mut tickets = monitor.0.lock();
            *tickets = 2;
            monitor.1.signal_all(&tickets);
        });
        assert_eq!(*monitor.0.lock(), 0);
    });
}

#[test]
fn a_signal_for_one_ends_one_wait_and_leaves_the_other_for_the_next() {
    explore(2, || {
        let monitor = Monitor::new();
        let wait = || {
            let mut signals = monitor.0.lock();
            monitor.1.wait(&mut signals);
            *signals = signals.checked_sub(1).expect("a wait ended without a signal");
        };
        scope(|threads| {
            threads.asleep(wait);
            threads.asleep(wait);
            for _ in 0..2 {
                *monitor.0.lock() += 1;
                assert!(monitor.1.notify_one());
            }
        });
    });
}

#[test]
fn an_interrupt_reaches_a_thread_of_a_crowd() {
    explore(3, || {
        let (monitor, me) = (Monitor::new(), Interrupter::current());
        scope(|threads| {
            threads.spawn(|| me.interrupt());
            let waited = monitor.1.wait_interruptibly(&mut monitor.0.lock());
            assert_eq!(waited, Err(SyncError::Interrupted));
        });
    });
}
