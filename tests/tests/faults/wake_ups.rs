//! Releases that race with a waiter's arrival or departure, and hooks that panic.

use std::time::{Duration, Instant};

use aqs_core::{Aqs, Attempt, Exclusive, Interrupter, QueuedSynchronizer, SyncError};
use aqs_locks::{CountDownLatch, Semaphore};
use aqs_tests::adapters::{Form, Kind, Mode};
use aqs_tests::{Task, elsewhere, forever, watchdog};
use futures_executor::block_on;

use crate::probe::{Point, Probe, each_probe};
use crate::stage::{
    Player, all, each, hits_planted_panic, planted_panic, race, rounds, spin_until,
};

/// JDK-6801020.
#[test]
fn a_release_between_a_grant_and_its_waiter_leaving_reaches_the_next_waiter() {
    each_probe(|probe, way| {
        let waiters = [(); 2].map(|()| probe.queue(move || probe.enter(way)));
        probe.at(Point::Granted, move || elsewhere(|| probe.give(way)));
        probe.give(way);
        waiters.into_iter().for_each(Player::join);
        assert_eq!(probe.aqs.state(), 0);
    });
}

#[test]
fn two_racing_releases_of_a_semaphore_free_two_waiters() {
    watchdog(|| {
        for (make, as_task) in [Semaphore::new, Semaphore::fair].into_iter().flat_map(both) {
            for round in rounds() {
                let semaphore = forever(make(0));
                let take = move || match as_task {
                    true => block_on(semaphore.acquire_async(1)).forget(),
                    false => semaphore.acquire(1).forget(),
                };
                let waiters =
                    [(); 2].map(|()| Player::queued_in(|| semaphore.queue_length(), take));
                race(round, || semaphore.release(1), || semaphore.release(1));
                waiters.into_iter().for_each(Player::join);
                assert_eq!((semaphore.available_permits(), semaphore.queue_length()), (0, 0));
            }
        }
    });
}

fn both<T: Copy>(value: T) -> [(T, bool); 2] {
    [(value, false), (value, true)]
}

/// JDK-6803402. Goes through every refusal up to the last before the waiter sleeps.
#[test]
fn the_first_waiter_ever_sees_a_release_that_follows_any_of_its_refusals() {
    each_probe(|template, way| {
        for refusal in 1..200 {
            let probe = Probe::new(template.is_fair());
            let mut refusals = 0;
            let is_due = move || {
                // A waiter spins by the clock. Slow refusals make their number the same each time.
                spin_until(Instant::now() + Duration::from_micros(200));
                refusals += 1;
                refusals == refusal
            };
            probe.at_if(Point::Refused, is_due, move || probe.give(way));
            let waiter = probe.queue(move || probe.enter(way));
            let slept_first = probe.disarm();
            if slept_first {
                probe.give(way);
            }
            waiter.join();
            assert_eq!((probe.aqs.state(), probe.aqs.queue_length()), (0, 0));
            if slept_first {
                break;
            }
        }
    });
}

#[test]
fn the_first_waiter_ever_and_a_releaser_see_each_other() {
    each(all, |subject| {
        for (held, wanted) in [(Mode::Write, Mode::Read), (Mode::Read, Mode::Write)] {
            for round in rounds() {
                let subject = subject.fresh();
                let guard = subject.acquire(held, Form::Plain).unwrap();
                race(round, || drop(guard), || subject.acquire(wanted, Form::Plain).map(drop))
                    .unwrap();
                subject.assert_idle();
            }
        }
    });
}

#[test]
fn the_first_waiter_ever_and_the_last_count_down_see_each_other() {
    watchdog(|| {
        for round in rounds() {
            let latch = CountDownLatch::new(1);
            let wait = || if round % 4 < 2 { latch.wait() } else { block_on(latch.wait_async()) };
            race(round, || latch.count_down(), wait);
            assert_eq!(latch.queue_length(), 0);
        }
    });
}

#[test]
fn only_a_barging_newcomer_passes_a_first_waiter_that_is_about_to_acquire() {
    each_probe(|probe, way| {
        let waiter = probe.queue(move || probe.enter(way));
        let newcomer = move || {
            let passed = elsewhere(|| probe.try_acquire_for((), Duration::ZERO)).is_ok();
            assert_eq!(passed, !probe.is_fair());
            if passed {
                probe.give(way);
            }
        };
        // A waiter that was already inside its hook would miss the trap, so it makes the permit.
        probe.at(Point::BeforeAcquire, move || {
            probe.aqs.set_state(1);
            newcomer();
        });
        probe.aqs.wake_first();
        waiter.join();
    });
}

