//! Who may pass the queue.
//!
//! A thread cannot be held still between its wake-up and its acquire. So a test that a newcomer
//! *can* pass runs the race until it has seen that, and a test that it *cannot* runs it many times.

use std::thread;
use std::time::Duration;

use aqs_tests::wait_until;

use crate::subjects::Form::{self, Plain, Try};
use crate::subjects::Policy::{Barging, Fair, Unbounded, WriterPreferring};
use crate::subjects::{Case, each, each_form, locks, only, read_write};

const RACES: usize = 10;

/// Releases the lock to a queued writer, and tries to get it back first.
fn passes_a_writer(lock: Case, form: Form) -> bool {
    let hold = lock.exclusive(Plain).unwrap();
    let waiter = lock.queue_writer(Plain);
    drop(hold);
    let passed = lock.exclusive(form).is_ok();
    waiter.granted().release();
    passed
}

/// Releases the lock to a reader that has a writer behind it, and tries to read too.
fn passes_a_reader_and_a_writer(lock: Case) -> bool {
    let hold = lock.exclusive(Plain).unwrap();
    let waiters = [lock.queue_reader(Plain), lock.queue_writer(Plain)];
    drop(hold);
    let passed = lock.shared(Form::ZERO).is_ok();
    waiters.into_iter().for_each(|waiter| waiter.granted().release());
    passed
}

#[test]
fn those_queued_are_served_in_order_under_every_policy() {
    each(locks(), |lock| {
        let holder = lock.writer();
        let waiters: Vec<_> = Form::WAITING.iter().map(|&form| lock.queue_writer(form)).collect();
        holder.release();
        waiters.into_iter().for_each(|waiter| waiter.granted().release());
        assert!(lock.is_idle());
    });
}

#[test]
fn try_barges_under_every_policy() {
    each(locks(), |lock| wait_until(|| passes_a_writer(lock, Try)));
}

#[test]
fn a_new_writer_barges_unless_the_lock_is_fair() {
    each(only(&[Barging, Unbounded, WriterPreferring], locks()), |lock| {
        wait_until(|| passes_a_writer(lock, Form::ZERO));
    });
}

#[test]
fn a_timed_call_respects_fairness_even_without_time() {
    let fair = || only(&[Fair], locks());
    each_form(Form::NO_TIME, fair, |lock, form| {
        assert!(!(0..RACES).any(|_| passes_a_writer(lock, form)));
    });
}

/// Releases the lock to a queued writer and calls `again` at once. It hangs if that gets in first.
fn comes_back_behind_a_writer<G: 'static>(lock: Case, again: impl FnOnce() -> G + Send + 'static) {
    let (holder, waiter) = (lock.writer(), lock.queue_writer(Plain));
    let comes_back = holder.start(move |holds| {
        holds.clear();
        holds.push(Box::new(again()));
    });
    waiter.granted().release();
    comes_back.finish();
}

#[test]
fn a_thread_that_comes_straight_back_to_a_fair_lock_goes_to_the_end_of_the_queue() {
    let fair = || only(&[Fair], locks());
    each_form(Form::WAITING, fair, |lock, form| {
        comes_back_behind_a_writer(lock, move || lock.exclusive(form).unwrap());
    });
}

#[test]
fn a_writer_that_comes_straight_back_to_read_waits_for_a_queued_writer() {
    each_form(Form::WAITING, read_write, |lock, form| {
        comes_back_behind_a_writer(lock, move || lock.shared(form).unwrap());
    });
}

#[test]
fn newcomers_queue_behind_a_waiter_that_has_been_passed_over_for_a_millisecond() {
    each(only(&[Barging, WriterPreferring], locks()), |lock| {
        wait_until(|| {
            let mut taken = lock.exclusive(Plain);
            let waiter = lock.queue_writer(Plain);
            while let Ok(hold) = taken {
                thread::sleep(Duration::from_millis(2));
                drop(hold);
                taken = lock.exclusive(Form::ZERO);
            }
            // The waiter keeps the lock once it has it. So if it is free now, it was at the refusal.
            let was_refused_a_free_lock = lock.exclusive(Try).is_ok();
            waiter.granted().release();
            was_refused_a_free_lock
        });
    });
}

#[test]
fn a_new_reader_waits_if_the_first_in_the_queue_is_a_writer() {
    each_form(Form::WAITING, read_write, |lock, form| {
        let (reader, writer) = (lock.reader(), lock.queue_writer(Plain));
        assert!(!Form::NO_TIME.iter().any(|&form| lock.admits_reader(form)));
        let newcomer = lock.queue_reader(form);
        reader.release();
        writer.granted().release();
        newcomer.granted();
    });
}

#[test]
fn try_read_passes_a_queued_writer_under_every_policy() {
    each(read_write(), |lock| {
        let (reader, writer) = (lock.reader(), lock.queue_writer(Plain));
        assert!(lock.admits_reader(Try));
        reader.release();
        writer.granted();
    });
}

#[test]
fn a_new_reader_of_a_barging_lock_passes_a_writer_that_is_not_first() {
    each(only(&[Barging], read_write()), |lock| wait_until(|| passes_a_reader_and_a_writer(lock)));
}

#[test]
fn a_new_reader_of_a_fair_or_writer_preferring_lock_never_passes_a_queued_writer() {
    each(only(&[Fair, WriterPreferring], read_write()), |lock| {
        assert!(!(0..RACES).any(|_| passes_a_reader_and_a_writer(lock)));
    });
}
