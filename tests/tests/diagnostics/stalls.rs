//! Each kind of stall is reported by itself, once, on any executor, and never as a deadlock.

use std::future::pending;
use std::pin::{Pin, pin};
use std::sync::mpsc;
use std::time::Duration;

use aqs_conditions::{Condition, Monitor};
use aqs_core::diagnostics::{StallKind, deadlocks, dump, stalls};
use aqs_locks::{CountDownLatch, Mutex, MutexExt, Notify, RwLock, RwLockExt, Semaphore};
use aqs_tests::{PATIENCE, Task, forever, wait_until};
use futures_executor::block_on;
use tokio::runtime::Builder;

use crate::named;
use crate::reports::without_numbers;
use crate::stage::{StallReports, Steady, alone, block, hold_then, spawn, stall_outlines};

type Job = Pin<Box<dyn Future<Output = ()> + Send>>;

/// Each runs its jobs as tasks, in the background and for ever.
const EXECUTORS: [fn(Vec<Job>); 4] = [
    |jobs| on_tokio(Builder::new_multi_thread().worker_threads(2), jobs),
    |jobs| on_tokio(&mut Builder::new_current_thread(), jobs),
    |jobs| jobs.into_iter().for_each(|job| drop(spawn("executor", || block_on(job)))),
    |jobs| {
        spawn("executor", || {
            let mut tasks = Vec::from_iter(jobs.into_iter().map(Steady::queued));
            loop {
                tasks.iter_mut().for_each(|task| _ = task.poll());
                std::thread::sleep(Duration::from_millis(5));
            }
        });
    },
];

fn on_tokio(builder: &mut Builder, jobs: Vec<Job>) {
    let runtime = builder.build().unwrap();
    jobs.into_iter().for_each(|job| drop(runtime.spawn(job)));
    spawn("executor", move || runtime.block_on(pending()));
}

/// On each executor, the next report is of these jobs, and there is no other.
fn assert_on_each_executor(jobs: fn() -> Vec<Job>, expected: &[&str]) {
    let reports = StallReports::install();
    for (index, run) in EXECUTORS.into_iter().enumerate() {
        run(jobs());
        let stall = reports.next();
        assert_eq!(crate::stage::stall_outline(&stall), expected, "executor {index}: {stall}");
        assert_eq!((stalls().len(), deadlocks().len()), (index + 1, 0));
    }
    reports.assert_no_more();
}

/// Returns once as many callers have come as the latch had counts.
async fn meet(latch: &CountDownLatch) {
    latch.count_down();
    latch.wait_async().await;
}

#[test]
fn two_tasks_that_wait_for_each_other() {
    fn jobs() -> Vec<Job> {
        let (a, b) = (named!("a", Mutex::new(())), named!("b", RwLock::new(())));
        let both = forever(CountDownLatch::new(2));
        let one = async { drop((a.lock_async().await, meet(both).await, b.write_async().await)) };
        let other = async { drop((b.read_async().await, meet(both).await, a.lock_async().await)) };
        vec![Box::pin(one), Box::pin(other)]
    }
    let expected = [
        "Cycle",
        "a held by task: exclusive lock_async()",
        "a wanted by task: exclusive lock_async()",
        "b held by task: shared read_async()",
        "b wanted by task: exclusive write_async()",
    ];
    alone(move || assert_on_each_executor(jobs, &expected));
}

#[test]
fn a_task_that_locks_twice() {
    fn jobs() -> Vec<Job> {
        let a = std::sync::Arc::new(Mutex::new(()));
        a.set_name("a");
        vec![Box::pin(async move { drop((a.lock_arc_async().await, a.lock_async().await)) })]
    }
    let expected = [
        "Cycle",
        "a held by task: exclusive lock_arc_async()",
        "a wanted by task: exclusive lock_async()",
    ];
    alone(move || assert_on_each_executor(jobs, &expected));
}

#[test]
fn a_task_that_reads_again_behind_a_writer_after_other_readers_have_left() {
    fn jobs() -> Vec<Job> {
        let a = named!("a", RwLock::new(()));
        let [all_read, one_left] = [2, 2].map(|count| forever(CountDownLatch::new(count)));
        let passer_by = async {
            drop((a.read_async().await, meet(all_read).await));
            let mut write = pin!(a.write_async());
            assert!(poll_once(write.as_mut()).await);
            one_left.count_down();
            drop(write.await);
        };
        let reader = async {
            let _first = (a.read_async().await, meet(all_read).await, meet(one_left).await);
            drop(a.read_async().await);
        };
        vec![Box::pin(passer_by), Box::pin(reader)]
    }
    let expected = [
        "Cycle",
        "a held by task: shared read_async()",
        "a wanted by task: exclusive write_async()",
        "a wanted by task: shared read_async()",
    ];
    alone(move || assert_on_each_executor(jobs, &expected));
}

