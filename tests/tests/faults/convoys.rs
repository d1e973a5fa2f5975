//! A waiter with room to go on does not wait for those ahead of it to run.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use aqs_conditions::Condition;
use aqs_core::{Aqs, Attempt, ConditionQueue, Exclusive, Need, Owned, QueuedSynchronizer};
use aqs_locks::{CountDownLatch, Mutex, MutexExt};
use aqs_tests::adapters::{Form, Kind, Mode, Type};
use aqs_tests::{Task, forever, wait_until, watchdog};

use crate::stage::{Player, each};

/// The custom lock names no needs.
fn admits_reading_tasks(kind: &Kind) -> bool {
    kind.has_readers() && kind.has_futures() && kind.of != Type::Custom
}

/// futures-locks 3.
#[test]
fn a_latch_opens_for_a_thread_behind_a_task_that_is_not_polled() {
    watchdog(|| {
        let latch = forever(CountDownLatch::new(1));
        let unpolled = Task::queued(latch.wait_async());
        let thread = Player::queued_in(|| latch.queue_length(), || Form::LONG.on_latch(latch));
        latch.count_down();
        assert_eq!(thread.join(), Ok(()));
        unpolled.finish_at_once();
    });
}

#[test]
fn a_reader_goes_on_behind_a_task_that_is_not_polled() {
    each(admits_reading_tasks, |subject| {
        let writing = subject.write();
        let unpolled = Task::queued(subject.acquire_async(Mode::Read));
        let thread = Player::queued(subject, || subject.acquire(Mode::Read, Form::LONG).is_ok());
        drop(writing);
        assert!(thread.join());
        drop(subject.read());
        drop(unpolled.finish_at_once());
    });
}

/// tokio 4941. Each task keeps its worker until all four are at work, and a worker keeps for itself
/// a task that it wakes. So they meet only if the release has woken them all.
fn assert_side_by_side<F: Future<Output: Send> + Send + 'static>(
    wait: impl Fn() -> F,
    queue_length: impl Fn() -> usize,
    release: impl FnOnce(),
) {
    const TASKS: usize = 4;
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(TASKS).build().unwrap();
    let at_work = Arc::new(AtomicUsize::new(0));
    let tasks = [(); TASKS].map(|()| {
        let (wait, at_work) = (wait(), Arc::clone(&at_work));
        runtime.spawn(async move {
            let _hold = wait.await;
            at_work.fetch_add(1, SeqCst);
            wait_until(|| at_work.load(SeqCst) == TASKS);
        })
    });
    wait_until(|| queue_length() == TASKS);
    release();
    tasks.into_iter().for_each(|task| runtime.block_on(task).unwrap());
}

#[test]
fn tasks_that_one_release_frees_work_side_by_side() {
    each(admits_reading_tasks, |subject| {
        let (writing, read) = (subject.write(), || subject.acquire_async(Mode::Read));
        assert_side_by_side(read, || subject.queue_length(), || drop(writing));
    });
    watchdog(|| {
        let latch = forever(CountDownLatch::new(1));
        assert_side_by_side(|| latch.wait_async(), || latch.queue_length(), || latch.count_down());
    });
}

#[test]
fn one_release_wakes_a_crowd_before_any_of_it_is_polled() {
    let latch = CountDownLatch::new(1);
    let crowd: Vec<_> = (0..100).map(|_| Task::queued(latch.wait_async())).collect();
    latch.count_down();
    assert!(crowd.iter().all(Task::is_woken));
    crowd.into_iter().rev().for_each(Task::finish_at_once);
}

#[test]
fn a_signalled_thread_of_a_barging_lock_passes_a_task_that_is_not_polled() {
    watchdog(|| {
        let (mutex, condition) = (forever(Mutex::new(())), forever(Condition::new()));
        let waiters = || condition.wait_queue_length(&mutex.lock());
        let thread = Player::queued_in(waiters, || condition.wait(&mut mutex.lock()));
        let guard = mutex.lock();
        let unpolled = Task::queued(mutex.lock_async());
        assert!(condition.signal(&guard));
        drop(guard);
        thread.join();
        drop(unpolled.finish_at_once());
    });
}

/// A barging lock whose waiters rank by their argument, which the state keeps for the holder.
struct Ranked(Aqs);

impl QueuedSynchronizer for Ranked {
    type Arg = u64;

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Exclusive for Ranked {
    fn try_acquire(&self, rank: u64, _: Attempt<'_>) -> bool {
        self.0.compare_and_set_state(0, rank)
    }

    fn try_release(&self, rank: u64) -> bool {
        self.0.compare_and_set_state(rank, 0)
    }

    fn exclusive_need(&self, rank: u64) -> Need {
        Need::TURN.ranked(rank)
    }

    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Ranked {
    fn current_holds(&self) -> Option<u64> {
        Some(self.0.state()).filter(|&rank| rank != 0)
    }

    fn lets_signalled_barge(&self) -> bool {
        true
    }
}

#[test]
fn signalled_waiters_that_barge_do_not_wait_for_each_other_whatever_their_ranks() {
    watchdog(|| {
        let (lock, condition) = (Ranked(Aqs::new(0)), ConditionQueue::new());
        let wait = |rank| Task::queued(condition.wait_async(lock.request_guard(rank).wait()));
        let waiters: Vec<_> = (0..20).map(|index| wait(1 + (index * 7 + 10) % 20)).collect();
        let guard = lock.request_guard(1).wait();
        assert_eq!(condition.signal(&guard, usize::MAX), Ok(waiters.len()));
        assert!(!waiters.iter().any(Task::is_woken));
        drop(guard);
        assert!(waiters.iter().all(Task::is_woken));
        waiters.into_iter().rev().for_each(|waiter| drop(waiter.finish_at_once()));
    });
}
