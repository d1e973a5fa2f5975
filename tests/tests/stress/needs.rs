//! Threads and tasks whose needs differ in kind, in rank and in whether they may be passed.

use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_core::{Aqs, Hook, Need, Request};
use aqs_tests::poll_once;
use futures_executor::block_on;

use crate::run::{STEPS, THREADS, Worker, share};

/// The state counts free units in one field, and has a bit for each taken key in another.
const UNITS: u64 = 0xff;
const KEYS: u64 = 0xf00;
const ALL_UNITS: u64 = 6;

fn in_any_form<H: Hook>(worker: &mut Worker<'_>, request: Request<'_, H>) -> Option<H::Output> {
    match worker.rng.below(8) {
        0 => request.try_now(),
        1 => request.wait_for(worker.rng.timeout()).ok(),
        2 => request.at_front().wait_interruptibly().ok(),
        3 => Some(block_on(request.into_future())),
        4 => match poll_once(pin!(request.into_future())) {
            std::task::Poll::Ready(output) => Some(output),
            std::task::Poll::Pending => None,
        },
        _ => Some(request.wait()),
    }
}

#[test]
fn units_and_keys_of_one_state_are_lent_once_and_strand_nobody() {
    share(4, [false, true], |is_fair, run| {
        let (aqs, units_lent, keys_lent) =
            (Aqs::new(ALL_UNITS), AtomicU64::new(0), AtomicU64::new(0));
        let step = |worker: &mut Worker<'_>| {
            let (units, keys, need) = match (1 + worker.rng.below(4) as u64, worker.rng.below(5)) {
                (units, 0) => (units, 0, Need::TURN),
                (units, 1 | 2) => (units, 0, Need::units(units).in_field(UNITS)),
                (keys, _) => (0, keys << 8, Need::bits(keys).in_field(KEYS)),
            };
            let need = need.ranked(worker.rng.below(8) as u64);
            let need = if worker.rng.below(3) < worker.burst % 4 { need.passable() } else { need };
            let take = |state: u64| {
                (state & UNITS >= units && state & keys == 0).then(|| state - units + keys)
            };
            let request = aqs.request(|attempt| {
                let must_queue = is_fair && attempt.has_queued_predecessors();
                (!must_queue && aqs.update_state(take).is_ok()).then_some(())
            });
            let give_back = |()| _ = aqs.add_to_state(units as i64 - keys as i64);
            if let Some(_lease) = in_any_form(worker, request.needing(need).releasing(give_back)) {
                assert!(units_lent.fetch_add(units, Relaxed) + units <= ALL_UNITS);
                assert_eq!(keys_lent.fetch_or(keys, Relaxed) & keys, 0);
                worker.dawdle();
                units_lent.fetch_sub(units, Relaxed);
                keys_lent.fetch_and(!keys, Relaxed);
            }
            if worker.rng.one_in(16) {
                worker.interrupt_someone();
            }
        };
        let at_rest = || assert_eq!((aqs.state(), aqs.has_waiters()), (ALL_UNITS, false));
        run.bursts(THREADS, |worker| (0..STEPS).for_each(|_| step(worker)), at_rest);
    });
}
