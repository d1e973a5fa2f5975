//! Tasks at a `CyclicBarrier`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use aqs_conditions::BarrierError::{Broken, TimedOut};
use aqs_conditions::CyclicBarrier;
use aqs_tests::{Task, panic_of, wait_until, watchdog};

#[test]
fn tasks_and_threads_share_a_round_whoever_comes_last() {
    watchdog(|| {
        let barrier = CyclicBarrier::new(3);
        let early = [(); 2].map(|()| Task::queued(barrier.wait_async()));
        assert_eq!(barrier.wait(), Ok(0));
        assert_eq!(early.map(Task::finish_at_once), [Ok(2), Ok(1)]);

        let task = Task::queued(barrier.wait_async());
        thread::scope(|scope| {
            let thread = scope.spawn(|| barrier.wait());
            wait_until(|| barrier.number_waiting() == 2);
            assert!(!task.is_woken());
            assert_eq!(Task::new(barrier.wait_async()).poll(), Some(Ok(0)));
            assert_eq!((task.finish_at_once(), thread.join().unwrap()), (Ok(2), Ok(1)));
        });
    });
}

#[test]
fn a_future_dropped_in_an_open_round_breaks_it_for_threads_and_tasks() {
    watchdog(|| {
        let barrier = CyclicBarrier::new(4);
        let [staying, leaving] = [(); 2].map(|()| Task::queued(barrier.wait_async()));
        thread::scope(|scope| {
            let thread = scope.spawn(|| barrier.wait());
            wait_until(|| barrier.number_waiting() == 3);
            drop(leaving);
            assert_eq!([staying.finish_at_once(), thread.join().unwrap()], [Err(Broken); 2]);
        });
        assert_eq!(Task::new(barrier.wait_async()).poll(), Some(Err(Broken)));
    });
}

#[test]
fn a_future_dropped_before_its_first_poll_or_after_its_round_breaks_nothing() {
    let barrier = CyclicBarrier::new(2);
    let woken = Task::queued(barrier.wait_async());
    drop(barrier.wait_async());
    assert_eq!(barrier.wait_for(Duration::ZERO), Ok(0));
    let next = Task::queued(barrier.wait_async());
    drop(woken);
    assert_eq!(barrier.wait_for(Duration::ZERO), Ok(0));
    assert_eq!(next.finish_at_once(), Ok(1));
}

#[test]
fn a_task_learns_how_its_own_round_ended_however_late_it_is_polled() {
    let barrier = CyclicBarrier::new(2);
    let reset = Task::queued(barrier.wait_async());
    barrier.reset();
    assert!(reset.is_woken());
    let completed = Task::queued(barrier.wait_async());
    assert_eq!(barrier.wait_for(Duration::ZERO), Ok(0));
    assert_eq!(barrier.wait_for(Duration::ZERO), Err(TimedOut));
    assert_eq!([completed, reset].map(Task::finish_at_once), [Ok(1), Err(Broken)]);
}

#[test]
fn a_threads_timeout_or_a_panic_in_the_action_wakes_the_tasks() {
    let barrier = CyclicBarrier::with_action(3, || panic!("in the action"));
    let task = Task::queued(barrier.wait_async());
    assert_eq!(barrier.wait_for(Duration::ZERO), Err(TimedOut));
    assert_eq!(task.finish_at_once(), Err(Broken));

    barrier.reset();
    let early = [(); 2].map(|()| Task::queued(barrier.wait_async()));
    panic_of(|| Task::new(barrier.wait_async()).poll());
    assert_eq!(early.map(Task::finish_at_once), [Err(Broken); 2]);
}

#[test]
fn no_task_of_a_runtime_leaves_a_round_before_its_action_has_run() {
    const TASKS: usize = 100;
    const ROUNDS: usize = 50;
    static ACTIONS: AtomicUsize = AtomicUsize::new(0);
    watchdog(|| {
        let barrier =
            Arc::new(CyclicBarrier::with_action(TASKS, || _ = ACTIONS.fetch_add(1, SeqCst)));
        let party = |barrier: Arc<CyclicBarrier<_>>| async move {
            let mut indices = 0;
            for round in 1..=ROUNDS {
                indices += barrier.wait_async().await.unwrap();
                assert_eq!(ACTIONS.load(SeqCst), round);
            }
            indices
        };
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let tasks = [(); TASKS].map(|()| runtime.spawn(party(Arc::clone(&barrier))));
        let indices: usize = tasks.into_iter().map(|task| runtime.block_on(task).unwrap()).sum();
        assert_eq!(indices, ROUNDS * (0..TASKS).sum::<usize>());
    });
}