#[test]
fn a_fair_newcomer_never_passes_the_first_waiter_ever() {
    each(Kind::is_fair, |subject| {
        for _ in rounds() {
            let subject = subject.fresh();
            let guard = subject.write();
            let waiter = Player::queued(subject, || subject.write().increment());
            drop(guard);
            if let Ok(newcomer) = subject.acquire(Mode::Read, Form::ZERO) {
                assert_eq!(newcomer.get(), 1);
            }
            waiter.join();
        }
    });
}

/// JDK-6503247 and JDK-8191937.
#[test]
fn a_panic_in_the_woken_waiters_hook_passes_the_wake_up_on_and_keeps_the_interrupt() {
    each_probe(|probe, way| {
        for interrupted in [false, true] {
            let first = probe
                .queue(move || (hits_planted_panic(|| probe.enter(way)), Interrupter::clear()));
            let second = probe.queue(move || probe.enter(way));
            if interrupted {
                first.interrupter.interrupt();
            }
            panic_when_woken(probe, || ());
            assert_eq!(first.join(), (true, interrupted));
            second.join();
        }
    });
}

#[test]
fn a_panic_in_an_interruptible_waiters_hook_keeps_the_interrupt() {
    each_probe(|probe, way| {
        let first = probe.queue(move || {
            (hits_planted_panic(|| probe.acquire_interruptibly(())), Interrupter::clear())
        });
        let second = probe.queue(move || probe.enter(way));
        panic_when_woken(probe, || Interrupter::current().interrupt());
        assert_eq!(first.join(), (true, true));
        second.join();
    });
}

/// Wakes the first waiter, whose hook finds a permit and panics instead of taking it.
fn panic_when_woken(probe: &'static Probe, before_panic: fn()) {
    probe.at(Point::BeforeAcquire, move || {
        probe.aqs.set_state(1);
        before_panic();
        planted_panic()
    });
    probe.aqs.wake_first();
}

#[test]
fn a_release_that_panics_after_changing_the_state_still_wakes_the_first_waiter() {
    each_probe(|probe, way| {
        let task = Task::queued(probe.acquire_async(()));
        probe.at(Point::Released, || planted_panic());
        assert!(hits_planted_panic(|| probe.give(way)));
        task.finish_at_once();
    });
}

/// Ticket n may enter once n others have, so a grant is all that the next one waits for.
struct Tickets(Aqs);

impl QueuedSynchronizer for Tickets {
    type Arg = u64;

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Exclusive for Tickets {
    fn try_acquire(&self, ticket: u64, _: Attempt<'_>) -> bool {
        self.0.compare_and_set_state(ticket, ticket + 1)
    }

    fn try_release(&self, _: u64) -> bool {
        false
    }
}

#[test]
fn an_exclusive_grant_to_a_newcomer_wakes_a_waiter_that_it_lets_in() {
    type Newcomer = fn(&Tickets) -> Result<(), SyncError>;
    let newcomers: [Newcomer; 4] = [
        |tickets| tickets.acquire_interruptibly(0),
        |tickets| tickets.try_acquire_for(0, Duration::ZERO),
        |tickets| tickets.acquire_at_front_interruptibly(0),
        |tickets| {
            block_on(async {
                tickets.acquire_async(0).await;
                Ok(())
            })
        },
    ];
    watchdog(move || {
        for enter_first in newcomers {
            let tickets = Tickets(Aqs::new(0));
            let waiters = [1, 2].map(|ticket| Task::queued(tickets.acquire_async(ticket)));
            assert_eq!(enter_first(&tickets), Ok(()));
            waiters.into_iter().for_each(Task::finish_at_once);
        }
    });
}

/// llvm 169743. A sanitizer sees any later access to the waiter's stack.
#[test]
fn a_waiter_may_finish_and_exit_while_its_releaser_is_still_at_work() {
    each_probe(|probe, way| {
        let first = probe.queue(move || probe.enter(way));
        let second = probe.queue(move || probe.enter(way));
        probe.at(Point::Released, move || {
            probe.aqs.wake_first();
            first.join();
        });
        probe.give(way);
        probe.give(way);
        second.join();
    });
}
