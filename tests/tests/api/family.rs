//! The conventions of a blocking call's family, on every such call.

use std::thread;
use std::time::{Duration, Instant};

use aqs_core::Interrupter;
use aqs_core::SyncError::{Interrupted, TimedOut};
use aqs_tests::{assert_stays, elsewhere, panic_of, wait_until};

use crate::subjects::Form::{self, Plain, Try};
use crate::subjects::{acquires, each, each_form, locks, waits};

/// Not a whole number of milliseconds, which would hide rounding down.
const BRIEF: Duration = Duration::from_micros(10_900);

#[test]
fn every_form_succeeds_when_it_need_not_wait() {
    each_form(Form::ALL, acquires, |call, form| {
        drop(call.block());
        assert_eq!(call.make(form).err(), None);
    });
}

#[test]
fn a_call_without_time_fails_instead_of_waiting() {
    each(acquires(), |call| {
        let _blocked = call.block();
        for &form in Form::NO_TIME.iter().chain(&[Try]) {
            assert_eq!(elsewhere(|| call.make(form).err()), Some(TimedOut), "{form:?}");
            assert_eq!(call.queued(), 0);
        }
    });
}

#[test]
fn every_waiting_form_waits_until_it_is_let_through() {
    each_form(Form::WAITING, waits, |call, form| {
        let blocked = call.block();
        let waiter = call.queue_call(form);
        assert_stays(|| call.queued() == 1);
        drop(blocked);
        waiter.granted();
        assert_eq!(call.queued(), 0);
    });
}

#[test]
fn a_timeout_never_fires_early_and_leaves_the_queue() {
    each_form(&Form::timed(BRIEF), waits, |call, form| {
        let _blocked = call.block();
        let (error, waited) = elsewhere(|| {
            let start = Instant::now();
            (call.make(form).err(), start.elapsed())
        });
        assert_eq!(error, Some(TimedOut));
        assert!(waited >= BRIEF, "timed out after {waited:?}");
        assert_eq!(call.queued(), 0);
    });
}

#[test]
fn a_pending_interrupt_is_reported_and_cleared_or_else_left_pending() {
    each_form(Form::ALL, acquires, |call, form| {
        drop(call.block());
        Interrupter::current().interrupt();
        let heeded = call.heeds_interrupts(form);
        assert_eq!(call.make(form).err(), heeded.then_some(Interrupted));
        assert_eq!(Interrupter::clear(), !heeded);
        assert!(elsewhere(|| call.make(Try).is_ok()), "a hold was left behind");
    });
}

#[test]
fn a_pending_interrupt_comes_before_a_timeout() {
    each_form(
        &[Form::ZERO, Form::Within(Duration::ZERO), Form::For(BRIEF)],
        waits,
        |call, form| {
            let _blocked = call.block();
            let heeded = call.heeds_interrupts(form);
            elsewhere(|| {
                Interrupter::current().interrupt();
                assert_eq!(
                    call.make(form).err(),
                    Some(if heeded { Interrupted } else { TimedOut })
                );
                assert_eq!(Interrupter::clear(), !heeded);
            });
        },
    );
}

#[test]
fn an_interrupt_during_a_wait_ends_it_and_is_cleared_or_else_left_pending() {
    each_form(Form::WAITING, waits, |call, form| {
        let blocked = call.block();
        let waiter = call.queue_call(form);
        if call.heeds_interrupts(form) {
            assert!(!waiter.cancel().interrupter.is_interrupted());
        } else {
            waiter.actor.interrupter.interrupt();
            assert_stays(|| call.queued() == 1);
            drop(blocked);
            assert!(waiter.granted().interrupter.is_interrupted());
        }
        assert_eq!(call.queued(), 0);
    });
}

#[test]
fn a_waiter_that_gives_up_leaves_the_others_in_their_order() {
    each(locks(), |lock| {
        if !lock.heeds_interrupts() {
            return;
        }
        let holder = lock.writer();
        let [first, second, third, fourth, last] = [Form::LONG; 5].map(|f| lock.queue_writer(f));
        [third, first, last].into_iter().for_each(|waiter| drop(waiter.cancel()));
        assert_eq!(lock.queued(), 2);
        holder.release();
        second.granted().release();
        fourth.granted().release();
        assert!(lock.is_idle());
    });
}

#[test]
fn a_panic_releases_the_guard_and_poisons_nothing() {
    each(locks(), |lock| {
        let hold = lock.exclusive(Plain).unwrap();
        let waiter = lock.queue_writer(Plain);
        let panic = panic_of(move || {
            let _unwound = hold;
            panic!("under the lock");
        });
        assert_eq!(panic.message, "under the lock");
        waiter.granted().release();
        assert!(lock.is_idle());
    });
}

// These two use bare threads, since an actor's channels park and unpark.

#[test]
fn a_wait_does_not_take_the_token_of_thread_park() {
    each_form(&[Plain, Form::LONG], waits, |call, form| {
        let blocked = call.block();
        let waiter = thread::spawn(move || {
            thread::current().unpark();
            call.make(form).unwrap();
            thread::park();
        });
        wait_until(|| call.queued() == 1);
        assert_stays(|| call.queued() == 1);
        drop(blocked);
        wait_until(|| waiter.is_finished());
        waiter.join().unwrap();
    });
}

#[test]
fn neither_a_wake_up_nor_an_interrupt_leaves_a_token_for_thread_park() {
    each_form(&[Plain, Form::LONG], waits, |call, form| {
        let (blocked, (introduce, introduced)) = (call.block(), std::sync::mpsc::channel());
        let waiter = thread::spawn(move || {
            introduce.send(Interrupter::current()).unwrap();
            drop(call.make(form));
            let start = Instant::now();
            thread::park_timeout(4 * BRIEF);
            start.elapsed()
        });
        wait_until(|| call.queued() == 1);
        assert_stays(|| call.queued() == 1);
        introduced.recv().unwrap().interrupt();
        drop(blocked);
        assert!(waiter.join().unwrap() >= BRIEF, "`park_timeout` found a token");
    });
}
