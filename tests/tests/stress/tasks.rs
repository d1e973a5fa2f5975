//! Tasks and threads on one synchronizer, with tasks cancelled at random.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use aqs_locks::CountDownLatch;
use aqs_tests::adapters::{Kind, Mode, Subject, subjects};
use aqs_tests::{Rng, forever};
use futures_executor::block_on;
use tokio::runtime::{Builder, Runtime};
use tokio::task::{JoinHandle, yield_now};
use tokio::time::timeout;

use crate::locks::Mix;
use crate::run::{Run, Worker, share};

const TASKS: usize = 56;
const THREADS: usize = 8;

pub fn multi_thread() -> Runtime {
    Builder::new_multi_thread().worker_threads(4).enable_time().build().unwrap()
}

pub fn current_thread() -> Runtime {
    Builder::new_current_thread().enable_time().build().unwrap()
}

async fn yield_times(times: usize) {
    for _ in 0..times {
        yield_now().await;
    }
}

/// Awaits `future`, or at random gives it up after a while.
pub async fn maybe_cancel<T>(future: impl Future<Output = T>, rng: &mut Rng) -> Option<T> {
    let has_timers = tokio::runtime::Handle::try_current().is_ok();
    match rng.below(4) {
        0 if has_timers => timeout(rng.timeout(), future).await.ok(),
        // The other branch goes first, so a future that has just been woken is dropped unpolled.
        1 => tokio::select! {
            biased;
            () = yield_times(rng.below(8)) => None,
            output = future => Some(output),
        },
        _ => Some(future.await),
    }
}

/// Holds each guard across an `await`. It may be aborted at any of them.
async fn use_lock(mix: &Mix, mut rng: Rng) {
    for _ in 0..6 {
        let mode =
            if mix.subject.has_readers() && rng.one_in(2) { Mode::Read } else { Mode::Write };
        let Some(mut guard) = maybe_cancel(mix.subject.acquire_async(mode), &mut rng).await else {
            continue;
        };
        let inside = mix.witness.enter(mode, guard.get());
        yield_times(rng.below(3)).await;
        if mode == Mode::Write {
            guard.increment();
            inside.note_write();
        }
        drop(inside);
        if mix.subject.is_plain() && rng.one_in(4) {
            guard.unlock_fair();
        }
    }
}

/// Spawns a burst of tasks, aborts some, and waits for all.
pub fn spawn_and_abort<F: Future<Output = ()> + Send + 'static>(
    runtime: &Runtime,
    rng: &mut Rng,
    task: impl Fn(Rng) -> F,
) {
    runtime.block_on(async {
        let tasks: Vec<JoinHandle<()>> =
            (0..TASKS).map(|_| tokio::spawn(task(rng.split()))).collect();
        for _ in 0..TASKS / 4 {
            yield_times(rng.below(8)).await;
            tasks[rng.below(TASKS)].abort();
        }
        for task in tasks {
            if let Some(panic) = task.await.err().and_then(|error| error.try_into_panic().ok()) {
                std::panic::resume_unwind(panic);
            }
        }
    });
}

fn share_a_lock_with_threads(runtime: &Runtime, subject: &'static Subject, run: &Run) {
    let mix = forever(Mix::new(subject));
    let burst = |worker: &mut Worker<'_>| match worker.index {
        0 => spawn_and_abort(runtime, &mut worker.rng, |rng| use_lock(mix, rng)),
        _ => mix.burst(worker),
    };
    run.bursts(1 + THREADS, burst, || mix.assert_idle());
}

#[test]
fn tasks_on_a_multi_thread_tokio_share_a_lock_with_threads() {
    share(6, subjects(Kind::has_futures), |subject, run| {
        share_a_lock_with_threads(&multi_thread(), subject, &run);
    });
}

#[test]
fn tasks_on_a_current_thread_tokio_share_a_lock_with_threads() {
    share(5, subjects(Kind::has_futures), |subject, run| {
        share_a_lock_with_threads(&current_thread(), subject, &run);
    });
}

#[test]
fn tasks_on_futures_executor_share_a_lock_with_threads() {
    share(4, subjects(Kind::has_futures), |subject, run| {
        let mix = Mix::new(subject);
        let burst = |worker: &mut Worker<'_>| {
            if worker.index < THREADS {
                return mix.burst(worker);
            }
            // Three futures that share a waker, so each is also polled for the others' sake.
            let [a, b, c] = [(); 3].map(|()| use_lock(&mix, worker.rng.split()));
            block_on(async { tokio::join!(a, b, c) });
        };
        run.bursts(THREADS + 4, burst, || mix.assert_idle());
    });
}

#[test]
fn a_latch_frees_the_tasks_and_threads_that_are_left_after_cancellations() {
    share(3, [multi_thread, current_thread], |runtime, run| {
        let runtime = runtime();
        let new_latch = || Arc::new((CountDownLatch::new(THREADS), AtomicUsize::new(0)));
        let current = Mutex::new(new_latch());
        let burst = |worker: &mut Worker<'_>| {
            let shared = current.lock().unwrap().clone();
            if worker.index == 0 {
                return spawn_and_abort(&runtime, &mut worker.rng, |mut rng| {
                    let shared = shared.clone();
                    async move {
                        let (latch, arrived) = &*shared;
                        while maybe_cancel(latch.wait_async(), &mut rng).await.is_none() {}
                        assert_eq!(arrived.load(Relaxed), THREADS);
                    }
                });
            }
            let (latch, arrived) = &*shared;
            // Leaves the tasks time to queue. Nothing depends on whether they do.
            std::thread::sleep(worker.rng.timeout());
            arrived.fetch_add(1, Relaxed);
            latch.count_down();
            latch.wait();
        };
        run.bursts(1 + THREADS, burst, || {
            let used = std::mem::replace(&mut *current.lock().unwrap(), new_latch());
            assert_eq!((used.0.count(), used.0.queue_length()), (0, 0));
        });
    });
}