/// Polls `future` with the caller's waker, and returns whether it is pending.
async fn poll_once(mut future: Pin<&mut impl Future>) -> bool {
    std::future::poll_fn(|context| future.as_mut().poll(context).is_pending().into()).await
}

#[test]
fn two_pools_whose_permits_are_all_held_by_waiters() {
    fn jobs() -> Vec<Job> {
        let (a, b) = (named!("a", Semaphore::new(2)), named!("b", Semaphore::fair(1)));
        let all = forever(CountDownLatch::new(3));
        let job = |(own, other): (&'static Semaphore, &'static Semaphore)| -> Job {
            Box::pin(async move {
                drop((own.acquire_async(1).await, meet(all).await, other.acquire_async(1).await));
            })
        };
        [(a, b), (a, b), (b, a)].map(job).into()
    }
    let expected = [
        "Permits",
        "a held by task: shared acquire_async()",
        "a held by task: shared acquire_async()",
        "a wanted by task: shared acquire_async()",
        "b held by task: shared acquire_async()",
        "b wanted by task: shared acquire_async()",
        "b wanted by task: shared acquire_async()",
    ];
    alone(move || assert_on_each_executor(jobs, &expected));
}

#[test]
fn a_future_that_is_woken_and_not_polled() {
    fn jobs() -> Vec<Job> {
        let a = named!("a", Mutex::new(()));
        vec![Box::pin(async {
            let held = a.lock_async().await;
            let mut put_aside = pin!(a.lock_async());
            assert!(poll_once(put_aside.as_mut()).await);
            let mut next = pin!(a.lock_async());
            assert!(poll_once(next.as_mut()).await);
            drop(held);
            drop(next.await);
        })]
    }
    let wait = "a wanted by task: exclusive lock_async()";
    alone(move || assert_on_each_executor(jobs, &["NotPolled", wait, wait]));
}

#[test]
fn a_blocking_call_on_the_thread_of_the_task_that_holds() {
    alone(|| {
        let reports = StallReports::install();
        let (a, is_held) = (named!("a", Mutex::new(())), forever(CountDownLatch::new(1)));
        let holder =
            async { drop((a.lock_async().await, is_held.count_down(), pending::<()>().await)) };
        let blocker = async { drop((is_held.wait_async().await, a.lock())) };
        on_tokio(&mut Builder::new_current_thread(), vec![Box::pin(holder), Box::pin(blocker)]);
        let stall = reports.assert_only(&[
            "BlockedExecutor",
            "a held by task: exclusive lock_async()",
            "a wanted by executor: exclusive lock()",
        ]);
        let text = without_numbers(&stall.to_string());
        let headline = r#"stall: thread # "executor" blocks behind task #, which last ran on it"#;
        assert!(text.starts_with(headline), "{text}");
    });
}

#[test]
fn a_task_that_has_moved_on_is_in_the_way_of_its_new_thread_alone() {
    alone(|| {
        let reports = StallReports::install();
        let (a, never) = (named!("a", Mutex::new(())), forever(Notify::new()));
        let job = async { drop((a.lock_async().await, never.notified().await)) };
        let ((hand_over, handed), (keep, _kept)) = (mpsc::channel(), mpsc::channel());
        let old =
            hold_then("old", move || hand_over.send(Steady::queued(job)).unwrap(), |()| a.lock());
        let poll = move || keep.send(handed.recv().unwrap().waiting()).unwrap();
        let new = hold_then("new", poll, |()| a.lock());
        old();
        reports.assert_none();
        new();
        reports.assert_only(&[
            "BlockedExecutor",
            "a held by task: exclusive lock_async()",
            "a wanted by new: exclusive lock()",
        ]);
    });
}

