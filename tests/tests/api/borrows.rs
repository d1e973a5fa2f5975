//! How the reentrant locks' guards lend the data.

use std::time::Duration;

use aqs_conditions::Condition;
use aqs_core::SyncError::{TimedOut, WouldDeadlock};
use aqs_locks::WriteGuard;
use aqs_tests::{assert_misuse, elsewhere, panic_of};

use crate::subjects::{Form, each, each_form};
use crate::subjects::{data_read_write_locks, reentrant_locks};

#[track_caller]
fn assert_conflict<T>(call: impl FnOnce() -> T) {
    assert_misuse("already borrowed", "drop that borrow", call);
}

/// The tests for an exclusive guard, which `$lock` gives.
macro_rules! lending_tests {
    ($guard:ident: $locks:ident, $lock:ident) => {
        mod $guard {
            use super::*;

            #[test]
            fn what_one_guard_writes_the_next_sees() {
                each($locks(), |lock| {
                    let outer = lock.$lock();
                    *lock.$lock().borrow_mut() += 1;
                    *outer.borrow_mut() += 1;
                    drop(outer);
                    assert_eq!(elsewhere(|| *lock.$lock().borrow()), 2);
                });
            }

            #[test]
            fn shared_borrows_coexist_and_conflict_with_a_mutable_one() {
                each($locks(), |lock| {
                    let (outer, inner) = (lock.$lock(), lock.$lock());
                    let borrows = (outer.borrow(), inner.try_borrow().unwrap());
                    for guard in [&outer, &inner] {
                        assert!(guard.try_borrow_mut().is_err());
                        assert_conflict(|| guard.borrow_mut());
                    }
                    drop(borrows);
                    assert!(inner.try_borrow_mut().is_ok());
                });
            }

            #[test]
            fn a_mutable_borrow_conflicts_with_every_other_but_not_with_locking() {
                each($locks(), |lock| {
                    let outer = lock.$lock();
                    let borrow = outer.borrow_mut();
                    let inner = lock.$lock();
                    for guard in [&outer, &inner] {
                        assert!(guard.try_borrow().is_err() && guard.try_borrow_mut().is_err());
                        assert_conflict(|| guard.borrow());
                        assert_conflict(|| guard.borrow_mut());
                    }
                    drop(borrow);
                    assert!(inner.try_borrow_mut().is_ok());
                });
            }

            #[test]
            fn a_panic_ends_the_borrow_and_keeps_what_was_written() {
                each($locks(), |lock| {
                    panic_of(|| {
                        let guard = lock.$lock();
                        let mut data = guard.borrow_mut();
                        *data = 7;
                        panic!("under the lock");
                    });
                    assert_eq!(elsewhere(|| *lock.$lock().borrow_mut()), 7);
                });
            }

            #[test]
            fn a_leaked_borrow_stays_in_the_way() {
                each($locks(), |lock| {
                    std::mem::forget(lock.$lock().borrow());
                    assert!(elsewhere(|| lock.$lock().try_borrow_mut().is_err()));
                });
            }

            #[test]
            fn a_condition_wait_panics_first_if_the_data_is_lent() {
                each_form(Form::WAITING, $locks, |lock, form| {
                    let (outer, mut inner, on) = (lock.$lock(), lock.$lock(), Condition::new());
                    let other = lock.queue_writer(Form::Plain);
                    assert_conflict(|| (outer.borrow(), form.on_condition(&on, &mut inner)));
                    assert_conflict(|| (outer.borrow_mut(), form.on_condition(&on, &mut inner)));
                    let waiters = on.wait_queue_length(&inner);
                    assert_eq!((lock.holds(), lock.queue_length(), waiters), (2, 1, 0));
                    drop((outer, inner));
                    other.granted();
                });
            }

            #[test]
            fn a_signal_does_not_mind_a_borrow() {
                each($locks(), |lock| {
                    let guard = lock.$lock();
                    let _borrow = guard.borrow_mut();
                    assert!(!Condition::new().signal(&guard));
                });
            }
        }
    };
}

lending_tests!(reentrant_guard: reentrant_locks, lock);
lending_tests!(write_guard: data_read_write_locks, write);

#[test]
fn a_read_guard_counts_as_a_shared_borrow() {
    each(data_read_write_locks(), |lock| {
        let writing = lock.write();
        for downgraded in [false, true] {
            let reading =
                if downgraded { WriteGuard::downgrade(lock.write()) } else { lock.read() };
            assert_eq!(*writing.borrow(), *reading);
            assert!(writing.try_borrow_mut().is_err());
            assert_misuse("ReadGuard", "drop that borrow", || writing.borrow_mut());
            drop(reading);
            *writing.borrow_mut() += 1;
        }
    });
}

#[test]
fn every_call_that_makes_a_read_guard_conflicts_with_a_mutable_borrow() {
    each_form(Form::ALL, data_read_write_locks, |lock, form| {
        let writing = lock.write();
        let borrow = writing.borrow_mut();
        match form {
            Form::Plain => assert_conflict(|| lock.read()),
            Form::Try => assert!(lock.try_read().is_none()),
            _ => assert_eq!(lock.shared(form).err(), Some(WouldDeadlock)),
        }
        assert_eq!(lock.read_lock_count(), 0);
        drop(borrow);
        let _shared = writing.borrow();
        assert!(lock.shared(form).is_ok());
    });
}

#[test]
fn a_downgrade_conflicts_with_another_guards_mutable_borrow() {
    each(data_read_write_locks(), |lock| {
        let outer = lock.write();
        let _borrow = outer.borrow_mut();
        assert_conflict(|| WriteGuard::downgrade(lock.write()));
        assert_eq!((lock.write_hold_count(), lock.read_lock_count()), (1, 0));
    });
}

#[test]
fn another_threads_mutable_borrow_only_makes_a_reader_wait() {
    each_form(Form::WAITING, data_read_write_locks, |lock, form| {
        let writing = lock.write();
        let borrow = writing.borrow_mut();
        let reader = lock.queue_reader(form);
        drop(borrow);
        drop(writing);
        reader.granted();
    });
}

#[test]
fn a_condition_wait_panics_first_if_its_thread_has_a_read_guard() {
    each_form(Form::WAITING, data_read_write_locks, |lock, form| {
        let (mut writing, reading, on) = (lock.write(), lock.read(), Condition::new());
        assert_misuse("ReadGuard", "drop that borrow", || form.on_condition(&on, &mut writing));
        assert_eq!((lock.write_hold_count(), lock.read_hold_count()), (1, 1));
        drop(reading);
        assert_eq!(on.wait_for(&mut writing, Duration::ZERO), Err(TimedOut));
    });
}
