//! Scripts in which threads wait for each other: Conditions, the latch and the barrier.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_locks::CountDownLatch;
use aqs_models::{A_WHILE, Random, sample};
use aqs_tests::adapters::{Form, Kind};

use crate::actors::{any_lock, await_or_drop, cast_size, perform};

/// Passes items through a buffer of one place, with one signal for each. As many threads put as
/// take, so a lost signal leaves one waiting.
fn pass_items(random: &mut Random) {
    let lock = any_lock(random, Kind::has_conditions);
    let (threads, rounds) = (cast_size(random) & !1, 1 + random.below(2));
    // Putters wait on the first, until there are 0 items, and takers on the second.
    let (conditions, items) = ([Condition::new(), Condition::new()], AtomicUsize::new(0));
    let (signalled, woken) = (AtomicUsize::new(0), AtomicUsize::new(0));
    perform(random, threads, |index, random| {
        let (mine, theirs) = (index % 2, 1 - index % 2);
        for _ in 0..rounds {
            if lock.is_read_write() {
                // This keeps bringing the stripes on, under writers that are waiting for a signal.
                drop((lock.read(), lock.read()));
            }
            let mut guard = lock.write();
            while items.load(Relaxed) != mine {
                let form = random.pick(&[
                    Form::Interruptibly,
                    Form::For(A_WHILE),
                    Form::Plain,
                    Form::Plain,
                ]);
                let was_signalled = guard.wait(&conditions[mine], form).is_ok();
                woken.fetch_add(was_signalled.into(), Relaxed);
            }
            let moved = match random.below(6) {
                0 => guard.signal_all(&conditions[theirs]),
                _ => guard.signal(&conditions[theirs]).into(),
            };
            signalled.fetch_add(moved, Relaxed);
            assert_eq!(items.swap(theirs, Relaxed), mine, "two threads held the lock");
        }
    });
    assert_eq!(woken.into_inner(), signalled.into_inner());
    assert_eq!(conditions.map(|condition| lock.write().waiters(&condition)), [0, 0]);
}

#[test]
fn each_signal_frees_exactly_one_waiter() {
    sample(pass_items);
}

#[test]
fn a_latch_opens_for_all_at_its_last_count_and_no_sooner() {
    sample(|random| {
        let threads = cast_size(random);
        let count = 1 + random.below(threads);
        let (latch, counted) = (CountDownLatch::new(count), AtomicUsize::new(0));
        perform(random, threads, |index, random| {
            if index < count {
                counted.fetch_add(1, Relaxed);
                latch.count_down();
            }
            let passed = match random.below(5) {
                0 => latch.wait_interruptibly().is_ok(),
                1 => latch.wait_for(A_WHILE).is_ok(),
                2 => await_or_drop(random, latch.wait_async()).is_some(),
                _ => (latch.wait(), true).1,
            };
            assert!(!passed || counted.load(Relaxed) == count);
        });
        assert_eq!(latch.count(), 0);
    });
}

#[test]
fn a_barriers_round_passes_for_all_or_breaks_for_all() {
    sample(|random| {
        const ROUNDS: usize = 2;
        let (parties, actions) = (cast_size(random), AtomicUsize::new(0));
        let barrier = CyclicBarrier::with_action(parties, || _ = actions.fetch_add(1, Relaxed));
        // For each round, a bit for each arrival index.
        let passed = [const { AtomicUsize::new(0) }; ROUNDS];
        perform(random, parties, |_, random| {
            for (round, passed) in passed.iter().enumerate() {
                let waited = match random.below(12) {
                    0 => barrier.wait_for(A_WHILE),
                    1 => barrier.wait_interruptibly(),
                    _ => barrier.wait(),
                };
                let Ok(index) = waited else { return };
                assert_eq!(actions.load(Relaxed), round + 1);
                passed.fetch_add(1 << index, Relaxed);
            }
        });
        let finished = actions.load(Relaxed);
        let expected =
            std::array::from_fn(|round| usize::from(round < finished) * ((1 << parties) - 1));
        assert_eq!(passed.map(AtomicUsize::into_inner), expected);
        assert_eq!(barrier.is_broken(), finished < ROUNDS);
    });
}
