//! Sharing, read holds and downgrade.

use aqs_core::Interrupter;
use aqs_core::SyncError::{Interrupted, TimedOut, WouldDeadlock};
use aqs_locks::ReentrantReadWriteLock;
use aqs_tests::{assert_misuse, assert_stays, elsewhere, watchdog};

use crate::subjects::Form::{self, Plain, Try};
use crate::subjects::{each, each_form, read_write, reentrant_read_write};

#[test]
fn readers_share() {
    each_form(Form::ALL, read_write, |lock, form| {
        let _reading = lock.shared(Plain).unwrap();
        assert!(lock.admits_reader(form));
    });
}

#[test]
fn a_writer_waits_for_the_last_reader() {
    each(read_write(), |lock| {
        let (first, second) = (lock.reader(), lock.reader());
        let writer = lock.queue_writer(Plain);
        first.release();
        assert_stays(|| lock.queued() == 1);
        second.release();
        writer.granted().release();
        assert!(lock.is_idle());
    });
}

#[test]
fn one_release_lets_in_all_readers_up_to_the_next_writer() {
    each(read_write(), |lock| {
        let holder = lock.writer();
        let readers = [Plain; 3].map(|form| lock.queue_reader(form));
        let (writer, late_reader) = (lock.queue_writer(Plain), lock.queue_reader(Plain));
        holder.release();
        let readers = readers.map(|reader| reader.granted());
        assert_stays(|| lock.queued() == 2);
        readers.into_iter().for_each(|reader| reader.release());
        writer.granted().release();
        late_reader.granted();
    });
}

#[test]
fn a_writer_that_gives_up_lets_the_readers_behind_it_in() {
    each(reentrant_read_write(), |lock| {
        let (_reader, writer) = (lock.reader(), lock.queue_writer(Form::LONG));
        let readers = [Plain; 2].map(|form| lock.queue_reader(form));
        writer.cancel();
        let _readers = readers.map(|reader| reader.granted());
        assert_eq!(lock.reads(), (0, 3));
    });
}

#[test]
fn read_holds_are_counted_for_each_thread_and_for_all() {
    each(reentrant_read_write(), |lock| {
        let (other, mine) = (lock.reader(), [Plain; 3].map(|form| lock.shared(form)));
        assert_eq!((lock.reads(), other.run(move || lock.reads())), ((3, 4), (1, 4)));
        assert_eq!((lock.is_write_locked(), lock.owner(), lock.holds()), (false, None, 0));

        assert!(elsewhere(|| lock.exclusive(Try).is_err()));
        assert_eq!(lock.reads(), (3, 4), "a refused writer changed the counts");
        drop(mine);
        assert_eq!(lock.reads(), (0, 1));
        other.release();
        assert_eq!(lock.reads(), (0, 0));
        assert!(lock.is_idle());
    });
}

#[test]
fn a_thread_keeps_its_holds_on_many_locks_apart() {
    watchdog(|| {
        for reads_before in [0, 200] {
            let locks: Vec<_> = (0..200).map(ReentrantReadWriteLock::new).collect();
            let mut guards = Vec::new();
            for (index, lock) in locks.iter().enumerate() {
                (0..reads_before).for_each(|_| drop(lock.read()));
                guards.extend((0..index % 3).map(|_| lock.read()));
            }
            let writable =
                || elsewhere(|| Vec::from_iter(locks.iter().map(|l| l.try_write().is_some())));
            for (index, (lock, writable)) in locks.iter().zip(writable()).enumerate() {
                let holds = index % 3;
                assert_eq!((lock.read_hold_count(), lock.read_lock_count()), (holds, holds));
                assert_eq!(writable, holds == 0);
            }
            drop(guards);
            assert!(!writable().contains(&false));
        }
    });
}

