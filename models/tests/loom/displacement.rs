//! A first waiter that loses its place, by rank or to a waiter at the front, while it tries.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::task::Poll;

use aqs_core::{Attempt, Need, QueuedSynchronizer};
use aqs_models::strategies::{Permits, request_last};
use aqs_models::{Queued, scope};

use crate::admission::explore_permits;

/// Wakes the first waiter, and lets `step` poll it while another waiter displaces it and a release comes for
/// that one. A poll that began as the first's can consume that release.
fn displace<'a>(
    permits: &'a Permits,
    (need, is_at_front): (Need, bool),
    step: impl FnOnce() + Send + 'a,
) {
    permits.aqs().wake();
    scope(|threads| {
        threads.spawn(step);
        let request = permits.take(2).needing(need);
        let new = Queued::new(if is_at_front { request.at_front() } else { request });
        permits.release(2);
        new.finish();
    });
}

const DISPLACERS: [(Need, bool); 3] =
    [(Need::TURN, false), (Need::units(2).passable(), false), (Need::units(2).passable(), true)];

#[test]
fn a_displaced_waiter_that_is_refused_gives_back_the_release_that_it_consumed() {
    for displacer in DISPLACERS {
        explore_permits(2, 0, move |permits| {
            let mut old = Queued::new(permits.take(9).needing(Need::TURN.ranked(1)));
            displace(permits, displacer, || assert_eq!(old.poll(), Poll::Pending));
        });
    }
}

/// A first waiter of rank 1, whose hook calls `last_words` once it has been woken.
fn ending_with(permits: &Permits, last_words: fn() -> bool) -> Queued<'_, ()> {
    let mut tries = 0;
    let hook = move |_: Attempt<'_>| {
        tries += 1;
        tries > 2 && last_words()
    };
    Queued::new(request_last(permits.aqs(), hook).needing(Need::TURN.ranked(1)))
}

#[test]
fn a_displaced_waiter_that_acquires_gives_back_the_release_that_it_consumed() {
    explore_permits(3, 0, |permits| {
        let mut old = ending_with(permits, || true);
        displace(permits, DISPLACERS[2], || _ = old.poll());
    });
}

#[test]
fn a_displaced_waiter_whose_hook_panics_gives_back_the_release_that_it_consumed() {
    explore_permits(3, 0, |permits| {
        let mut old = ending_with(permits, || resume_unwind(Box::new(())));
        let step = || {
            assert_ne!(catch_unwind(AssertUnwindSafe(|| old.poll())).ok(), Some(Poll::Ready(())))
        };
        displace(permits, DISPLACERS[1], step);
    });
}

#[test]
fn a_waiter_that_joins_at_the_front_during_a_release_leaves_nobody_passed_over() {
    for need in [Need::TURN, Need::units(9).passable()] {
        explore_permits(3, 0, move |permits| {
            let passed = Queued::new(permits.take(1).needing(Need::units(1).passable()));
            scope(|threads| {
                threads.spawn(|| _ = permits.release(1));
                let at_front = Queued::new(permits.take(9).needing(need).at_front());
                let _stays = (need != Need::TURN).then_some(at_front);
                passed.finish();
            });
        });
    }
}

#[test]
fn an_admitted_waiter_that_is_outranked_goes_on_now_or_after_the_other() {
    explore_permits(3, 0, |permits| {
        let ranked =
            |count: u32, rank| permits.take(count).needing(Need::units(count.into()).ranked(rank));
        let outranked = Queued::new(ranked(1, 2));
        permits.release(1);
        scope(|threads| {
            threads.spawn(|| outranked.finish());
            let first = Queued::new(ranked(2, 1));
            permits.release(2);
            first.finish();
        });
    });
}
