//! Using synchronizers inside thread-local destructors, before and after the library's own.

// These targets have no native thread-locals, so a destructor may find its thread with a new id.
#[cfg(not(any(all(windows, target_env = "gnu"), target_os = "android")))]
mod same_thread;

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

use aqs_conditions::CyclicBarrier;
use aqs_core::{Interrupter, SyncError};
use aqs_locks::{CountDownLatch, StampedCell};
use aqs_tests::adapters::{Form, Kind, Mode, Subject};
use aqs_tests::{forever, wait_until, watchdog};

use crate::stage::{all, each};

struct AtExit(Cell<Option<Box<dyn FnOnce()>>>);

impl Drop for AtExit {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|destructor| destructor());
    }
}

thread_local!(static AT_EXIT: AtExit = const { AtExit(Cell::new(None)) });

/// When the test's thread-local is first touched, relative to those that the thread's body makes
/// the library touch. Platforms destroy them in different orders, but the two cases cover both.
#[derive(Clone, Copy, Debug)]
enum Touched {
    First,
    Last,
}

const ORDERS: [Touched; 2] = [Touched::First, Touched::Last];

struct Exiting<T>(JoinHandle<()>, Receiver<thread::Result<T>>);

/// Runs `body` on a new thread, and what it returns in a thread-local's destructor.
fn exiting<T: Send + 'static, D: FnOnce() -> T + 'static>(
    order: Touched,
    body: impl FnOnce() -> D + Send + 'static,
) -> Exiting<T> {
    let (report, result) = mpsc::channel();
    let thread = thread::spawn(move || {
        if let Touched::First = order {
            AT_EXIT.with(|_| ());
        }
        let destructor = body();
        // A panic that left a destructor would abort the process.
        let caught = move || report.send(catch_unwind(AssertUnwindSafe(destructor))).unwrap();
        AT_EXIT.with(|at_exit| at_exit.0.set(Some(Box::new(caught))));
    });
    Exiting(thread, result)
}

impl<T> Exiting<T> {
    fn join(self) -> T {
        self.0.join().unwrap();
        self.1.recv().unwrap().unwrap_or_else(|panic| resume_unwind(panic))
    }
}

/// Makes the library set up all that it keeps for a thread.
fn use_everything(subject: &Subject) {
    drop((Interrupter::current(), subject.fresh().read()));
}

#[test]
fn a_guard_kept_in_a_thread_local_unlocks_and_wakes_a_waiter() {
    each(
        |kind| !kind.is_raw(),
        |subject| {
            for order in ORDERS {
                for mode in [Mode::Write, Mode::Read] {
                    let subject = subject.fresh();
                    // A fair lock shows as locked a moment before its caller decides to keep it.
                    let (tell, is_held) = mpsc::channel();
                    let thread = exiting(order, move || {
                        let guard = subject.acquire(mode, Form::Plain).unwrap();
                        tell.send(()).unwrap();
                        move || {
                            wait_until(|| subject.queue_length() == 1);
                            drop(guard);
                        }
                    });
                    is_held.recv().unwrap();
                    assert_eq!(subject.write().increment(), 1);
                    thread.join();
                    subject.assert_idle();
                }
            }
        },
    );
}

#[test]
fn a_destructor_waits_for_a_lock_whether_or_not_its_thread_has_used_one() {
    each(all, |subject| {
        for (order, has_used) in
            [(Touched::First, true), (Touched::Last, true), (Touched::First, false)]
        {
            for (mode, &form) in [Mode::Read, Mode::Write].into_iter().cycle().zip(Form::WAITING) {
                let mut guard = subject.write();
                let thread = exiting(order, move || {
                    if has_used {
                        use_everything(subject);
                    }
                    move || subject.acquire(mode, form).map(|guard| guard.get())
                });
                wait_until(|| subject.queue_length() == 1);
                let written = guard.increment();
                drop(guard);
                assert_eq!(thread.join(), Ok(written));
                subject.assert_idle();
            }
        }
    });
}

#[test]
fn a_read_hold_first_taken_in_a_destructor_keeps_writers_out_even_if_leaked() {
    each(Kind::is_read_write, |subject| {
        for order in ORDERS {
            let subject = subject.fresh();
            let thread = exiting(order, move || {
                use_everything(subject);
                move || {
                    drop(subject.read());
                    std::mem::forget(subject.read());
                    subject.acquire(Mode::Write, Form::ZERO).err()
                }
            });
            assert_eq!(thread.join(), Some(SyncError::WouldDeadlock));
            assert_eq!(subject.acquire(Mode::Write, Form::ZERO).err(), Some(SyncError::TimedOut));
        }
    });
}

#[test]
fn a_destructor_uses_a_latch_a_barrier_and_a_cell() {
    for order in ORDERS {
        watchdog(move || {
            let (latch, barrier) = forever((CountDownLatch::new(1), CyclicBarrier::new(2)));
            let cell = forever(StampedCell::new(0_u64));
            let thread = exiting(order, move || {
                drop(Interrupter::current());
                move || {
                    latch.wait_interruptibly().unwrap();
                    cell.update(|number| *number += 1);
                    barrier.wait_interruptibly().is_ok()
                }
            });
            wait_until(|| latch.queue_length() == 1);
            latch.count_down();
            assert!(barrier.wait().is_ok() && thread.join());
            assert_eq!(cell.load(), 1);
        });
    }
}
