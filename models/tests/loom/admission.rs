//! Waiters with needs, on the core alone. No grant here wakes the next waiter by itself.

use aqs_core::checked::expire_timeouts;
use aqs_core::{Aqs, Need, QueuedSynchronizer};
use aqs_models::strategies::{Permits, Policy, assert_at_rest, request_last};
use aqs_models::{A_WHILE, Data, Queued, explore, scope};

/// Explores `model` on fair permits, of which there are none at the start and `left` at the end.
pub fn explore_permits(
    preemptions: usize,
    left: u64,
    model: impl Fn(&Permits) + Copy + Send + Sync + 'static,
) {
    explore(preemptions, move || {
        let permits = Permits::new(0, Policy::Fair);
        model(&permits);
        assert_at_rest(&permits, left);
    });
}

#[test]
fn a_release_and_the_first_waiter_with_a_need_see_each_other() {
    explore_permits(5, 0, |permits| {
        let data = Data::default();
        scope(|threads| {
            threads.spawn(|| {
                permits.units(1).wait();
                assert_eq!(data.get(), 1);
            });
            data.bump();
            permits.release(1);
        });
    });
}

#[test]
fn a_waiter_that_arrives_during_an_admission_passes_one_that_is_not_polled() {
    explore_permits(4, 0, |permits| {
        let unpolled = Queued::new(permits.units(1));
        scope(|threads| {
            threads.spawn(|| permits.units(1).wait());
            permits.release(2);
        });
        unpolled.finish();
    });
}

#[test]
fn a_second_release_during_an_admission_admits_the_next_waiter() {
    explore_permits(3, 0, |permits| {
        let tasks = [1, 2].map(|count| Queued::new(permits.units(count)));
        scope(|threads| {
            threads.spawn(|| _ = permits.release(1));
            permits.release(2);
            tasks.into_iter().for_each(Queued::finish);
        });
    });
}

#[test]
fn a_waiter_that_is_dropped_as_it_is_admitted_leaves_its_share_to_the_next() {
    explore_permits(4, 1, |permits| {
        let [first, dropped, last] = [1, 2, 1].map(|count| Queued::new(permits.units(count)));
        scope(|threads| {
            threads.spawn(|| drop(dropped));
            permits.release(3);
            last.finish();
        });
        first.finish();
    });
}

#[test]
fn a_waiter_that_times_out_as_it_is_admitted_takes_its_share_or_leaves_it() {
    explore_permits(3, 1, |permits| {
        scope(|threads| {
            threads.asleep(|| _ = permits.units(1).wait_for(A_WHILE).map(|()| permits.release(1)));
            let next = Queued::new(permits.units(1));
            expire_timeouts();
            permits.release(1);
            next.finish();
            permits.release(1);
        });
    });
}

#[test]
fn a_share_that_was_taken_and_is_still_set_aside_strands_nobody() {
    explore_permits(3, 0, |permits| {
        let [first, second] = [1, 1].map(|count| Queued::new(permits.units(count)));
        permits.release(2);
        scope(|threads| {
            threads.spawn(|| first.finish());
            second.finish();
        });
    });
}

#[test]
fn a_barger_recalls_the_last_admission_and_its_release_renews_that() {
    explore_permits(4, 0, |permits| {
        let [first, mut second] = [2, 1].map(|count| Queued::new(permits.units(count)));
        scope(|threads| {
            threads.spawn(|| _ = permits.release(3));
            if permits.take(1).try_now().is_some() {
                assert!(second.poll().is_pending(), "it took what the first needs");
                permits.release(1);
            }
            second.finish();
        });
        first.finish();
    });
}

#[test]
fn a_waiter_that_loses_its_share_to_a_barger_is_admitted_again() {
    for need in [Need::units(1), Need::units(1).passable(), Need::at_least(1).passable()] {
        explore_permits(4, 0, move |permits| {
            // With someone to judge, each release begins a round while the waiter tries.
            let unmet = Queued::new(permits.take(9).needing(Need::units(9).passable()));
            let waiter = Queued::new(permits.take(1).needing(need));
            permits.release(1);
            permits.take(1).try_now().unwrap();
            scope(|threads| {
                threads.spawn(|| _ = permits.release(1));
                waiter.finish();
            });
            drop(unmet);
        });
    }
}

#[test]
fn a_refusal_does_not_undo_an_admission_that_came_after_its_attempt() {
    explore(4, || {
        let aqs = Aqs::new(0);
        let waiter =
            Queued::new(request_last(&aqs, |_| aqs.is_closed()).needing(Need::ANY_RELEASE));
        aqs.wake();
        scope(|threads| {
            threads.spawn(|| aqs.close());
            waiter.finish();
        });
        assert!(!aqs.has_waiters());
    });
}

/// A batch is two wake-ups here.
#[test]
fn waiters_leave_and_cancel_between_the_batches_of_an_admission() {
    explore_permits(3, 1, |permits| {
        let [first, second, third, fourth, last] =
            [1; 5].map(|one| Queued::new(permits.units(one)));
        scope(|threads| {
            threads.spawn(|| _ = permits.release(5));
            first.finish();
            drop(third);
        });
        [last, fourth, second].into_iter().for_each(Queued::finish);
    });
}

#[test]
fn a_release_as_a_waiter_with_a_need_leaves_reaches_one_without() {
    // An unmet waiter in between has the admission consume the release.
    for has_unmet in [false, true] {
        explore_permits(3, 0, move |permits| {
            let first = Queued::new(permits.units(1));
            let unmet = has_unmet.then(|| Queued::new(permits.units(9)));
            let last = Queued::new(permits.take(1));
            permits.release(1);
            scope(|threads| {
                threads.spawn(|| first.finish());
                // Only once the first has taken its permit is its `Last` true.
                let is_taken = permits.aqs().state() == 0;
                if is_taken {
                    permits.release(1);
                }
                drop(unmet);
                if !is_taken {
                    threads.join();
                    permits.release(1);
                }
            });
            last.finish();
        });
    }
}

#[test]
fn a_first_waiter_without_a_need_hands_the_releases_that_it_saw_to_the_admission() {
    explore_permits(4, 0, |permits| {
        let first = Queued::new(permits.take(1));
        scope(|threads| {
            threads.asleep(|| permits.units(1).wait());
            threads.spawn(|| _ = permits.release(2));
            first.finish();
        });
    });
}

#[test]
fn closing_reaches_a_waiter_at_any_step_of_its_wait() {
    for need in [Need::TURN, Need::units(1)] {
        explore(4, move || {
            let (aqs, data) = (Aqs::new(0), Data::default());
            let until_closed = |need| request_last(&aqs, |_| aqs.is_closed()).needing(need);
            let unpolled = Queued::new(until_closed(need.ranked(1)));
            scope(|threads| {
                threads.spawn(|| {
                    until_closed(need).wait();
                    assert_eq!(data.get(), 1);
                });
                data.bump();
                aqs.close();
            });
            unpolled.finish();
            assert!(!aqs.has_waiters());
        });
    }
}
