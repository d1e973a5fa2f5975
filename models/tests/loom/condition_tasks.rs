//! Tasks on a Condition, and signals without a guard, under a barging and a fair `Mutex`.

use std::pin::Pin;

use aqs_conditions::{Condition, ConditionFuture, SyncError};
use aqs_core::checked::expire_timeouts;
use aqs_locks::{Mutex, MutexExt, MutexGuard, raw::RawMutex};
use aqs_models::{A_WHILE, Data, Task, block_on, explore, scope};

struct Monitor {
    lock: Mutex<Data>,
    changed: Condition,
}

#[derive(Clone, Copy)]
enum Wake {
    Signal,
    SignalAll,
    NotifyOne,
    NotifyAll,
}

impl Monitor {
    fn new(is_fair: bool) -> Self {
        let raw = if is_fair { RawMutex::fair() } else { RawMutex::new() };
        Self { lock: Mutex::from_raw(raw, Data::default()), changed: Condition::new() }
    }

    /// A task's wait that has given the lock up.
    fn listed(&self) -> Pin<Box<ConditionFuture<'_, MutexGuard<'_, Data>>>> {
        let mut wait = Box::pin(self.changed.wait_async(self.lock.lock()));
        assert!(Task::new().poll(wait.as_mut()).is_pending());
        wait
    }

    /// One wait of a thread. Returns the count, with one added.
    fn wait(&self) -> u32 {
        let mut guard = self.lock.lock();
        self.changed.wait(&mut guard);
        guard.bump()
    }

    fn change(&self, wake: Wake) {
        let guard = self.lock.lock();
        guard.bump();
        match wake {
            Wake::Signal => _ = self.changed.signal(&guard),
            Wake::SignalAll => _ = self.changed.signal_all(&guard),
            Wake::NotifyOne => _ = (drop(guard), self.changed.notify_one()),
            Wake::NotifyAll => _ = (drop(guard), self.changed.notify_all()),
        }
    }

    fn assert_at_rest(&self, count: u32) {
        assert_eq!((self.changed.notify_all(), self.lock.queue_length()), (0, 0));
        assert_eq!(self.lock.try_lock().unwrap().get(), count);
    }
}

/// Explores `model` for each policy and each of `wakes`.
fn explore_each(preemptions: usize, wakes: &[Wake], model: fn(&Monitor, Wake)) {
    for (is_fair, &wake) in wakes.iter().flat_map(|wake| [(false, wake), (true, wake)]) {
        explore(preemptions, move || model(&Monitor::new(is_fair), wake));
    }
}

#[test]
fn a_signal_reaches_a_task_at_any_step_of_its_wait() {
    explore_each(3, &[Wake::Signal, Wake::NotifyOne], |monitor, wake| {
        scope(|threads| {
            threads.spawn(|| monitor.change(wake));
            let wait = monitor.changed.wait_while_async(monitor.lock.lock(), |it| it.get() == 0);
            assert_eq!(block_on(wait).bump(), 2);
        });
        monitor.assert_at_rest(2);
    });
}

#[test]
fn a_waker_swapped_during_a_signal_is_the_one_that_is_woken() {
    explore_each(3, &[Wake::Signal, Wake::NotifyOne], |monitor, wake| {
        let wait = monitor.listed();
        scope(|threads| {
            threads.spawn(move || monitor.change(wake));
            assert_eq!(block_on(wait).bump(), 2);
        });
        monitor.assert_at_rest(2);
    });
}

/// The poll may find the wait listed, signalled, or in the lock's queue, and the drop likewise.
fn drop_a_wait_ahead_of_a_thread(monitor: &Monitor, wake: Wake) {
    let mut wait = monitor.listed();
    scope(|threads| {
        threads.asleep(|| assert_eq!(monitor.wait(), 2));
        threads.spawn(move || monitor.change(wake));
        if Task::new().poll(wait.as_mut()).is_ready() {
            monitor.changed.notify_one();
        }
        drop(wait);
    });
    monitor.assert_at_rest(2);
}

#[test]
fn a_wait_dropped_at_any_step_of_a_signal_passes_it_on() {
    explore_each(4, &[Wake::Signal], drop_a_wait_ahead_of_a_thread);
}

#[test]
fn a_wait_dropped_at_any_step_of_a_notify_passes_it_on() {
    explore_each(4, &[Wake::NotifyOne], drop_a_wait_ahead_of_a_thread);
}

#[test]
fn a_wait_dropped_at_any_step_of_a_signal_for_all_strands_nobody() {
    explore_each(3, &[Wake::SignalAll, Wake::NotifyAll], drop_a_wait_ahead_of_a_thread);
}

#[test]
fn a_dropped_wait_does_not_unlock_for_another_holder() {
    explore_each(2, &[Wake::NotifyOne], |monitor, _| {
        let (wait, guard) = (monitor.listed(), monitor.lock.lock());
        scope(|threads| {
            threads.spawn(|| drop(wait));
            monitor.changed.notify_one();
        });
        assert!(monitor.lock.is_locked());
        drop(guard);
        monitor.assert_at_rest(0);
    });
}

#[test]
fn a_notify_that_races_a_timeout_goes_to_exactly_one_waiter() {
    explore_each(2, &[Wake::NotifyOne], |monitor, _| {
        scope(|threads| {
            threads.asleep(|| {
                let mut guard = monitor.lock.lock();
                match monitor.changed.wait_for(&mut guard, A_WHILE) {
                    Ok(()) => assert!(monitor.changed.signal(&guard), "one signal woke two"),
                    Err(error) => assert_eq!(error, SyncError::TimedOut),
                }
            });
            threads.asleep(|| assert_eq!(monitor.wait(), 1));
            expire_timeouts();
            assert!(monitor.changed.notify_one());
        });
        monitor.assert_at_rest(1);
    });
}

#[test]
fn a_fair_lock_goes_to_notified_threads_and_tasks_in_their_order() {
    explore(2, || {
        let monitor = Monitor::new(true);
        scope(|threads| {
            threads.asleep(|| assert_eq!(monitor.wait(), 1));
            let second = monitor.listed();
            threads.asleep(|| assert_eq!(monitor.wait(), 3));
            threads.spawn(|| assert_eq!(monitor.changed.notify_all(), 3));
            assert_eq!(block_on(second).bump(), 2);
        });
        monitor.assert_at_rest(3);
    });
}

/// A new lock takes the old one's place, where a notify that went there would show.
#[test]
fn a_notify_never_touches_the_lock_of_a_leaked_wait() {
    for is_fair in [false, true] {
        explore(3, move || {
            let mut monitor = Monitor::new(is_fair);
            std::mem::forget((monitor.listed(), monitor.listed()));
            let Monitor { lock, changed } = &mut monitor;
            let changed = &*changed;
            scope(|threads| {
                threads.spawn(|| _ = changed.notify_one());
                *lock = Monitor::new(is_fair).lock;
                changed.notify_all();
            });
            monitor.assert_at_rest(0);
        });
    }
}
