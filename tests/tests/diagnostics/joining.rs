//! A user's own synchronizer joins every report, on a trait, a request or an arbiter.

use aqs_core::arbiter::{Arbiter, Policy, Waiters};
use aqs_core::diagnostics::{Hold, check_lock_order, deadlocks, dump, inversions, stalls};
use aqs_core::{Aqs, Attempt, Grant, Hook, Need, QueuedSynchronizer, Request, Shared};
use aqs_locks::{Mutex, MutexExt};
use aqs_tests::{Task, forever};

use crate::stage::{Reports, alone, block, hold_then};

/// Three modes, of which only neighbours conflict. The state has a byte for each one's holders.
struct Lanes(Aqs);

const LANES: [Hold; 3] =
    [Hold::mode("left", 0, &[1]), Hold::mode("middle", 1, &[0, 2]), Hold::mode("right", 2, &[1])];

impl QueuedSynchronizer for Lanes {
    type Arg = usize;

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Shared for Lanes {
    fn try_acquire_shared(&self, lane: usize, attempt: Attempt<'_>) -> Grant {
        let neighbours = if lane == 1 { 0xff_00_ff } else { 0xff_00 };
        let enter = |state| (state & neighbours == 0).then_some(state + (1 << (8 * lane)));
        if self.0.update_state(enter).is_err() {
            return Grant::Denied;
        }
        self.0.note_acquired(LANES[lane], attempt);
        Grant::More
    }

    fn try_release_shared(&self, lane: usize) -> bool {
        self.0.note_releasing(LANES[lane]);
        self.0.update_state(|state| Some(state - (1 << (8 * lane)))).is_ok()
    }

    fn shared_hold(&self, lane: usize) -> Option<Hold> {
        Some(LANES[lane])
    }
}

#[test]
fn modes_of_a_trait_conflict_only_as_they_say() {
    alone(|| {
        let (reports, (lanes, mutex)) =
            (Reports::install(), forever((Lanes(Aqs::new(0)), Mutex::new(()))));
        // The middle lane is taken without a note, as by a thread that goes on.
        let right = || (mutex.lock(), lanes.0.set_state(lanes.0.state() + 0x100));
        let left = hold_then("left", || lanes.acquire_shared(0), |()| mutex.lock());
        hold_then("right", right, |_held| lanes.acquire_shared(2))();
        left();
        reports.assert_none();

        let lanes = forever(Lanes(Aqs::new(0)));
        block("a", || {
            [2, 0].into_iter().for_each(|lane| lanes.acquire_shared(lane));
            lanes.release_shared(2);
            lanes.acquire_shared(1);
        });
        let text = reports.next().to_string();
        assert!(text.starts_with("deadlock: a thread waits for itself"), "{text}");
        assert!(text.contains("(middle)") && text.contains("(left)") && !text.contains("(right)"));
    });
}

/// A lock for each bit of the state.
fn bit(bits: &Aqs, key: u64) -> Request<'_, impl Hook<Output = impl Send> + Send> {
    let mask = 1 << key;
    let take =
        move |_: Attempt<'_>| bits.update_state(|it| (it & mask == 0).then_some(it | mask)).ok();
    let request = bits.request(take).needing(Need::bits(mask).passable());
    request.holding(Hold::EXCLUSIVE.over(key..=key)).releasing(move |(_, receipt)| {
        bits.note_ended(receipt);
        _ = bits.update_state(|state| Some(state & !mask));
    })
}

#[test]
fn keys_of_a_request_conflict_only_with_themselves() {
    alone(|| {
        let bits = Aqs::new(0);
        let running = bit(&bits, 1).wait();
        let _chain = Task::queued(async { (bit(&bits, 0).await, bit(&bits, 1).await) });
        assert!(stalls().is_empty());
        let _twice = Task::queued(async { (bit(&bits, 2).await, bit(&bits, 2).await) });
        let [stall] = &stalls()[..] else { panic!() };
        assert_eq!(stall.to_string().matches("(exclusive, key 2)").count(), 2, "{stall}");
        drop(running);
        assert_eq!(dump().locks()[0].holders().len(), 2);
    });
}

struct Pool(Vec<u8>);

impl Policy for Pool {
    type Ask = ();
    type Answer = u8;

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        while let Some(ticket) = waiters.oldest()
            && let Some(item) = self.0.pop()
        {
            waiters.answer(ticket, |()| item);
        }
    }

    fn take_back(&mut self, item: u8, _: &mut Waiters<Self>) {
        self.0.push(item);
    }
}

fn borrow(pool: &Arbiter<Pool>) -> Request<'_, impl Hook<Output = impl Send> + Send> {
    pool.ask(()).holding(Hold::permits(1)).releasing(|(item, receipt)| {
        pool.update(|pool, _| pool.0.push(item));
        pool.aqs().note_ended(receipt);
    })
}

#[test]
fn a_pool_on_an_arbiter_has_holders_stalls_and_a_place_in_the_order() {
    alone(|| {
        check_lock_order();
        let (pool, mutex) = (Arbiter::new(Pool(vec![1, 2])), Mutex::new(()));
        let running = borrow(&pool).wait();
        let greedy = Task::queued(async { (borrow(&pool).await, borrow(&pool).await) });
        assert_eq!((dump().locks()[0].holders().len(), stalls().len()), (2, 0));
        drop(running);
        drop({ greedy }.poll().unwrap());

        let thrice = async { (borrow(&pool).await, borrow(&pool).await, borrow(&pool).await) };
        let greedy = Task::queued(thrice);
        assert_eq!((stalls().len(), deadlocks().len()), (1, 0));
        drop(greedy);

        drop((borrow(&pool).wait(), mutex.lock()));
        drop(futures_executor::block_on(async { (mutex.lock_async().await, borrow(&pool).await) }));
        assert_eq!(inversions().len(), 1);
    });
}

#[test]
fn an_owned_request_notes_its_hold_too() {
    alone(|| {
        let pool = std::sync::Arc::new(Arbiter::new(Pool(vec![1])));
        let borrow = || pool.ask_owned(()).holding(Hold::permits(1));
        let _greedy = Task::queued(async { (borrow().await, borrow().await) });
        assert_eq!(stalls()[0].locks()[0].wanted_permits(), 1);
    });
}

#[test]
#[should_panic = "at most 64 modes"]
fn a_mode_above_63_is_refused() {
    _ = Hold::mode("too high", 0, &[64]);
}
