//! Serving or cancelling N waiters costs O(N log N), shown by counting the queue's steps.

mod tasks;
mod threads;

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use aqs_core::{Aqs, Attempt, Hook, Need, Request, queue_steps};
use aqs_locks::Semaphore;
use aqs_tests::Rng;

/// Runs tasks on the calling thread, in the order of their wake-ups unless it is told otherwise.
#[derive(Default)]
struct Executor<'a> {
    tasks: Vec<Option<Pin<Box<dyn Future<Output = ()> + 'a>>>>,
    woken: Arc<Mutex<VecDeque<usize>>>,
    polls_newest_first: bool,
    polls: u64,
}

struct TaskWaker(usize, Arc<Mutex<VecDeque<usize>>>);

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        self.1.lock().unwrap().push_back(self.0);
    }
}

impl<'a> Executor<'a> {
    fn spawn(&mut self, task: impl IntoFuture + 'a) {
        self.tasks.push(Some(Box::pin(async { drop(task.await) })));
        self.poll(self.tasks.len() - 1);
    }

    fn poll(&mut self, index: usize) {
        let waker = Waker::from(Arc::new(TaskWaker(index, Arc::clone(&self.woken))));
        let Some(task) = &mut self.tasks[index] else { return };
        self.polls += 1;
        if task.as_mut().poll(&mut Context::from_waker(&waker)).is_ready() {
            self.cancel(index);
        }
    }

    fn cancel(&mut self, index: usize) {
        self.tasks[index] = None;
    }

    fn run(&mut self) {
        let pop = if self.polls_newest_first { VecDeque::pop_back } else { VecDeque::pop_front };
        while let Some(index) = { pop(&mut self.woken.lock().unwrap()) } {
            self.poll(index);
        }
    }

    fn waiting(&self) -> usize {
        self.tasks.iter().flatten().count()
    }
}

/// Four times the waiters must cost under eight times the steps and polls, whoever is polled first.
/// N log N gives about five times, and a quadratic cost sixteen. The shape of the queue's search tree
/// depends on addresses, so a small scenario is run several times, and the counts are added up.
#[track_caller]
fn assert_near_linear(n: usize, scenario: impl for<'a> Fn(&'a Aqs, &mut Executor<'a>, usize)) {
    let runs = if n > N { 2 } else { 6 };
    let [small, large] = [n, 4 * n].map(|n| {
        let (before, mut polls) = (queue_steps(), 0);
        for run in 0..runs {
            let aqs = Aqs::new(0);
            let mut executor = Executor { polls_newest_first: run % 2 == 1, ..Executor::default() };
            scenario(&aqs, &mut executor, n);
            polls += executor.polls;
        }
        (queue_steps() - before, polls)
    });
    assert!(small.0 >= n as u64, "the scenario did not use the queue");
    let is_near_linear = large.0 < 8 * small.0 && large.1 < 8 * small.1;
    assert!(is_near_linear, "(steps, polls) grew from {small:?} to {large:?}");
}

const N: usize = 400;

fn take(aqs: &Aqs, units: u64, need: Need) -> Request<'_, impl Hook<Output = ()>> {
    let hook = move |attempt: Attempt<'_>| {
        let take = |free: u64| free.checked_sub(units);
        (!attempt.has_queued_predecessors() && aqs.update_state(take).is_ok()).then_some(())
    };
    aqs.request(hook).needing(need)
}

fn take_passably(aqs: &Aqs, units: u64) -> Request<'_, impl Hook<Output = ()>> {
    take(aqs, units, Need::units(units).passable())
}

fn release(aqs: &Aqs, units: usize) {
    aqs.add_to_state(units as i64);
    aqs.wake();
}

/// Oldest first, newest first, and shuffled.
fn orders(n: usize) -> [Vec<usize>; 3] {
    let (mut shuffled, mut rng): (Vec<_>, _) = ((0..n).collect(), Rng::new(n));
    (1..n).for_each(|index| shuffled.swap(index, rng.below(index + 1)));
    [(0..n).collect(), (0..n).rev().collect(), shuffled]
}

