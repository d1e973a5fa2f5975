//! An arbiter wakes just those who are answered, and a call costs O(log n), shown by counting.

#[path = "../../../examples/synchronizers"]
#[expect(dead_code, reason = "the conformance suite makes the other calls")]
mod examples {
    pub mod channel;
    pub mod lock_manager;
    pub mod pool;
    pub mod range_lock;
}

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use aqs_conditions::Monitor;
use aqs_core::queue_steps;
use aqs_tests::Rng;
use examples::channel::Channel;
use examples::lock_manager::{IS, LockManager, S, X};
use examples::pool::{Pool, Shed};
use examples::range_lock::{Access, RangeLock};

/// Counts the wake-ups of all the futures that it polls.
#[derive(Default)]
struct WakeUps(AtomicUsize);

impl Wake for WakeUps {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl WakeUps {
    fn count(&self) -> usize {
        self.0.load(SeqCst)
    }

    fn poll<F: Future>(self: &Arc<Self>, future: &mut Pin<Box<F>>) -> Poll<F::Output> {
        future.as_mut().poll(&mut Context::from_waker(&Waker::from(self.clone())))
    }

    #[track_caller]
    fn queue<R: IntoFuture>(self: &Arc<Self>, request: R) -> Pin<Box<R::IntoFuture>> {
        let mut future = Box::pin(request.into_future());
        assert!(self.poll(&mut future).is_pending(), "the call did not wait");
        future
    }

    #[track_caller]
    fn finish<F: Future>(self: &Arc<Self>, mut future: Pin<Box<F>>) -> F::Output {
        let Poll::Ready(output) = self.poll(&mut future) else { panic!("it was not answered") };
        output
    }
}

fn shuffled<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let (mut items, mut rng) = (Vec::from_iter(items), Rng::new(()));
    (1..items.len()).for_each(|index| items.swap(index, rng.below(index + 1)));
    items
}

#[test]
fn waiters_on_500_disjoint_ranges_cost_500_wake_ups() {
    let (file, tasks) = (RangeLock::default(), Arc::new(WakeUps::default()));
    let lock = |block: u64| file.lock(block << 12..=(block << 12) + 4095, Access::Exclusive);
    let pairs = (0..500).map(|block| (lock(block).try_now().unwrap(), tasks.queue(lock(block))));
    for (served, (held, waiter)) in shuffled(pairs).into_iter().enumerate() {
        assert_eq!(tasks.count(), served);
        drop(held);
        drop(tasks.finish(waiter));
    }
    assert_eq!(tasks.count(), 500);
}

#[test]
fn waiters_on_500_predicates_cost_500_wake_ups() {
    let (monitor, tasks) = (Monitor::new(0), Arc::new(WakeUps::default()));
    let wait = |turn| (turn, tasks.queue(monitor.lock_when(move |&now| now == turn)));
    let waiters = shuffled((1..=500).map(wait));
    let mut guard = monitor.lock().try_now().unwrap();
    for (served, (turn, waiter)) in waiters.into_iter().enumerate() {
        assert_eq!(tasks.count(), served);
        *guard = turn;
        drop(guard);
        guard = tasks.finish(waiter);
    }
    drop(guard);
    assert_eq!(tasks.count(), 500);
}

/// Runs `scenario` with 25,000 and with 100,000 waiters. It returns how many it has served, each of
/// which must cost one wake-up. The steps are those of the queue and of the arbiter's table. With
/// O(log n) a call they grow about 4.5 times, and with O(n) 16 times.
#[track_caller]
fn assert_logarithmic(scenario: impl Fn(&Arc<WakeUps>, usize) -> usize) {
    let [small, large] = [25_000, 100_000].map(|waiters| {
        let (tasks, before) = (Arc::default(), queue_steps());
        assert_eq!(scenario(&tasks, waiters), tasks.count());
        queue_steps() - before
    });
    assert!(small >= 25_000 && large < 8 * small, "the steps grew from {small} to {large}");
}

/// Drops every other waiter, in no order, and returns the rest in their order.
fn cancel_half<T>(waiters: Vec<T>) -> Vec<T> {
    let (mut kept, mut cancelled) = (Vec::new(), Vec::new());
    for (place, waiter) in waiters.into_iter().enumerate() {
        if place % 2 == 0 { kept.push(waiter) } else { cancelled.push(waiter) }
    }
    drop(shuffled(cancelled));
    kept
}

#[test]
fn the_lock_manager_with_all_waiters_on_one_resource() {
    assert_logarithmic(|tasks, count| {
        let manager = LockManager::default();
        let held = manager.lock(0, X).try_now();
        let wait = |place: usize| tasks.queue(manager.lock(0, [X, S, IS][place % 3]));
        let waiters = cancel_half((0..count).map(wait).collect());
        drop(held);
        waiters.into_iter().for_each(|waiter| drop(tasks.finish(waiter)));
        count / 2
    });
}

#[test]
fn the_lock_manager_with_a_waiter_on_each_resource() {
    assert_logarithmic(|tasks, count| {
        let manager = LockManager::default();
        let lock = |id| manager.lock(id as u64, X);
        for (held, waiter) in
            shuffled((0..count).map(|id| (lock(id).try_now(), tasks.queue(lock(id)))))
        {
            drop(held);
            drop(tasks.finish(waiter));
        }
        count
    });
}

#[test]
fn the_channel_with_waiting_senders_and_then_waiting_receivers() {
    assert_logarithmic(|tasks, count| {
        let channel = Channel::new(0);
        let send = |value| (value, tasks.queue(channel.send(value, drop)));
        for (value, sender) in cancel_half((0..count).map(send).collect()) {
            assert_eq!(channel.receive().try_now(), Some(Some(value)));
            assert_eq!(tasks.finish(sender), Ok(()));
        }
        let receivers = cancel_half((0..count).map(|_| tasks.queue(channel.receive())).collect());
        (0..count / 2).for_each(|value| channel.send(value, drop).try_now().unwrap().unwrap());
        for (value, receiver) in shuffled(receivers.into_iter().enumerate()) {
            assert_eq!(tasks.finish(receiver), Some(value));
        }
        count
    });
}

#[test]
fn the_pool_that_sheds_its_oldest_waiters_and_serves_the_newest() {
    assert_logarithmic(|tasks, count| {
        let pool = Pool::new(Vec::new(), count, Duration::MAX);
        let mut oldest: Vec<_> = (0..count * 3 / 2).map(|_| tasks.queue(pool.get())).collect();
        let newest = oldest.split_off(count / 2);
        oldest.into_iter().for_each(|waiter| assert_eq!(tasks.finish(waiter).err(), Some(Shed)));
        let waiters = cancel_half(newest);
        pool.add(());
        waiters.into_iter().rev().for_each(|waiter| drop(tasks.finish(waiter).unwrap()));
        count
    });
}
