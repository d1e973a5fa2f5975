//! Condition waits that unwind, lack the lock, or race with a signal.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::{ExclusiveGuard, Interrupter, Owned, QueuedSynchronizer, SyncError};
use aqs_tests::adapters::{Form, Guard, Kind, Lock, Mode, Subject};
use aqs_tests::{elsewhere, forever, wait_until, watchdog};

use crate::probe::{Point, Probe};
use crate::stage::{Player, assert_panics, each, hits_planted_panic, pass, planted_panic};
use crate::stage::{race, rounds};

fn held_probe(fair: bool) -> &'static Probe {
    let probe = Probe::new(fair);
    probe.release(());
    probe.acquire(());
    probe
}

/// usync 12 and JDK-8325397.
#[test]
fn a_wait_whose_hook_panics_holds_the_lock_again_before_it_unwinds() {
    for point in [Point::BeforeRelease, Point::Released, Point::BeforeAcquire, Point::Granted] {
        for fair in [false, true] {
            watchdog(move || {
                let (probe, condition) = (held_probe(fair), Condition::new());
                let mut held = probe.held().unwrap();
                probe.at(point, || planted_panic());
                assert!(hits_planted_panic(|| Form::BRIEFLY.on_condition(&condition, &mut held)));
                assert_eq!(condition.wait_queue_length(&held), 0, "{point:?}");
                assert_eq!((probe.aqs.state(), probe.aqs.queue_length()), (0, 0), "{point:?}");
            });
        }
    }
}

#[test]
fn a_signalled_wait_whose_hook_panics_holds_the_lock_again_before_it_unwinds() {
    for point in [Point::Released, Point::BeforeAcquire, Point::Granted] {
        watchdog(move || {
            let (probe, condition) = (held_probe(true), forever(Condition::new()));
            // The signal comes the moment the lock is free, while the waiter is still in its hook.
            probe.at(Point::Released, move || {
                elsewhere(|| {
                    probe.acquire(());
                    assert!(condition.signal(&probe.held().unwrap()));
                    probe.release(());
                });
                if point == Point::Released {
                    planted_panic();
                }
                probe.at(point, || planted_panic());
            });
            assert!(hits_planted_panic(|| condition.wait(&mut probe.held().unwrap())));
            assert_eq!(probe.current_holds(), Some(()), "{point:?}");
            assert_eq!((probe.aqs.state(), probe.aqs.queue_length()), (0, 0), "{point:?}");
        });
    }
}

/// An emulated process cannot start itself again, so this is for the usual host only.
#[cfg(all(unix, target_arch = "x86_64"))]
#[test]
fn a_wait_that_cannot_get_its_lock_back_aborts() {
    use std::os::unix::process::ExitStatusExt;
    use std::{env, process, thread};

    const IS_CHILD: &str = "AQS_TEST_ABORTS";
    if env::var_os(IS_CHILD).is_some() {
        let no_core_file = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a valid `rlimit`.
        unsafe { libc::setrlimit(libc::RLIMIT_CORE, &no_core_file) };
        return watchdog(|| {
            let probe = held_probe(false);
            (0..2).for_each(|_| probe.at(Point::BeforeAcquire, || planted_panic()));
            let mut held = probe.held().unwrap();
            hits_planted_panic(|| Form::ZERO.on_condition(&Condition::new(), &mut held));
        });
    }
    let child = process::Command::new(env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap()])
        .env(IS_CHILD, "1")
        .output();
    assert_eq!(child.unwrap().status.signal(), Some(libc::SIGABRT));
}

#[test]
fn a_predicate_that_panics_after_a_wait_unwinds_with_every_hold() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        let waiter = Player::awaiting(subject, condition, move |mut guard| {
            let outer = subject.is_reentrant().then(|| subject.write());
            let mut answers = [true].into_iter();
            let mut must_wait = || answers.next().unwrap_or_else(|| planted_panic());
            assert!(hits_planted_panic(|| guard.wait_while(condition, &mut must_wait)));
            assert!(outer.is_none() || subject.own_holds(Mode::Write) == 2);
            assert!(!subject.is_free());
        });
        assert!(subject.write().signal(condition));
        waiter.join();
        subject.assert_idle();
    });
}

/// JDK-8187408.
#[test]
fn a_thread_that_keeps_waiting_without_the_lock_disturbs_no_proper_waiter() {
    fn intrude(condition: &Condition, mut stale: impl ExclusiveGuard, stop: &AtomicBool) {
        assert_panics("does not hold", || condition.wait(&mut stale));
        assert_panics("does not hold", || condition.signal(&stale));
        for form in Form::INTERRUPTIBLE.iter().cycle() {
            assert_eq!(form.on_condition(condition, &mut stale), Err(SyncError::NotHeld));
            if stop.load(Relaxed) {
                return;
            }
        }
    }
    each(Kind::is_raw, |subject| {
        let (condition, stop) = forever((Condition::new(), AtomicBool::new(false)));
        let intruder = Player::start(move || match (&subject.lock, subject.write()) {
            (Lock::RawReentrant(lock), guard) => {
                intrude(condition, (lock.held().unwrap(), drop(guard)).0, stop);
            }
            (Lock::RawReadWrite(lock), guard) => {
                intrude(condition, (lock.held().unwrap(), drop(guard)).0, stop);
            }
            _ => unreachable!(),
        });
        for _ in rounds() {
            let waiters = [(); 3].map(|()| plain_waiter(subject, condition));
            assert_eq!(subject.write().signal_all(condition), 3);
            waiters.into_iter().for_each(Player::join);
        }
        stop.store(true, Relaxed);
        intruder.join();
        subject.assert_idle();
    });
}

