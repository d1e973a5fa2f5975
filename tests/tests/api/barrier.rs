//! `CyclicBarrier`.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use aqs_conditions::BarrierError::{self, Broken, Interrupted, TimedOut};
use aqs_conditions::CyclicBarrier;
use aqs_core::{Interrupter, ThreadId};
use aqs_tests::{Actor, Pending, assert_misuse, panic_of, wait_until, watchdog};

use crate::subjects::{Form, forever};

type Arrival = Pending<Result<usize, BarrierError>>;

/// A thread that waits at the barrier.
#[track_caller]
fn party<F: FnMut() + Send>(
    barrier: &'static CyclicBarrier<F>,
    form: Form,
) -> (Interrupter, Arrival) {
    let (actor, before) = (Actor::spawn(), barrier.number_waiting());
    let arrival = actor.start(move |_| form.on_barrier(barrier));
    wait_until(|| barrier.number_waiting() > before);
    (actor.interrupter, arrival)
}

#[track_caller]
fn assert_broken_until_reset<F: FnMut() + Send>(barrier: &'static CyclicBarrier<F>) {
    assert_eq!((barrier.is_broken(), barrier.number_waiting()), (true, 0));
    for &form in Form::WAITING {
        assert_eq!(form.on_barrier(barrier), Err(Broken));
    }
    barrier.reset();
    assert!(!barrier.is_broken());
    let others = Vec::from_iter((1..barrier.parties()).map(|_| party(barrier, Form::Plain).1));
    assert_eq!(barrier.wait(), Ok(0));
    assert!(others.into_iter().all(|other| other.finish().is_ok()));
}

#[test]
fn the_arrival_index_counts_down_to_zero_in_every_round() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(4));
        for &form in Form::WAITING {
            let early = [form; 3].map(|form| party(barrier, form).1);
            assert_eq!(barrier.number_waiting(), 3);
            assert_eq!(form.on_barrier(barrier), Ok(0));
            assert_eq!(barrier.number_waiting(), 0);
            assert_eq!(early.map(Pending::finish), [Ok(3), Ok(2), Ok(1)]);
        }
    });
}

#[test]
fn the_last_to_arrive_needs_no_time() {
    let barrier = CyclicBarrier::new(1);
    assert!(Form::NO_TIME.iter().all(|&form| form.on_barrier(&barrier) == Ok(0)));
}

#[test]
fn zero_parties_are_refused() {
    assert_misuse("zero parties", "at least one", || CyclicBarrier::new(0));
    assert_misuse("zero parties", "at least one", || CyclicBarrier::with_action(0, || ()));
}

#[test]
fn the_last_to_arrive_runs_the_action() {
    watchdog(|| {
        let (report, ran_on) = mpsc::channel();
        let action = move || report.send(ThreadId::current()).unwrap();
        let barrier = forever(CyclicBarrier::with_action(2, action));
        let (_, other) = party(barrier, Form::Plain);
        assert!(ran_on.try_recv().is_err());
        assert_eq!((barrier.wait(), other.finish()), (Ok(0), Ok(1)));
        assert_eq!(Vec::from_iter(ran_on.try_iter()), [ThreadId::current()]);
    });
}

#[test]
fn the_action_runs_once_a_round_before_any_party_goes_on() {
    watchdog(|| {
        let rounds = AtomicUsize::new(0);
        let barrier = CyclicBarrier::with_action(3, || {
            thread::yield_now();
            rounds.fetch_add(1, SeqCst);
        });
        let take_part =
            || Vec::from_iter((0..50).map(|_| barrier.wait().map(|_| rounds.load(SeqCst))));
        thread::scope(|scope| {
            for party in [(); 3].map(|()| scope.spawn(take_part)) {
                assert_eq!(party.join().unwrap(), Vec::from_iter((1..=50).map(Ok)));
            }
        });
    });
}