#[test]
fn three_phases_of_a_phaser_with_up_to_100_000_parties() {
    assert_near_linear(25_000, |aqs, executor, n| {
        for _ in 0..n {
            executor.spawn(async move {
                for phase in 0..3 {
                    if aqs.add_to_state(1) as u32 as usize + 1 == n {
                        release(aqs, (1 << 32) - n);
                    }
                    let need = Need::other_than(phase).in_field(!0 << 32).passable();
                    let has_ended = |_: Attempt<'_>| (aqs.state() >> 32 != phase).then_some(());
                    aqs.request(has_ended).needing(need).await;
                }
            });
        }
        executor.run();
        assert_eq!(executor.waiting(), 0);
    });
}

#[test]
fn up_to_100_000_waiters_in_order_served_one_by_one() {
    assert_near_linear(25_000, |aqs, executor, n| {
        (0..n).for_each(|_| executor.spawn(take(aqs, 1, Need::units(1))));
        for _ in 0..n {
            release(aqs, 1);
            executor.run();
        }
        assert_eq!(executor.waiting(), 0);
    });
}

#[test]
fn one_release_lets_small_requests_pass_large_ones() {
    let layouts: [fn(usize, usize) -> bool; 2] = [|index, n| index < n, |index, _| index % 2 == 0];
    for is_large in layouts {
        assert_near_linear(N, |aqs, executor, n| {
            let units = |index| if is_large(index, n) { 1 << 30 } else { 1 };
            (0..2 * n).for_each(|index| executor.spawn(take_passably(aqs, units(index))));
            release(aqs, n);
            executor.run();
            assert_eq!(executor.waiting(), n);
        });
    }
}

#[test]
fn waiters_of_each_kind_are_cancelled_in_any_order_woken_or_not() {
    let needs: [fn(usize) -> Need; 7] = [
        |_| Need::TURN,
        |_| Need::units(1),
        |_| Need::units(1).passable(),
        |_| Need::ANY_RELEASE.passable(),
        |index| Need::units(1).ranked(index as u64 * 7919 % 1009),
        |index| Need::units(if index % 2 == 0 { 1 << 30 } else { 1 }).passable(),
        |index| Need::key(index as u64 * 7919 % 1009),
    ];
    for need in needs {
        for (order, halves_released) in (0..3).flat_map(|order| (0..3).map(move |it| (order, it))) {
            assert_near_linear(N / 2, |aqs, executor, n| {
                (0..n).for_each(|index| executor.spawn(take(aqs, 1, need(index))));
                release(aqs, halves_released * n / 2);
                orders(n)[order].iter().for_each(|&index| executor.cancel(index));
                assert!(!aqs.has_waiters());
            });
        }
    }
}

#[test]
fn better_ranks_and_callers_at_the_front_come_and_go_ahead_of_woken_waiters() {
    for (units, at_front) in [(1, false), (1 << 30, false), (1, true), (1 << 30, true)] {
        assert_near_linear(N, |aqs, executor, n| {
            (0..n).for_each(|_| executor.spawn(take(aqs, 1, Need::units(1).ranked(1))));
            release(aqs, n);
            for index in n..2 * n {
                let request = take(aqs, units, Need::units(units));
                executor.spawn(if at_front { request.at_front() } else { request });
                executor.cancel(index);
            }
            executor.run();
            release(aqs, n);
            executor.run();
            assert_eq!(executor.waiting(), 0);
        });
    }
}

#[test]
fn waiters_join_in_any_order_of_rank_while_others_are_woken() {
    for order in 0..3 {
        assert_near_linear(N, |aqs, executor, n| {
            for &rank in &orders(n)[order] {
                executor.spawn(take(aqs, 2, Need::units(2).ranked(rank as u64)));
                release(aqs, 1);
            }
            release(aqs, n);
            executor.run();
            assert_eq!(executor.waiting(), 0);
        });
    }
}

#[test]
fn a_barger_takes_and_returns_what_woken_waiters_were_promised() {
    assert_near_linear(N, |aqs, executor, n| {
        (0..n).for_each(|_| executor.spawn(take(aqs, 1, Need::units(1))));
        for index in 0..n {
            release(aqs, n);
            aqs.set_state(0);
            executor.spawn(take(aqs, 1, Need::units(1)));
            executor.cancel(n + index);
        }
        executor.run();
        assert_eq!(executor.waiting(), n);
    });
}