#[test]
fn a_task_and_a_thread_read_at_a_glance() {
    alone(|| {
        let reports = StallReports::install();
        let (a, pool) = (named!("a", Mutex::new(())), named!("pool", Semaphore::new(1)));
        let thread = hold_then("alice", || a.lock(), |_held| pool.acquire(1));
        let _task = Task::queued(async { (pool.acquire_async(1).await, a.lock_async().await) });
        thread();
        let text = reports.next().to_string().replace(file!(), "file");
        let expected = r#"stall: a task and a thread wait, and hold all the permits they need
  Mutex "a"
    held by thread # "alice" (exclusive), taken at file:#:#
    task # has waited #.# (exclusive) at file:#:#
  Semaphore "pool": # free, # wanted
    held by task # (# permit), taken at file:#:#
    thread # "alice" has waited #.# (# permit) at file:#:#
  It ends if one of these waits is cancelled, one of these holds ends, or permits are added.
  It is no fault if a permit has been sent elsewhere, or another branch of a select! or join! will go on."#;
        assert_eq!(without_numbers(&text).replace("#ms", "#").replace("#s", "#"), expected);
    });
}

#[test]
fn threads_that_hold_all_permits_are_stalled_once_the_last_that_runs_has_left() {
    alone(|| {
        let (reports, pool) = (StallReports::install(), named!("pool", Semaphore::new(3)));
        let running = pool.acquire(1);
        block("a", || drop((pool.try_acquire(2), pool.acquire(2))));
        reports.assert_none();
        drop(running);
        reports.assert_only(&[
            "Permits",
            "pool held by a: shared try_acquire()",
            "pool wanted by a: shared acquire()",
        ]);
    });
}

#[test]
fn a_holder_of_permits_that_waits_for_a_running_thread_is_not_stuck() {
    alone(|| {
        let (reports, (pool, busy)) =
            (StallReports::install(), forever((Semaphore::new(2), Mutex::new(()))));
        let _running = busy.lock();
        block("a", || drop((pool.acquire(1), busy.lock())));
        block("b", || drop((pool.acquire(1), pool.acquire(1))));
        reports.assert_none();
    });
}

#[test]
fn forgotten_permits_and_timed_waits_make_no_stall() {
    alone(|| {
        let (reports, pools) = (StallReports::install(), forever([1, 1].map(Semaphore::new)));
        block("a", || drop((pools[0].acquire(1).forget(), pools[0].acquire(1))));
        block("b", || drop((pools[1].acquire(1), pools[1].try_acquire_for(1, PATIENCE))));
        let empty = forever(Semaphore::new(0));
        block("c", || drop((empty.acquire(0), empty.acquire(1))));
        reports.assert_none();
    });
}

#[test]
fn a_deadlock_is_no_stall() {
    alone(|| {
        let mutex = forever(Mutex::new(()));
        block("a", || drop((mutex.lock(), mutex.lock())));
        let _behind = Task::queued(mutex.lock_async());
        assert_eq!((deadlocks().len(), stalls().len()), (1, 0));
    });
}

#[test]
fn a_task_on_a_condition_needs_its_lock_back() {
    alone(|| {
        let (a, b) = (named!("a", Mutex::new(())), named!("b", Mutex::new(())));
        let condition = Condition::new();
        let _waiter = Task::queued(async {
            (a.lock_async().await, condition.wait_async(b.lock_async().await).await)
        });
        assert!(stalls().is_empty());
        let _signaller = Task::queued(async { (b.lock_async().await, a.lock_async().await) });
        assert!(
            stall_outlines()[0].contains(&"b wanted by task: on a Condition wait_async()".into())
        );
    });
}

