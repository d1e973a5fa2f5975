//! Scripts whose waiters have needs: units and bits, ranked, passable, and mixed with turns.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_core::{Aqs, Attempt, Hook, Need, Request};
use aqs_models::strategies::request_last;
use aqs_models::{Queued, Random, sample};

use crate::actors::{any_wait, await_or_drop, cast_size, dawdle, perform};

/// `need` at any rank, and passable in `thirds` of the calls.
fn placed(random: &mut Random, need: Need, thirds: usize) -> Need {
    let need = need.ranked(random.pick(&[0, 0, 1, 2]));
    if random.below(3) < thirds { need.passable() } else { need }
}

/// Returns whether it was granted.
fn in_any_form(random: &mut Random, request: Request<'_, impl Hook<Output = ()>>) -> bool {
    match random.below(8) {
        0 => request.try_now(),
        1 => request.at_front().wait_with(any_wait(random)).ok(),
        2..5 => await_or_drop(random, request.into_future()),
        _ => request.wait_with(any_wait(random)).ok(),
    }
    .is_some()
}

#[test]
fn units_and_keys_are_lent_once_and_strand_nobody() {
    const UNITS: u64 = 0xf;
    const KEYS: u64 = 0xf0;
    const ALL_UNITS: u64 = 3;
    sample(|random| {
        let (aqs, threads) = (Aqs::new(ALL_UNITS), cast_size(random));
        let (is_fair, thirds, kinds) = (random.below(2) == 0, random.below(4), 1 + random.below(3));
        perform(random, threads, |_, random| {
            for _ in 0..=random.below(2) {
                let (units, keys, need) = match (1 + random.below(3) as u64, random.below(kinds)) {
                    (units, 0) => (units, 0, Need::units(units).in_field(UNITS)),
                    (keys, 1) => (0, keys << 4, Need::bits(keys).in_field(KEYS)),
                    (units, _) => (units, 0, Need::TURN),
                };
                let take = |state: u64| {
                    (state & UNITS >= units && state & keys == 0).then(|| state - units + keys)
                };
                let hook = |attempt: Attempt<'_>| {
                    !(is_fair && attempt.has_queued_predecessors())
                        && aqs.update_state(take).is_ok()
                };
                let request = request_last(&aqs, hook).needing(placed(random, need, thirds));
                if in_any_form(random, request) {
                    dawdle(random, 10);
                    aqs.add_to_state(units as i64 - keys as i64);
                    aqs.wake();
                }
            }
        });
        assert_eq!((aqs.state(), aqs.has_waiters()), (ALL_UNITS, false));
    });
}

/// Each thread waits for the count to reach its index, and then raises it. No later release makes
/// up for a missed one, and the task in the queue is never polled.
#[test]
fn a_sequence_runs_in_order_past_a_task_that_is_not_polled() {
    sample(|random| {
        let (count, threads, turns) = (Aqs::new(0), cast_size(random), AtomicU64::new(0));
        let is_ranked = random.below(2) == 0;
        let reach = |target: u64| {
            let (count, need) = (&count, Need::at_least(target));
            let need = if is_ranked { need.ranked(target) } else { need.passable() };
            request_last(count, move |_| count.state() >= target).needing(need)
        };
        let unpolled = Queued::new(reach(1 + random.below(threads) as u64));
        perform(random, threads, |index, random| {
            let target = (threads - 1 - index) as u64;
            let has_come = match random.below(2) {
                0 => await_or_drop(random, reach(target).into_future()),
                _ => reach(target).wait_with(any_wait(random)).ok(),
            };
            has_come.unwrap_or_else(|| reach(target).wait());
            assert_eq!(turns.fetch_add(1, Relaxed), target);
            count.add_to_state(1);
            count.wake();
        });
        unpolled.finish();
        assert!(!count.has_waiters());
    });
}

#[test]
fn closing_ends_every_wait() {
    sample(|random| {
        let (aqs, threads) = (Aqs::new(0), cast_size(random));
        let until_closed = |need| request_last(&aqs, |_| aqs.is_closed()).needing(need);
        let unpolled = Queued::new(until_closed(Need::TURN.ranked(random.pick(&[0, 3]))));
        perform(random, threads, |index, random| {
            dawdle(random, 20);
            match index {
                0 => aqs.close(),
                1 => aqs.wake(),
                _ => {
                    let need = random.pick(&[Need::TURN, Need::ANY_RELEASE, Need::units(1)]);
                    let request = until_closed(placed(random, need, 1));
                    assert!(!in_any_form(random, request) || aqs.is_closed());
                }
            }
        });
        unpolled.finish();
        assert!(!aqs.has_waiters());
    });
}
