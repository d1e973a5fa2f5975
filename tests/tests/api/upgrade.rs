//! From a read hold to a write hold.

use std::time::Duration;

use aqs_core::SyncError::{self, NotHeld, TimedOut, WouldDeadlock};
use aqs_locks::ReadGuard;
use aqs_tests::{Actor, Hold, assert_stays};

use crate::subjects::Form::{self, Plain, Try};
use crate::subjects::{Case, Guard, Waiter, each, each_form};
use crate::subjects::{data_read_write_locks, raw_read_write_locks, reentrant_read_write};

/// A reader whose upgrade is waiting. If that fails, it keeps its read hold.
#[track_caller]
fn queue_upgrade(lock: Case, reader: Actor, form: Form) -> Waiter {
    let upgrade = move |holds: &mut Vec<Hold>| {
        let reading = *holds.pop().unwrap().downcast::<Guard<'_>>().unwrap();
        reading.upgrade(form).map_err(|(reading, cause)| {
            holds.push(Box::new(reading));
            cause
        })
    };
    Waiter::on(reader, || lock.queued(), upgrade)
}

#[test]
fn the_only_reader_upgrades_at_once_whoever_is_queued() {
    each_form(Form::ALL, reentrant_read_write, |lock, form| {
        let reading = lock.shared(Plain).unwrap();
        let writer = lock.queue_writer(Plain);
        let writing = reading.upgrade(form).unwrap();
        assert_eq!((lock.holds(), lock.reads(), lock.queued()), (1, (0, 0), 1));
        assert!(!lock.admits_reader(Try));
        drop(writing);
        writer.granted().release();
        assert!(lock.is_idle());
    });
}

#[test]
fn an_upgrade_waits_for_the_last_other_reader_ahead_of_queued_writers() {
    each_form(Form::WAITING, reentrant_read_write, |lock, form| {
        let [upgrader, first, second] = [(); 3].map(|()| lock.reader());
        let writer = lock.queue_writer(Plain);
        let upgrade = queue_upgrade(lock, upgrader, form);
        assert_eq!(lock.queued_threads(), [upgrade.actor.id, writer.actor.id]);
        first.release();
        assert_stays(|| lock.queued() == 2);
        second.release();
        upgrade.granted().release();
        writer.granted();
    });
}

#[test]
fn new_readers_wait_for_an_upgrade_and_present_readers_do_not() {
    each(reentrant_read_write(), |lock| {
        let reading = lock.shared(Plain).unwrap();
        let upgrade = queue_upgrade(lock, lock.reader(), Plain);
        assert!(!lock.admits_reader(Form::ZERO));
        assert!(lock.admits_reader(Try));
        let newcomer = lock.queue_reader(Plain);
        drop((lock.shared(Plain).unwrap(), reading));
        upgrade.granted().release();
        newcomer.granted();
    });
}

#[test]
fn a_second_upgrader_fails_at_once_and_keeps_its_read_hold() {
    each_form(Form::ALL, reentrant_read_write, |lock, form| {
        let reading = lock.shared(Plain).unwrap();
        let upgrade = queue_upgrade(lock, lock.reader(), Plain);
        let (reading, cause) = reading.upgrade(form).unwrap_err();
        assert!(form == Try || cause == WouldDeadlock, "{cause:?}");
        assert_eq!((lock.reads(), lock.queued()), ((1, 2), 1));
        drop(reading);
        upgrade.granted();
    });
}

#[test]
fn an_upgrade_that_runs_out_of_time_keeps_its_read_hold_and_leaves_no_trace() {
    let forms = [Try, Form::ZERO, Form::For(Duration::from_millis(2))];
    each_form(&forms, reentrant_read_write, |lock, form| {
        let other = lock.reader();
        let (reading, cause) = lock.read().upgrade(form).unwrap_err();
        assert_eq!((cause, lock.reads(), lock.queued()), (TimedOut, (1, 2), 0));
        assert!(lock.admits_reader(Form::ZERO));
        let upgrade = queue_upgrade(lock, other, Plain);
        drop(reading);
        upgrade.granted();
    });
}

#[test]
fn an_interrupted_upgrade_keeps_its_read_hold_and_lets_the_readers_behind_it_in() {
    each(reentrant_read_write(), |lock| {
        let _reading = lock.shared(Plain).unwrap();
        let upgrade = queue_upgrade(lock, lock.reader(), Form::Interruptibly);
        let newcomer = lock.queue_reader(Plain);
        let (upgrader, _newcomer) = (upgrade.cancel(), newcomer.granted());
        assert_eq!(upgrader.run(move || lock.reads()), (1, 3));
    });
}

#[test]
fn a_writer_behind_a_cancelled_upgrade_follows_the_last_reader() {
    each(reentrant_read_write(), |lock| {
        let (other, upgrader) = (lock.reader(), lock.reader());
        let writer = lock.queue_writer(Plain);
        queue_upgrade(lock, upgrader, Form::LONG).cancel().release();
        assert!(!lock.admits_reader(Form::ZERO), "the writer is first again");
        other.release();
        writer.granted();
    });
}

#[test]
fn the_writer_can_upgrade_a_read_hold_of_its_own() {
    each_form(Form::ALL, reentrant_read_write, |lock, form| {
        let outer = lock.exclusive(Plain).unwrap();
        let inner = lock.read().upgrade(form).unwrap();
        assert_eq!((lock.holds(), lock.reads()), (2, (0, 0)));
        drop((outer, inner));
        assert!(lock.is_idle());
    });
}

#[test]
fn a_guard_does_not_upgrade_while_its_thread_has_another() {
    each_form(Form::ALL, data_read_write_locks, |lock, form| {
        let other = lock.read();
        let (reading, cause) = Guard::Read(lock.read()).upgrade(form).unwrap_err();
        assert_eq!((cause, lock.reads()), (WouldDeadlock, (2, 2)));
        drop(other);
        assert!(reading.upgrade(form).is_ok());
    });
}

#[test]
fn an_upgrade_error_passed_on_as_a_sync_error_releases_its_guard() {
    each(data_read_write_locks(), |lock| {
        let _other = lock.read();
        let error = ReadGuard::upgrade(lock.read()).unwrap_err();
        assert!(error.to_string().contains("another ReadGuard"));
        assert_eq!(SyncError::from(error), WouldDeadlock);
        assert_eq!(lock.read_hold_count(), 1);
    });
}

#[test]
fn a_raw_upgrade_keeps_all_its_read_holds_and_adds_a_write_hold() {
    each(raw_read_write_locks(), |lock| {
        let reads = [Plain; 3].map(|form| lock.shared(form));
        assert_eq!(lock.upgrade(), Ok(()));
        assert_eq!((lock.write_hold_count(), lock.reads()), (1, (3, 3)));
        assert_eq!(lock.unlock_write(), Ok(()));
        assert!(lock.admits_reader(Form::ZERO) && !lock.is_idle());
        drop(reads);
        assert!(lock.is_idle());
    });
}

#[test]
fn a_raw_upgrade_without_a_read_hold_is_not_held() {
    each_form(Form::ALL, raw_read_write_locks, |lock, form| {
        let cause = lock.subject.raw_upgrade(form).unwrap_err();
        assert!(form == Try || cause == NotHeld, "{cause:?}");
        assert!(lock.is_idle());
    });
}
