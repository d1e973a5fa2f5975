//! Counting holds: many of them, on many locks, and across a hand-over.

use std::thread;

use aqs_conditions::Condition;
use aqs_core::SyncError;
use aqs_locks::raw::RawReentrantReadWriteLock;
use aqs_locks::{CountDownLatch, Semaphore};
use aqs_tests::adapters::{Form, Guard, Kind, Mode, Subject};
use aqs_tests::{elsewhere, forever, watchdog};

use crate::stage::{Player, assert_panics, each, race, rounds};

const PAST_16_BITS: usize = (1 << 16) + 1;

fn keeps_out(subject: &Subject, mode: Mode) -> bool {
    elsewhere(|| subject.acquire(mode, Form::Try).is_err())
}

/// parking_lot 212.
#[test]
fn a_reader_reads_again_past_a_queued_writer_that_a_new_reader_waits_for() {
    each(Kind::is_read_write, |subject| {
        let first = subject.read();
        let writer = Player::queued(subject, || subject.write().increment());
        let forms = Form::WAITING.iter().copied().chain([Form::Try, Form::ZERO]);
        let again: Vec<_> = forms.map(|form| subject.acquire(Mode::Read, form).unwrap()).collect();
        let reader = Player::queued(subject, || subject.read().get());
        drop(first);
        for guard in again {
            assert_eq!((guard.get(), subject.queue_length()), (0, 2));
        }
        assert_eq!((writer.join(), reader.join()), (1, 1));
    });
}

/// JDK-8352971.
#[test]
fn more_than_65536_holds_are_counted() {
    each(
        |kind| kind.is_reentrant() || kind.has_downgrade(),
        |subject| {
            let modes: &[_] =
                if subject.is_reentrant() { &[Mode::Read, Mode::Write] } else { &[Mode::Read] };
            for &mode in modes {
                let hold = |_| subject.acquire(mode, Form::Plain).unwrap();
                let mut guards: Vec<_> = (0..PAST_16_BITS).map(hold).collect();
                assert!(!subject.is_reentrant() || subject.own_holds(mode) == PAST_16_BITS);
                // The counts at which a 16-bit field would read 1, 0 and 1 again.
                for left in [PAST_16_BITS, 1 << 16, 1] {
                    guards.truncate(left);
                    assert!(keeps_out(subject, Mode::Write));
                }
                drop(guards);
                subject.assert_idle();
            }
        },
    );
}

#[test]
fn a_wait_gives_up_and_restores_more_than_65536_holds() {
    each(Kind::is_reentrant, |subject| {
        let mut guards: Vec<_> = (0..PAST_16_BITS).map(|_| subject.write()).collect();
        let condition = forever(Condition::new());
        let signaller = Player::queued(subject, || subject.write().signal(condition));
        assert_eq!(guards[0].wait(condition, Form::Plain), Ok(()));
        assert!(signaller.join());
        assert_eq!(subject.own_holds(Mode::Write), PAST_16_BITS);
    });
}

/// JDK-6941130. The locks' own limit is out of reach from here, and has unit tests.
#[test]
fn a_count_at_its_limit_refuses_one_more_and_stays_as_it_was() {
    for make in [Semaphore::new, Semaphore::fair] {
        let semaphore = make(isize::MAX as usize);
        for more in [1, usize::MAX] {
            assert_panics("too many permits", || semaphore.release(more));
        }
        assert_eq!(semaphore.drain_permits(), isize::MAX as usize);

        semaphore.reduce_permits(isize::MIN.unsigned_abs());
        assert_panics("too few permits", || semaphore.reduce_permits(1));
        assert!(semaphore.try_acquire(1).is_none());
        assert_eq!(semaphore.available_permits(), isize::MIN);
    }
    for (count, left) in [(0, 0), (usize::MAX, usize::MAX - 1)] {
        let latch = CountDownLatch::new(count);
        latch.count_down();
        assert_eq!(latch.count(), left);
    }
}

/// tokio 2957 and rust 128219.
#[test]
fn a_writer_that_downgrades_reads_its_own_value() {
    each(Kind::has_downgrade, |subject| {
        let mut writes = 0;
        for round in rounds() {
            let mut guard = subject.write();
            let rival = Player::queued(subject, || write_and_read_back(subject.write()));
            let reader = Player::queued(subject, || subject.read().get());
            guard.increment();
            race(round, || write_and_read_back(guard), || write_and_read_back(subject.write()));
            rival.join();
            assert!(reader.join() >= writes + 3);
            writes += 4;
        }
        assert_eq!(subject.assert_idle(), writes);
    });
}