#[test]
fn a_reader_gets_another_read_hold_at_once_whoever_is_queued() {
    each_form(Form::ALL, reentrant_read_write, |lock, form| {
        let outer = lock.shared(Plain).unwrap();
        let writer = lock.queue_writer(Plain);
        let inner = lock.shared(form).unwrap();
        drop(outer);
        assert_stays(|| lock.reads() == (1, 1) && lock.queued() == 1);
        drop(inner);
        writer.granted();
    });
}

#[test]
fn the_writer_gets_holds_of_both_kinds_at_once_whoever_is_queued() {
    each_form(Form::ALL, reentrant_read_write, |lock, form| {
        let outer = lock.exclusive(Plain).unwrap();
        let writer = lock.queue_writer(Plain);
        let inner = (lock.shared(form).unwrap(), lock.exclusive(form).unwrap());
        assert_eq!((lock.holds(), lock.reads()), (2, (1, 1)));
        drop(inner);
        assert!(!lock.admits_reader(Try));
        drop(outer);
        writer.granted();
    });
}

#[test]
fn a_pending_interrupt_stops_even_a_reader_from_adding_a_hold() {
    each_form(Form::FALLIBLE, reentrant_read_write, |lock, form| {
        let _outer = lock.shared(Plain).unwrap();
        Interrupter::current().interrupt();
        assert_eq!(lock.shared(form).err(), Some(Interrupted));
        assert_eq!(lock.reads(), (1, 1));
    });
}

#[test]
fn a_downgrade_lets_queued_readers_in() {
    each(reentrant_read_write(), |lock| {
        let writing = lock.exclusive(Plain).unwrap();
        let readers = [Plain; 2].map(|form| lock.queue_reader(form));
        let _reading = writing.downgrade();
        let _readers = readers.map(|reader| reader.granted());
        assert_eq!((lock.owner(), lock.reads()), (None, (1, 3)));
    });
}

#[test]
fn a_downgrade_lets_no_writer_in_between() {
    each(reentrant_read_write(), |lock| {
        let writing = lock.exclusive(Plain).unwrap();
        let writer = lock.queue_writer(Plain);
        let reading = writing.downgrade();
        assert_stays(|| lock.queued() == 1 && !lock.is_write_locked());
        drop(reading);
        writer.granted();
    });
}

#[test]
fn readers_stay_out_until_the_last_write_hold_is_released() {
    each(reentrant_read_write(), |lock| {
        let [outer, inner] = [Plain; 2].map(|form| lock.exclusive(form).unwrap());
        let reader = lock.queue_reader(Plain);
        let _reading = inner.downgrade();
        assert_stays(|| lock.holds() == 1 && lock.queued() == 1);
        drop(outer);
        let _reader = reader.granted();
        assert_eq!(lock.reads(), (1, 2));
    });
}

#[test]
fn a_reader_that_asks_to_write_is_refused_at_once_and_nothing_changes() {
    each_form(Form::ALL, reentrant_read_write, |lock, form| {
        let reading = lock.shared(Plain).unwrap();
        match form {
            Plain => assert_misuse("deadlock", "upgrade", || lock.exclusive(form)),
            Try => assert_eq!(lock.exclusive(form).err(), Some(TimedOut)),
            _ => assert_eq!(lock.exclusive(form).err(), Some(WouldDeadlock)),
        }
        assert_eq!((lock.reads(), lock.holds(), lock.queued()), ((1, 1), 0, 0));
        assert!(lock.admits_reader(Form::ZERO));
        drop(reading);
        assert!(lock.exclusive(form).is_ok());
    });
}

#[test]
fn a_writer_that_has_downgraded_cannot_ask_to_write_again() {
    each(reentrant_read_write(), |lock| {
        let _reading = lock.write().downgrade();
        assert_eq!(lock.exclusive(Form::LONG).err(), Some(WouldDeadlock));
    });
}

#[test]
fn a_pending_interrupt_is_reported_before_would_deadlock() {
    each_form(Form::FALLIBLE, reentrant_read_write, |lock, form| {
        let _reading = lock.shared(Plain).unwrap();
        Interrupter::current().interrupt();
        assert_eq!(lock.exclusive(form).err(), Some(Interrupted));
    });
}
