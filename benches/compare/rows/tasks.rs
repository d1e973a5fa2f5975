//! Async semaphores and mutexes. tokio's are fair and async-lock's barge, so under contention each
//! meets ours of the same policy.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_locks::{Mutex, MutexExt, Semaphore, raw::RawMutex};

use super::row::{Group, OURS, Row, contender};
use crate::machine;
use crate::sample::{Run, Sample, aligned, counted};

const TASKS: u64 = 1000;
const PERMITS: usize = 10;

trait Acquire: Send + Sync + 'static {
    fn take(&self) -> impl Future<Output = impl Send> + Send;
}

impl Acquire for Semaphore {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.acquire_async(1)
    }
}

impl Acquire for tokio::sync::Semaphore {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.acquire()
    }
}

impl Acquire for async_lock::Semaphore {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.acquire()
    }
}

impl Acquire for Mutex<()> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.lock_async()
    }
}

impl Acquire for tokio::sync::Mutex<()> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.lock()
    }
}

impl Acquire for async_lock::Mutex<()> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.lock()
    }
}

fn uncontended<A: Acquire>(it: A, run: Run) -> Sample {
    let it: &A = &aligned(it);
    counted(1, |_| {
        futures_executor::block_on(async {
            for _ in 0..run.rounds {
                drop(it.take().await);
            }
            run.rounds
        })
    })
}

/// On two tokio workers. Each task yields while it holds, so that nearly all of them queue.
fn crowded(it: impl Acquire, run: Run) -> Sample {
    let (it, workers) = (Arc::from(aligned(it)), AtomicUsize::new(0));
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    runtime
        .worker_threads(2)
        .on_thread_start(move || machine::pin(0, workers.fetch_add(1, Relaxed)));
    let runtime = runtime.build().unwrap();
    let task = |it: Arc<crossbeam_utils::CachePadded<_>>| async move {
        for _ in 0..run.rounds {
            let _held = Acquire::take(&**it).await;
            tokio::task::yield_now().await;
        }
        run.rounds
    };
    Sample::of(|| {
        let tasks: Vec<_> = (0..TASKS).map(|_| runtime.spawn(task(Arc::clone(&it)))).collect();
        tasks.into_iter().map(|task| runtime.block_on(task).unwrap()).sum()
    })
}

pub fn rows() -> Vec<Row> {
    let rows = [
        (
            "Semaphore, uncontended",
            vec![
                contender(OURS, move |run| uncontended(Semaphore::fair(PERMITS), run)),
                contender("tokio", move |run| {
                    uncontended(tokio::sync::Semaphore::new(PERMITS), run)
                }),
                contender("async-lock", move |run| {
                    uncontended(async_lock::Semaphore::new(PERMITS), run)
                }),
            ],
        ),
        (
            "Semaphore, fair, 1,000 tasks",
            vec![
                contender(OURS, move |run| crowded(Semaphore::fair(PERMITS), run)),
                contender("tokio", move |run| crowded(tokio::sync::Semaphore::new(PERMITS), run)),
            ],
        ),
        (
            "Semaphore, barging, 1,000 tasks",
            vec![
                contender(OURS, move |run| crowded(Semaphore::new(PERMITS), run)),
                contender("async-lock", move |run| {
                    crowded(async_lock::Semaphore::new(PERMITS), run)
                }),
            ],
        ),
        (
            "Mutex, uncontended",
            vec![
                contender(OURS, move |run| uncontended(Mutex::new(()), run)),
                contender("tokio", move |run| uncontended(tokio::sync::Mutex::new(()), run)),
                contender("async-lock", move |run| uncontended(async_lock::Mutex::new(()), run)),
            ],
        ),
        (
            "Mutex, fair, 1,000 tasks",
            vec![
                contender(OURS, move |run| crowded(Mutex::from_raw(RawMutex::fair(), ()), run)),
                contender("tokio", move |run| crowded(tokio::sync::Mutex::new(()), run)),
            ],
        ),
        (
            "Mutex, barging, 1,000 tasks",
            vec![
                contender(OURS, move |run| crowded(Mutex::new(()), run)),
                contender("async-lock", move |run| crowded(async_lock::Mutex::new(()), run)),
            ],
        ),
    ];
    let row = |(name, contenders)| Row::new(Group::Tasks, format!("async {name}"), contenders);
    rows.map(row).into()
}