fn write_and_read_back(mut guard: Guard<'_>) {
    let written = guard.increment();
    let guard = guard.downgrade();
    thread::yield_now();
    assert_eq!(guard.get(), written);
}

#[test]
fn a_downgrade_lets_queued_readers_in_and_no_writer() {
    each(Kind::has_downgrade, |subject| {
        let guard = subject.write();
        let readers = [(); 2].map(|()| Player::queued(subject, || subject.read().get()));
        let writer = Player::queued(subject, || subject.write().increment());
        let guard = guard.downgrade();
        assert_eq!(readers.map(Player::join), [0, 0]);
        assert_eq!((guard.get(), subject.queue_length()), (0, 1));
        drop(guard);
        assert_eq!(writer.join(), 1);
    });
}

/// parking_lot 389.
#[test]
fn the_next_owner_starts_with_one_hold() {
    each(Kind::is_reentrant, |subject| {
        let take_turns = || {
            for _ in 0..50 {
                let _first = subject.write();
                assert_eq!(subject.own_holds(Mode::Write), 1);
                let mut nested = [subject.write(), subject.write()];
                assert_eq!(subject.own_holds(Mode::Write), 3);
                // A wait clears the whole count in one step.
                assert_eq!(nested[0].wait(&Condition::new(), Form::ZERO), Err(SyncError::TimedOut));
                assert_eq!(subject.own_holds(Mode::Write), 3);
            }
        };
        rounds().for_each(|round| race(round, take_turns, take_turns));
        subject.assert_idle();
    });
}

/// More than a thread's record holds without the heap.
fn many_like(subject: &Subject) -> Vec<&'static Subject> {
    (0..50).map(|_| subject.fresh()).collect()
}

#[test]
fn many_read_locks_held_at_once_each_keep_their_own_count() {
    each(Kind::is_read_write, |subject| {
        let locks = many_like(subject);
        let read = |n: usize| (0..=n % 3).map(|_| locks[n].read()).collect::<Vec<_>>();
        let mut guards: Vec<_> = (0..locks.len()).map(read).collect();
        // One hold at a time, in an order unlike the one they were taken in.
        for n in (0..3 * locks.len()).map(|step| step * 7 % locks.len()) {
            guards[n].pop();
            for (lock, guards) in locks.iter().zip(&guards) {
                assert_eq!(lock.own_holds(Mode::Read), guards.len());
                assert_eq!(lock.acquire(Mode::Write, Form::Try).is_ok(), guards.is_empty());
            }
        }
        assert!(locks.iter().all(|lock| lock.assert_idle() == 0));
    });
}

#[test]
fn one_of_many_read_holds_reenters_upgrades_and_wakes_a_writer() {
    each(Kind::is_read_write, |subject| {
        let locks = many_like(subject);
        let guards: Vec<_> = locks.iter().map(|lock| lock.read()).collect();
        for (&lock, guard) in locks.iter().zip(guards).rev().step_by(5) {
            let writer = Player::queued(lock, || lock.write().increment());
            drop(lock.read());
            assert_eq!(lock.acquire(Mode::Write, Form::ZERO).err(), Some(SyncError::WouldDeadlock));
            let mut guard = guard.upgrade(Form::Plain).expect("the only reader upgrades");
            assert_eq!(guard.increment(), 1);
            drop(guard.downgrade());
            assert_eq!(writer.join(), 2);
        }
    });
}

#[test]
fn a_wait_restores_the_writers_read_holds_on_many_locks() {
    watchdog(|| {
        let locks = [(); 50].map(|()| RawReentrantReadWriteLock::new());
        for lock in &locks {
            lock.write();
            lock.read();
            lock.read();
        }
        for lock in &locks {
            let waited = Form::ZERO.on_condition(&Condition::new(), &mut lock.held().unwrap());
            assert_eq!(waited, Err(SyncError::TimedOut));
        }
        for lock in &locks {
            assert_eq!([lock.unlock_write(), lock.unlock_read(), lock.unlock_read()], [Ok(()); 3]);
            assert_eq!(lock.unlock_read(), Err(SyncError::NotHeld));
            assert!(lock.try_write());
        }
    });
}
