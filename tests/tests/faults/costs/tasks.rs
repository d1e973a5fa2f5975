//! What tasks cost the bundled synchronizers, whatever the order in which things happen to them.
#![expect(clippy::await_holding_lock, reason = "these guards are made to be held across an await")]

use std::future::poll_fn;
use std::task::Poll;

use aqs_conditions::{BarrierError, CyclicBarrier};
use aqs_locks::raw::RawRwLock;
use aqs_locks::{CountDownLatch, RwLock, RwLockExt, UpgradableGuardExt};
use aqs_tests::forever;

use super::{Executor, assert_near_linear, orders};

const N: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    Arrive,
    Depart,
    Barge,
}

use Event::{Arrive, Barge, Depart};

const EVENT_ORDERS: [[Event; 3]; 6] = [
    [Arrive, Depart, Barge],
    [Arrive, Barge, Depart],
    [Depart, Arrive, Barge],
    [Depart, Barge, Arrive],
    [Barge, Arrive, Depart],
    [Barge, Depart, Arrive],
];

/// Each event `n` times, with its number: one event after the other, or all of them in turns.
fn schedule(events: [Event; 3], in_turns: bool, n: usize) -> impl Iterator<Item = (Event, usize)> {
    (0..3 * n)
        .map(move |at| if in_turns { (events[at % 3], at / 3) } else { (events[at / n], at % n) })
}

impl Executor<'_> {
    fn poll_one_woken(&mut self) {
        let mut woken = self.woken.lock().unwrap();
        let next = if self.polls_newest_first { woken.pop_back() } else { woken.pop_front() };
        drop(woken);
        next.into_iter().for_each(|index| self.poll(index));
    }
}

async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

#[derive(Clone, Copy)]
enum Call {
    Read,
    Write,
    Upgrade,
}

async fn hold(lock: &RwLock<()>, call: Call) {
    match call {
        Call::Read => drop((lock.read_async().await, yield_now().await)),
        Call::Write => drop((lock.write_async().await, yield_now().await)),
        Call::Upgrade => {
            let upgradable = lock.upgradable_read_async().await;
            yield_now().await;
            drop(upgradable.upgrade_async().await);
        }
    }
}

/// `call` says what the waiter with a given index, out of a given number, asks for. They queue behind
/// a writer, which unlocks before or after the events. A barging writer holds the lock for one poll.
fn assert_rw_lock_is_near_linear(call: fn(usize, usize) -> Call) {
    let variants = (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0));
    for (variant, [is_fair, in_turns, unlocks_first]) in variants.enumerate() {
        for (number, events) in EVENT_ORDERS.into_iter().enumerate() {
            let order = (variant + number) % 3;
            println!("{events:?}, {is_fair}, {in_turns}, {unlocks_first}, departure order {order}");
            assert_near_linear(N, |_, executor, n| {
                let raw = if is_fair { RawRwLock::fair() } else { RawRwLock::new() };
                let (lock, departures) = (forever(RwLock::from_raw(raw, ())), &orders(n)[order]);
                let mut writing = Some(lock.write());
                (0..n).for_each(|index| executor.spawn(hold(lock, call(index, n))));
                drop(writing.take_if(|_| unlocks_first));
                for (event, index) in schedule(events, in_turns, n) {
                    match event {
                        Arrive => executor.spawn(hold(lock, call(index, n))),
                        Depart => executor.cancel(departures[index]),
                        Barge => drop((lock.try_write(), executor.poll_one_woken())),
                    }
                }
                drop(writing);
                executor.run();
                assert!(executor.waiting() == 0 && !lock.is_locked());
            });
        }
    }
}

#[test]
fn a_rw_lock_with_one_kind_of_waiter() {
    assert_rw_lock_is_near_linear(|_, _| Call::Read);
    assert_rw_lock_is_near_linear(|_, _| Call::Write);
    assert_rw_lock_is_near_linear(|_, _| Call::Upgrade);
}

#[test]
fn a_rw_lock_with_readers_and_writers() {
    assert_rw_lock_is_near_linear(|index, _| [Call::Read, Call::Write][index % 2]);
    assert_rw_lock_is_near_linear(|index, n| [Call::Read, Call::Write][2 * index / n]);
    assert_rw_lock_is_near_linear(|index, n| [Call::Write, Call::Read][2 * index / n]);
}

#[test]
fn a_rw_lock_with_upgradable_readers_among_others() {
    assert_rw_lock_is_near_linear(|index, _| [Call::Upgrade, Call::Read][index % 2]);
    assert_rw_lock_is_near_linear(|index, n| [Call::Upgrade, Call::Read][2 * index / n]);
    assert_rw_lock_is_near_linear(|index, _| [Call::Upgrade, Call::Read, Call::Write][index % 3]);
}

/// Nobody barges at a latch, so that event counts down instead.
#[test]
fn a_latch() {
    for (order, in_turns) in (0..3).flat_map(|order| [(order, false), (order, true)]) {
        for events in EVENT_ORDERS {
            assert_near_linear(N, |_, executor, n| {
                let (latch, departures) = (forever(CountDownLatch::new(n / 2)), &orders(n)[order]);
                (0..n).for_each(|_| executor.spawn(latch.wait_async()));
                for (event, index) in schedule(events, in_turns, n) {
                    match event {
                        Arrive => executor.spawn(latch.wait_async()),
                        Depart => executor.cancel(departures[index]),
                        Barge => _ = (latch.count_down(), executor.poll_one_woken()),
                    }
                }
                executor.run();
                assert_eq!(executor.waiting(), 0);
            });
        }
    }
}

#[test]
fn three_rounds_of_a_barrier() {
    assert_near_linear(10 * N, |_, executor, n| {
        let barrier = forever(CyclicBarrier::new(n));
        for _ in 0..n {
            executor.spawn(async move {
                for _ in 0..3 {
                    barrier.wait_async().await.unwrap();
                }
            });
        }
        executor.run();
        assert_eq!(executor.waiting(), 0);
    });
}

/// The first departure breaks the round, and the next round fills while its parties are still queued.
#[test]
fn a_barrier_that_breaks_and_is_reset() {
    for order in 0..3 {
        assert_near_linear(10 * N, |_, executor, n| {
            let (barrier, departures) = (forever(CyclicBarrier::new(n + 1)), &orders(n)[order]);
            let wait = |expected: Result<(), BarrierError>| async move {
                assert_eq!(barrier.wait_async().await.map(drop), expected);
            };
            (0..n).for_each(|_| executor.spawn(wait(Err(BarrierError::Broken))));
            executor.cancel(departures[0]);
            barrier.reset();
            for &index in departures {
                executor.spawn(wait(Ok(())));
                executor.cancel(index);
                executor.poll_one_woken();
            }
            executor.spawn(wait(Ok(())));
            executor.run();
            assert_eq!(executor.waiting(), 0);
        });
    }
}