/// The futures that hold up nobody are woken first, so they are as overdue as the others.
#[test]
fn only_an_unpolled_future_that_holds_up_another_is_a_stall() {
    alone(|| {
        let (lone, taken, gate) = (Mutex::new(()), Mutex::new(()), CountDownLatch::new(1));
        let (all, few) = (Notify::new(), Semaphore::new(0));
        let held = (lone.lock(), taken.lock());
        let _harmless = (
            Task::queued(lone.lock_async()),
            [(); 2].map(|()| Task::queued(taken.lock_async())),
            [(); 2].map(|()| Task::queued(gate.wait_async())),
            Task::queued(all.notified().into_future()),
            [1, 2].map(|count| Task::queued(few.acquire_async(count))),
        );
        drop(held);
        let _barger = taken.lock();
        gate.count_down();
        all.notify_waiters();
        few.release(1);
        let _later = Task::queued(all.notified().into_future());

        let (pool, lock) = (named!("pool", Semaphore::new(0)), named!("lock", RwLock::new(())));
        let (one, monitor) = (named!("one", Notify::new()), named!("monitor", Monitor::new(())));
        let held = (lock.write(), monitor.lock().wait());
        let _harmful = (
            [1, 1].map(|count| Task::queued(pool.acquire_async(count))),
            (Task::queued(lock.read_async()), Task::queued(lock.write_async())),
            [(); 2].map(|()| Task::queued(one.notified().into_future())),
            Task::queued(monitor.lock().into_future()),
        );
        pool.release(1);
        one.notify_one();
        drop(held);
        let _late = Task::queued(monitor.lock().into_future());
        let is_overdue = |woken: Duration| woken > Duration::from_secs(1);
        let young = stalls();
        assert!(young.iter().flat_map(|it| it.waiters()).all(|it| it.woken.is_none_or(is_overdue)));

        wait_until(|| dump().waiters().all(|waiter| waiter.woken.is_none_or(is_overdue)));
        let found = stalls();
        assert!(found.iter().all(|stall| stall.kind() == StallKind::NotPolled));
        let mut names = Vec::from_iter(found.iter().map(|it| it.locks()[0].lock().name()));
        names.sort_unstable();
        assert_eq!(names, ["lock", "monitor", "one", "pool"].map(Some));
    });
}

#[test]
fn a_stall_ends_with_a_cancellation_and_is_reported_anew_when_it_forms_again() {
    alone(|| {
        let (reports, mutex) = (StallReports::install(), Mutex::new(()));
        for _ in 0..2 {
            let task = Task::queued(async { (mutex.lock_async().await, mutex.lock_async().await) });
            assert_eq!(reports.next().kind(), StallKind::Cycle);
            drop(task);
            assert!(stalls().is_empty());
        }
    });
}

/// One branch of a task keeps taking the lock anew, so its other branch never waits for one hold.
#[test]
fn a_stall_must_last_with_the_same_holds_to_be_reported() {
    alone(|| {
        let (reports, pool) = (StallReports::install(), Semaphore::new(1));
        aqs_core::diagnostics::report_stalls_after(Duration::from_secs(1));
        let waker = std::task::Waker::noop();
        let take = || Task::new(pool.acquire_async(1)).poll_with(waker).unwrap();
        let (mut held, mut other) = (take(), Task::new(pool.acquire_async(2)));
        assert!(other.poll_with(waker).is_none());
        assert_eq!(stalls().len(), 1);
        while dump().locks()[0].waiters()[0].waited < Duration::from_millis(1500) {
            drop(held);
            held = take();
            std::thread::sleep(Duration::from_millis(1));
        }
        let stall = reports.next();
        assert!(stall.locks()[0].waiters()[0].waited > Duration::from_millis(2400), "{stall}");
    });
}

#[test]
fn a_thousand_holders_of_each_of_two_pools_are_one_short_report() {
    alone(|| {
        let (pools, go) = ([1000, 1000].map(Semaphore::new), CountDownLatch::new(1));
        let job = async |own: usize| {
            let held = pools[own].acquire_async(1).await;
            (held, go.wait_async().await, pools[1 - own].acquire_async(1).await)
        };
        let mut tasks = Vec::from_iter((0..2000).map(|index| Steady::queued(job(index % 2))));
        go.count_down();
        assert!(tasks.iter_mut().all(|task| task.poll().is_none()));
        let [stall] = &stalls()[..] else { panic!() };
        assert_eq!((stall.waiters().count(), stall.holders().count()), (2000, 2000));
        assert!(stall.to_string().lines().count() < 100);
    });
}

#[test]
#[cfg(feature = "tokio")]
fn tokios_tasks_show_their_ids_and_own_what_they_take_without_awaiting() {
    alone(|| {
        let (reports, a) = (StallReports::install(), named!("a", Mutex::new(())));
        let runtime = Builder::new_multi_thread().worker_threads(2).build().unwrap();
        let id = runtime.spawn(async { drop((a.try_lock(), a.lock_async().await)) }).id();
        let stall = reports.next();
        assert_eq!(stall.waiters().next().unwrap().task.unwrap().tokio_id(), Some(id));
        assert_eq!(stall.holders().next().unwrap().task.unwrap().tokio_id(), Some(id));
        assert!(stall.to_string().contains(&format!("task {id} has waited")), "{stall}");
    });
}