fn plain_waiter(subject: &'static Subject, condition: &'static Condition) -> Player<()> {
    Player::awaiting(subject, condition, |mut guard| guard.wait(condition, Form::Plain).unwrap())
}

/// A waiter that waits in `form`, and reports the result and whether an interrupt is left.
fn waiter(
    subject: &'static Subject,
    condition: &'static Condition,
    form: Form,
) -> Player<(Result<(), SyncError>, bool)> {
    Player::awaiting(subject, condition, move |mut guard| {
        (guard.wait(condition, form), Interrupter::clear())
    })
}

#[test]
fn a_signal_passes_over_a_waiter_that_has_given_up_but_lacks_the_lock() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        for &form in Form::INTERRUPTIBLE {
            let (first, second) =
                (waiter(subject, condition, form), plain_waiter(subject, condition));
            let guard = subject.write();
            first.interrupter.interrupt();
            wait_until(|| guard.waiters(condition) == 1);
            assert!(guard.signal(condition));
            drop(guard);
            assert_eq!(first.join(), (Err(SyncError::Interrupted), false));
            second.join();
        }
    });
}

#[test]
fn a_signalled_waiter_keeps_its_signal_through_a_later_interrupt() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        for &form in Form::WAITING {
            let first = waiter(subject, condition, form);
            let guard = subject.write();
            assert!(guard.signal(condition));
            first.interrupter.interrupt();
            drop(guard);
            assert_eq!(first.join(), (Ok(()), true));
        }
    });
}

/// parking_lot 129.
#[test]
fn a_signal_that_races_with_a_timeout_or_an_interrupt_frees_exactly_one_waiter() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        for round in rounds() {
            let (is_timed, deadline) = (round % 4 < 2, Instant::now() + Duration::from_millis(2));
            let form = if is_timed { Form::Until(deadline) } else { Form::Interruptibly };
            let first = waiter(subject, condition, form);
            let second = Player::start(move || {
                let mut guard = subject.write();
                guard.increment();
                guard.wait(condition, Form::Plain)
            });
            wait_until(|| subject.write().get() > u64::from(round));

            let guard = subject.write();
            let signal = || assert!(guard.signal(condition));
            if is_timed {
                pass(deadline, round);
                signal();
            } else {
                race(round, signal, || first.interrupter.interrupt());
            }
            drop(guard);
            let (waited, is_interrupted) = first.join();
            assert_eq!(is_interrupted, !is_timed && waited.is_ok());
            assert_eq!(subject.write().signal(condition), waited.is_ok());
            assert_eq!(second.join(), Ok(()));
        }
    });
}

/// glibc 25847.
#[test]
fn a_later_waiter_cannot_take_an_earlier_signal() {
    each(Kind::has_conditions, |subject| {
        let condition = forever(Condition::new());
        let earlier = plain_waiter(subject, condition);
        let mut guard = subject.write();
        assert!(guard.signal(condition));
        assert_eq!(guard.wait(condition, Form::BRIEFLY), Err(SyncError::TimedOut));
        drop(guard);
        earlier.join();
        subject.assert_idle();
    });
}

/// parking_lot 452.
#[test]
fn a_wait_is_refused_while_an_outer_guard_has_lent_the_data() {
    let lends = |kind: &Kind| kind.is_reentrant() && !kind.is_raw();
    each(lends, |subject| {
        let (outer, condition) = (subject.write(), Condition::new());
        let rival = Player::queued(subject, || subject.write().increment());
        let is_refused = |_loan: &dyn std::fmt::Debug| {
            for &form in Form::WAITING {
                let mut inner = subject.write();
                assert_panics("cannot wait on a Condition", || inner.wait(&condition, form));
                assert_eq!((subject.own_holds(Mode::Write), inner.waiters(&condition)), (2, 0));
            }
        };
        match (&outer, &subject.lock) {
            (Guard::Reentrant(outer), _) => {
                is_refused(&outer.borrow());
                is_refused(&outer.borrow_mut());
            }
            (Guard::Write(outer), Lock::ReadWrite(lock)) => {
                is_refused(&outer.borrow());
                is_refused(&outer.borrow_mut());
                is_refused(&lock.read());
            }
            _ => unreachable!(),
        }
        assert_eq!(outer.get(), 0);
        drop(outer);
        assert_eq!(rival.join(), 1);
    });
}