#[test]
fn one_partys_timeout_breaks_the_round_for_all() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(3));
        for form in [Duration::ZERO, Duration::from_millis(2)].into_iter().flat_map(Form::timed) {
            let (_, other) = party(barrier, Form::Plain);
            assert_eq!((form.on_barrier(barrier), other.finish()), (Err(TimedOut), Err(Broken)));
            assert_broken_until_reset(barrier);
        }
    });
}

#[test]
fn one_partys_interrupt_breaks_the_round_for_all() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(3));
        let [(_, other), (interrupter, victim)] = [Form::LONG; 2].map(|form| party(barrier, form));
        interrupter.interrupt();
        assert_eq!((victim.finish(), other.finish()), (Err(Interrupted), Err(Broken)));
        assert_broken_until_reset(barrier);
    });
}

#[test]
fn a_pending_interrupt_breaks_the_round_even_for_the_last_to_arrive() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(2));
        for &form in Form::FALLIBLE {
            let (_, other) = party(barrier, Form::Plain);
            Interrupter::current().interrupt();
            assert_eq!((form.on_barrier(barrier), other.finish()), (Err(Interrupted), Err(Broken)));
            assert_broken_until_reset(barrier);
        }
    });
}

#[test]
fn an_interrupt_after_all_have_arrived_breaks_nothing_and_stays_pending() {
    watchdog(|| {
        let (send, victim) = mpsc::channel::<Interrupter>();
        let barrier = forever(CyclicBarrier::with_action(2, move || {
            victim.recv().unwrap().interrupt();
            // Time to notice the interrupt before the round ends. Either order has one result.
            thread::sleep(Duration::from_millis(5));
        }));
        let actor = Actor::spawn();
        let other = actor.start(|_| (barrier.wait_interruptibly(), Interrupter::clear()));
        wait_until(|| barrier.number_waiting() == 1);
        send.send(actor.interrupter).unwrap();
        assert_eq!((barrier.wait(), other.finish()), (Ok(0), (Ok(1), true)));
        assert!(!barrier.is_broken());
    });
}

#[test]
fn a_panic_in_the_action_reaches_the_last_to_arrive_and_breaks_the_round_for_all() {
    watchdog(|| {
        let mut has_run = false;
        let action = move || assert!(std::mem::replace(&mut has_run, true), "the first time");
        let barrier = forever(CyclicBarrier::with_action(2, action));
        let (_, other) = party(barrier, Form::Plain);
        assert_eq!(panic_of(|| barrier.wait()).message, "the first time");
        assert_eq!(other.finish(), Err(Broken));
        assert_broken_until_reset(barrier);
    });
}

#[test]
fn an_action_that_waits_on_its_own_barrier_is_refused() {
    static BARRIER: CyclicBarrier = CyclicBarrier::with_action(1, || _ = BARRIER.wait());
    watchdog(|| assert_misuse("deadlock", "outside the action", || BARRIER.wait()));
}

#[test]
fn a_reset_breaks_the_round_for_those_waiting_and_not_for_the_next() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(2));
        let (_, before) = party(barrier, Form::Plain);
        barrier.reset();
        assert_eq!((barrier.is_broken(), barrier.number_waiting()), (false, 0));
        let (_, after) = party(barrier, Form::Plain);
        assert_eq!((barrier.wait(), before.finish(), after.finish()), (Ok(0), Err(Broken), Ok(1)));
    });
}

#[test]
fn a_completed_round_stays_completed_whatever_happens_before_its_parties_wake() {
    watchdog(|| {
        let barrier = forever(CyclicBarrier::new(2));
        for _ in 0..20 {
            let (_, other) = party(barrier, Form::Plain);
            assert_eq!((barrier.wait(), barrier.wait_for(Duration::ZERO)), (Ok(0), Err(TimedOut)));
            barrier.reset();
            assert_eq!(other.finish(), Ok(1));
        }
    });
}
