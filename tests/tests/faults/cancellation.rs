//! Waiters that give up just as something else happens.

use std::thread;
use std::time::{Duration, Instant};

use aqs_core::{Interrupter, QueuedSynchronizer, SyncError};
use aqs_locks::CountDownLatch;
use aqs_tests::adapters::{Form, Kind, Mode};
use aqs_tests::{Task, elsewhere, forever, watchdog};

use crate::probe::{Point, each_probe};
use crate::stage::{Player, all, each, pass, race, rounds};

/// Time for a few threads to start and queue. If they are late, that round is merely no race.
fn soon() -> Instant {
    Instant::now() + Duration::from_millis(1)
}

/// JDK-8191483.
#[test]
fn a_waiter_that_cancels_while_the_first_is_cancelling_leaves_no_trace() {
    each_probe(|probe, way| {
        let [first, second] = [(); 2].map(|()| probe.queue(|| probe.acquire_interruptibly(())));
        probe.at(Point::Refused, move || {
            Interrupter::current().interrupt();
            second.interrupter.interrupt();
            assert_eq!(second.join(), Err(SyncError::Interrupted));
        });
        probe.aqs.wake_first();
        assert_eq!(first.join(), Err(SyncError::Interrupted));
        probe.give(way);
        assert_eq!(probe.try_acquire_for((), Duration::ZERO), Ok(()));
    });
}

#[test]
fn two_waiters_with_one_deadline_leave_the_queue_empty() {
    each(all, |subject| {
        for round in rounds() {
            let (guard, form) = (subject.write(), Form::Until(soon()));
            let give_up =
                |mode| assert_eq!(subject.acquire(mode, form).err(), Some(SyncError::TimedOut));
            elsewhere(|| race(round, || give_up(Mode::Write), || give_up(Mode::Read)));
            drop(guard);
            subject.assert_idle();
        }
    });
}

#[test]
fn two_waiters_interrupted_at_once_do_not_strand_a_third() {
    each(Kind::heeds_interrupts, |subject| {
        for round in rounds() {
            let guard = subject.write();
            let [a, b] = [Mode::Write, Mode::Read].map(|mode| {
                Player::queued(subject, move || subject.acquire(mode, Form::Interruptibly).err())
            });
            let third = Player::queued(subject, || drop(subject.write()));
            race(round, || a.interrupter.interrupt(), || b.interrupter.interrupt());
            assert_eq!([a.join(), b.join()], [Some(SyncError::Interrupted); 2]);
            drop(guard);
            third.join();
            subject.assert_idle();
        }
    });
}

#[test]
fn two_futures_dropped_at_once_do_not_strand_a_third() {
    each(Kind::has_futures, |subject| {
        for round in rounds() {
            let guard = subject.write();
            let [a, b, third] = [(); 3].map(|()| Task::queued(subject.acquire_async(Mode::Write)));
            race(round, || drop(a), || drop(b));
            drop(guard);
            drop(third.finish_at_once());
            subject.assert_idle();
        }
    });
}

#[test]
fn waiters_that_time_out_as_a_latch_opens_do_not_strand_a_third() {
    watchdog(|| {
        for round in rounds() {
            let (latch, deadline) = (forever(CountDownLatch::new(1)), soon());
            let timed = [(); 2].map(|()| Player::start(move || latch.wait_until(deadline)));
            let third = Player::start(|| latch.wait_for(Duration::MAX));
            pass(deadline, round);
            latch.count_down();
            assert_eq!(third.join(), Ok(()));
            assert!(!timed.map(Player::join).contains(&Err(SyncError::Interrupted)));
            assert_eq!(latch.queue_length(), 0);
        }
    });
}

/// llvm 201937.
#[test]
fn a_release_that_picks_a_waiter_whose_time_has_run_out_reaches_the_next() {
    each_probe(|probe, way| {
        // On a slow machine the time can run out before the waiter has queued.
        for timeout in (0..).map(|doublings| Duration::from_millis(2 << doublings)) {
            let deadline = Instant::now() + timeout;
            let (send_next, next) = std::sync::mpsc::channel();
            let release_too_late = move || {
                send_next.send(probe.queue(move || probe.enter(way))).unwrap();
                thread::sleep(deadline.saturating_duration_since(Instant::now()));
                elsewhere(|| probe.give(way));
            };
            probe.at_if(Point::Refused, || probe.aqs.has_waiters(), release_too_late);
            let acquired = probe.try_acquire_until((), deadline);
            if !probe.disarm() {
                if acquired.is_ok() {
                    probe.give(way);
                }
                return next.recv().unwrap().join();
            }
        }
    });
}

/// llvm 201937 when a writer leaves, and parking_lot 465 when the last reader does.
#[test]
fn a_writer_that_times_out_as_the_holder_leaves_does_not_strand_a_reader() {
    each(all, |subject| {
        for held in [Mode::Write, Mode::Read] {
            for round in rounds() {
                let subject = subject.fresh();
                let (guard, deadline) = (subject.acquire(held, Form::Plain).unwrap(), soon());
                let writer = Player::queued_in(
                    || subject.queue_length(),
                    move || {
                        subject
                            .acquire(Mode::Write, Form::Until(deadline))
                            .map(|mut w| w.increment())
                    },
                );
                let reader = Player::start(|| drop(subject.read()));
                pass(deadline, round);
                drop(guard);
                reader.join();
                let wrote = writer.join().is_ok();
                assert_eq!(subject.assert_idle(), u64::from(wrote));
            }
        }
    });
}

#[test]
fn a_writer_that_gives_up_lets_the_readers_behind_it_join_the_holder() {
    each(Kind::is_read_write, |subject| {
        let guard = subject.read();
        let writer =
            Player::queued(subject, || subject.acquire(Mode::Write, Form::Interruptibly).err());
        let readers = [(); 2].map(|()| Player::queued(subject, || drop(subject.read())));
        writer.interrupter.interrupt();
        assert_eq!(writer.join(), Some(SyncError::Interrupted));
        readers.into_iter().for_each(Player::join);
        drop(guard);
        subject.assert_idle();
    });
}

#[test]
fn an_upgrade_that_times_out_as_the_other_reader_leaves_does_not_strand_a_writer() {
    each(Kind::is_read_write, |subject| {
        for round in rounds() {
            let subject = subject.fresh();
            let (guard, deadline) = (subject.read(), soon());
            let upgrade = move || match subject.read().upgrade(Form::Until(deadline)) {
                Ok(mut guard) => guard.increment() > 0,
                Err((_guard, cause)) => {
                    assert_eq!((cause, subject.own_holds(Mode::Read)), (SyncError::TimedOut, 1));
                    false
                }
            };
            let upgrader = Player::queued_in(|| subject.queue_length(), upgrade);
            let writer = Player::start(|| subject.write().increment());
            pass(deadline, round);
            drop(guard);
            writer.join();
            let upgraded = upgrader.join();
            assert_eq!(subject.assert_idle(), 1 + u64::from(upgraded));
        }
    });
}
