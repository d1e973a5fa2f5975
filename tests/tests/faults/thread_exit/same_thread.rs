//! A destructor still has its thread's id, holds and interrupt.

use std::sync::mpsc;

use aqs_conditions::Condition;
use aqs_core::{Interrupter, SyncError, ThreadId};
use aqs_locks::CountDownLatch;
use aqs_tests::adapters::{Form, Kind, Mode, Subject};
use aqs_tests::{assert_stays, forever, wait_until, watchdog};

use super::{ORDERS, exiting, use_everything};
use crate::counting::{Usage, usage};
use crate::stage::each;

#[test]
fn a_thread_keeps_its_id() {
    for order in ORDERS {
        let thread = exiting(order, || {
            let id = ThreadId::current();
            move || assert_eq!(ThreadId::current(), id)
        });
        watchdog(|| thread.join());
    }
}

#[test]
fn a_destructor_reenters_and_unlocks_what_its_thread_holds() {
    each(Kind::is_reentrant, |subject| {
        for order in ORDERS {
            for mode in [Mode::Write, Mode::Read] {
                let thread = exiting(order, move || {
                    let guard = subject.acquire(mode, Form::Plain).unwrap();
                    move || {
                        let _guards = (guard, subject.acquire(mode, Form::Try).unwrap());
                        subject.own_holds(mode)
                    }
                });
                assert_eq!(thread.join(), 2);
                subject.assert_idle();
            }
        }
    });
}

#[test]
fn many_read_guards_kept_in_a_thread_local_all_unlock() {
    each(Kind::is_read_write, |subject| {
        for order in ORDERS {
            let locks = [(); 40].map(|()| subject.fresh());
            let thread = exiting(order, move || {
                let guards = locks.map(Subject::read);
                move || guards.map(|guard| guard.upgrade(Form::Try).is_ok())
            });
            assert_eq!(thread.join(), [true; 40]);
            assert!(locks.iter().all(|lock| lock.assert_idle() == 0));
        }
    });
}

#[test]
fn a_destructor_waits_on_a_condition() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        for order in ORDERS {
            let thread = exiting(order, move || {
                use_everything(subject);
                let mut guard = subject.write();
                move || [Form::Interruptibly, Form::BRIEFLY].map(|form| guard.wait(condition, form))
            });
            wait_until(|| subject.write().signal(condition));
            assert_eq!(thread.join(), [Ok(()), Err(SyncError::TimedOut)]);
        }
    });
}

#[test]
fn an_interrupt_ends_a_wait_in_a_destructor_wherever_its_handle_was_made() {
    each(Kind::heeds_interrupts, |subject| {
        let _guard = subject.write();
        for order in ORDERS {
            for (in_body, in_destructor) in [(true, false), (false, true), (true, true)] {
                let (send, handles) = mpsc::channel();
                let send_handle = move |now| {
                    if now {
                        send.send(Interrupter::current()).unwrap();
                    }
                };
                let thread = exiting(order, move || {
                    use_everything(subject);
                    send_handle(in_body);
                    move || {
                        send_handle(in_destructor);
                        (
                            subject.acquire(Mode::Write, Form::Interruptibly).err(),
                            Interrupter::clear(),
                        )
                    }
                });
                wait_until(|| subject.queue_length() == 1);
                let handle = handles.try_iter().last().unwrap();
                handle.interrupt();
                assert_eq!(thread.join(), (Some(SyncError::Interrupted), false));
                assert!(!handle.is_interrupted());
                handle.interrupt();
            }
        }
    });
}

#[test]
fn an_interrupt_left_pending_reaches_a_destructor_while_a_handle_lives() {
    for order in ORDERS {
        let thread = exiting(order, || {
            let handle = Interrupter::current();
            handle.interrupt();
            move || (CountDownLatch::new(1).wait_interruptibly(), handle.is_interrupted())
        });
        assert_eq!(watchdog(|| thread.join()), (Err(SyncError::Interrupted), false));
    }
}

/// The allocator could want the lock that is waited for, or use a guard that the wait has emptied.
#[test]
fn a_wait_that_outlasts_its_threads_last_interrupter_frees_nothing() {
    for order in ORDERS {
        watchdog(move || {
            let (latch, (send_handle, handle)) = (forever(CountDownLatch::new(1)), mpsc::channel());
            let thread = exiting(order, move || {
                send_handle.send(Interrupter::current()).unwrap();
                move || usage(|| latch.wait_interruptibly().unwrap())
            });
            wait_until(|| latch.queue_length() == 1);
            assert_stays(|| latch.queue_length() == 1);
            drop(handle.recv().unwrap());
            latch.count_down();
            assert_eq!(thread.join(), Usage { allocations: 0, growth: 0 });
        });
    }
}
