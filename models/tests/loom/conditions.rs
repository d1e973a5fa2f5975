//! A Condition's wait and signal, on the core alone.

use std::sync::OnceLock;

use aqs_core::checked::{expire_timeouts, wake_sleepers_spuriously};
use aqs_core::{ConditionQueue, Interrupter, Owned, QueuedSynchronizer, SyncError, Wait};
use aqs_models::strategies::{Lock, Policy, assert_at_rest};
use aqs_models::{A_WHILE, Data, explore, scope};

struct Monitor {
    lock: Lock,
    condition: ConditionQueue,
    /// How many calls of `signal` there have been.
    signals: Data,
}

impl Monitor {
    fn new() -> Self {
        let (lock, condition) = (Lock::new(Policy::Barging), ConditionQueue::new());
        Self { lock, condition, signals: Data::default() }
    }

    /// Waits unless there has been a signal already. Returns how many there have been by the end.
    fn wait(&self, wait: Wait) -> Result<u32, SyncError> {
        self.lock.with(|| {
            let mut held = self.lock.held().unwrap();
            let waited = match self.signals.get() {
                0 => self.condition.wait(&mut held, wait),
                _ => Ok(()),
            };
            assert!(self.lock.held().is_ok());
            let signals = self.signals.get();
            waited.map(|()| signals)
        })
    }

    fn signal(&self, most: usize) -> usize {
        self.lock.with(|| {
            self.signals.bump();
            self.condition.signal(&self.lock.held().unwrap(), most).unwrap()
        })
    }

    fn assert_at_rest(&self) {
        assert_eq!(self.signal(usize::MAX), 0);
        assert_at_rest(&self.lock, 0);
    }
}

#[test]
fn a_signal_reaches_a_waiter_at_any_step_of_its_wait() {
    explore(4, || {
        let monitor = Monitor::new();
        scope(|threads| {
            threads.spawn(|| _ = monitor.signal(1));
            assert_eq!(monitor.wait(Wait::FOREVER), Ok(1));
        });
        monitor.assert_at_rest();
    });
}

#[test]
fn signalling_all_frees_all_despite_spurious_wake_ups() {
    explore(2, || {
        let monitor = Monitor::new();
        let wait = || assert_eq!(monitor.wait(Wait::FOREVER), Ok(1));
        scope(|threads| {
            threads.asleep(wait);
            threads.asleep(wait);
            wake_sleepers_spuriously();
            assert_eq!(monitor.signal(usize::MAX), 2);
        });
        monitor.assert_at_rest();
    });
}

#[test]
fn a_signalled_waiter_queues_behind_a_thread_that_is_locking() {
    explore(3, || {
        let monitor = Monitor::new();
        scope(|threads| {
            threads.asleep(|| assert_eq!(monitor.wait(Wait::FOREVER), Ok(1)));
            threads.spawn(|| assert!(monitor.lock.with(|| monitor.signals.get()) <= 1));
            assert_eq!(monitor.signal(1), 1);
        });
        monitor.assert_at_rest();
    });
}

#[test]
fn a_timed_wait_succeeds_exactly_if_the_signal_found_it() {
    explore(4, || {
        let monitor = Monitor::new();
        let (mut waited, mut moved) = (Ok(0), 0);
        scope(|threads| {
            threads.asleep(|| waited = monitor.wait(Wait::at_most(A_WHILE)));
            expire_timeouts();
            moved = monitor.signal(1);
        });
        assert_eq!(waited, if moved == 1 { Ok(1) } else { Err(SyncError::TimedOut) });
        monitor.assert_at_rest();
    });
}

/// Races one signal against `end`, which ends the first of two waits. Returns that wait's result,
/// having checked that the signal freed exactly one of the two (glibc 25847).
fn race_signal(
    wait: Wait,
    end: impl FnOnce(&Interrupter),
) -> (Result<u32, SyncError>, Interrupter) {
    let (monitor, first) = (Monitor::new(), OnceLock::new());
    let (mut waited, mut left) = (Ok(0), 0);
    scope(|threads| {
        threads.asleep(|| {
            first.get_or_init(Interrupter::current);
            waited = monitor.wait(wait);
        });
        threads.asleep(|| assert!(monitor.wait(Wait::FOREVER).unwrap() > 0));
        end(first.get().unwrap());
        assert_eq!(monitor.signal(1), 1);
        left = monitor.signal(1);
    });
    assert_eq!(left, usize::from(waited.is_ok()));
    monitor.assert_at_rest();
    (waited, first.into_inner().unwrap())
}

#[test]
fn a_signal_that_loses_to_a_timeout_goes_to_the_next_waiter() {
    explore(2, || {
        let (waited, _) = race_signal(Wait::at_most(A_WHILE), |_| expire_timeouts());
        assert!(matches!(waited, Ok(1 | 2) | Err(SyncError::TimedOut)));
    });
}

#[test]
fn a_signal_that_races_an_interrupt_loses_neither() {
    explore(2, || {
        let (waited, first) = race_signal(Wait::INTERRUPTIBLY, Interrupter::interrupt);
        assert!(matches!(waited, Ok(1 | 2) | Err(SyncError::Interrupted)));
        assert_eq!(first.is_interrupted(), waited.is_ok());
    });
}

#[test]
fn a_wait_hands_the_lock_to_a_queued_thread() {
    explore(4, || {
        let monitor = Monitor::new();
        monitor.lock.acquire(());
        scope(|threads| {
            threads.asleep(|| assert_eq!(monitor.signal(1), 1));
            monitor.condition.wait(&mut monitor.lock.held().unwrap(), Wait::FOREVER).unwrap();
            assert_eq!(monitor.signals.get(), 1);
            monitor.lock.release(());
        });
        monitor.assert_at_rest();
    });
}