#[test]
fn each_key_wakes_its_own_waiter() {
    for order in 0..3 {
        assert_near_linear(N, |aqs, executor, n| {
            for key in 1..=n as u64 {
                let is_called = move |_: Attempt<'_>| (aqs.state() == key).then_some(());
                executor.spawn(aqs.request(is_called).needing(Need::key(key)));
            }
            for &index in &orders(n)[order] {
                aqs.set_state(index as u64 + 1);
                aqs.wake();
                aqs.wake_key(index as u64 + 1);
                executor.run();
            }
            assert_eq!((executor.waiting(), executor.polls), (0, 2 * n as u64));
        });
    }
}

/// The waker stands for another thread, whose release comes while the first is sending wake-ups.
#[test]
fn a_release_sends_its_own_wake_ups_and_not_those_of_later_releases() {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    static SEMAPHORE: Semaphore = Semaphore::fair(0);
    static SENT_BY_FIRST: AtomicUsize = AtomicUsize::new(0);
    struct ReleasesElsewhere(std::thread::ThreadId);
    impl Wake for ReleasesElsewhere {
        fn wake(self: Arc<Self>) {
            if std::thread::current().id() == self.0 {
                SENT_BY_FIRST.fetch_add(1, SeqCst);
                std::thread::spawn(|| SEMAPHORE.release(64)).join().unwrap();
            }
        }
    }

    let waker = Waker::from(Arc::new(ReleasesElsewhere(std::thread::current().id())));
    let mut tasks: Vec<_> =
        (0..6400).map(|_| aqs_tests::Task::new(SEMAPHORE.acquire_async(1))).collect();
    assert!(tasks.iter_mut().all(|task| task.poll_with(&waker).is_none()));
    SEMAPHORE.release(64);
    assert_eq!(SENT_BY_FIRST.load(SeqCst), 64);
    // Newest first, so that no departure wakes anyone.
    tasks.into_iter().rev().for_each(drop);
}

#[test]
fn a_better_rank_takes_and_returns_what_woken_waiters_were_promised() {
    assert_near_linear(N, |aqs, executor, n| {
        (0..n).for_each(|_| executor.spawn(take(aqs, 1, Need::units(1).ranked(1))));
        for _ in 0..n {
            release(aqs, n);
            executor.spawn(take(aqs, n as u64, Need::units(n as u64)));
        }
        assert_eq!(executor.waiting(), n);
    });
}

#[test]
fn a_barrier_comes_and_goes_while_one_unit_moves_along_passable_waiters() {
    assert_near_linear(N, |aqs, executor, n| {
        (0..n).for_each(|_| executor.spawn(take(aqs, 1, Need::units(1).passable().ranked(1))));
        release(aqs, 1);
        for index in 0..n - 1 {
            executor.spawn(take(aqs, 9, Need::units(9)));
            executor.cancel(index);
            executor.cancel(n + index);
        }
        executor.run();
        assert_eq!(executor.waiting(), 0);
    });
}

#[test]
fn one_release_serves_small_requests_at_the_front_past_large_ones_there() {
    assert_near_linear(N, |aqs, executor, n| {
        for units in [1 << 30, 1] {
            (0..n).for_each(|_| executor.spawn(take(aqs, units, Need::units(units)).at_front()));
        }
        release(aqs, n);
        executor.run();
        assert_eq!(executor.waiting(), n);
    });
}

#[test]
fn a_better_rank_comes_and_goes_ahead_of_a_starving_waiter() {
    assert_near_linear(N, |aqs, executor, n| {
        (0..n).for_each(|_| executor.spawn(take(aqs, 1, Need::TURN.passable().ranked(1))));
        for _ in 0..2 {
            aqs.wake();
            executor.run();
        }
        for index in n..2 * n {
            executor.spawn(take(aqs, 1, Need::units(1)));
            executor.cancel(index);
            executor.run();
        }
    });
}
