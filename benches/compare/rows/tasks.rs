//! Async semaphores and mutexes. tokio's are fair and async-lock's barge, so under contention each
//! meets ours of the same policy.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_locks::{Mutex, MutexExt, Semaphore, raw::RawMutex};

use super::row::{Group, OURS, Row, contender};
use crate::machine;
use crate::sample::{Run, Sample, aligned, counted};

const TASKS: u64 = 1000;
pub const PERMITS: usize = 10;

pub trait Acquire: Send + Sync + 'static {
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

/// The owned forms. tokio's take the `Arc` by value, so their caller clones it.
impl Acquire for Arc<Semaphore> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.acquire_arc_async(1)
    }
}

impl Acquire for Arc<tokio::sync::Semaphore> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        Arc::clone(self).acquire_owned()
    }
}

impl Acquire for Arc<async_lock::Semaphore> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.acquire_arc()
    }
}

impl Acquire for Arc<Mutex<()>> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.lock_arc_async()
    }
}

impl Acquire for Arc<tokio::sync::Mutex<()>> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        Arc::clone(self).lock_owned()
    }
}

impl Acquire for Arc<async_lock::Mutex<()>> {
    fn take(&self) -> impl Future<Output = impl Send> + Send {
        self.lock_arc()
    }
}

pub fn uncontended<A: Acquire>(it: A, run: Run) -> Sample {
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

/// A tokio runtime with two pinned workers.
pub fn two_workers() -> tokio::runtime::Runtime {
    let workers = AtomicUsize::new(0);
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    runtime
        .worker_threads(2)
        .on_thread_start(move || machine::pin(0, workers.fetch_add(1, Relaxed)));
    runtime.build().unwrap()
}

/// Each task yields while it holds, so that nearly all of them queue.
pub fn crowded(it: impl Acquire, run: Run) -> Sample {
    let (it, runtime) = (Arc::from(aligned(it)), two_workers());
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

/// The three rows of one call. `ours` is told whether to be fair.
fn rows_of<A: Acquire, T: Acquire, L: Acquire>(
    name: &str,
    ours: fn(bool) -> A,
    tokio: fn() -> T,
    async_lock: fn() -> L,
) -> [Row; 3] {
    let alone = vec![
        contender(OURS, move |run| uncontended(ours(true), run)),
        contender("tokio", move |run| uncontended(tokio(), run)),
        contender("async-lock", move |run| uncontended(async_lock(), run)),
    ];
    let fair = vec![
        contender(OURS, move |run| crowded(ours(true), run)),
        contender("tokio", move |run| crowded(tokio(), run)),
    ];
    let barging = vec![
        contender(OURS, move |run| crowded(ours(false), run)),
        contender("async-lock", move |run| crowded(async_lock(), run)),
    ];
    let row = |how, contenders| Row::new(Group::Tasks, format!("async {name}, {how}"), contenders);
    let fair = row("fair, 1,000 tasks", fair).with_target(1.0);
    let fair = if name.starts_with("owned") { fair } else { fair.in_manual() };
    [row("uncontended", alone), fair, row("barging, 1,000 tasks", barging)]
}

fn semaphore(is_fair: bool) -> Semaphore {
    if is_fair { Semaphore::fair(PERMITS) } else { Semaphore::new(PERMITS) }
}

fn mutex(is_fair: bool) -> Mutex<()> {
    if is_fair { Mutex::from_raw(RawMutex::fair(), ()) } else { Mutex::new(()) }
}

pub fn rows() -> Vec<Row> {
    let rows = [
        rows_of(
            "Semaphore",
            semaphore,
            || tokio::sync::Semaphore::new(PERMITS),
            || async_lock::Semaphore::new(PERMITS),
        ),
        rows_of(
            "owned Semaphore",
            |is_fair| Arc::new(semaphore(is_fair)),
            || Arc::new(tokio::sync::Semaphore::new(PERMITS)),
            || Arc::new(async_lock::Semaphore::new(PERMITS)),
        ),
        rows_of(
            "Mutex",
            mutex,
            tokio::sync::Mutex::<()>::default,
            async_lock::Mutex::<()>::default,
        ),
        rows_of(
            "owned Mutex",
            |is_fair| Arc::new(mutex(is_fair)),
            Arc::<tokio::sync::Mutex<()>>::default,
            Arc::<async_lock::Mutex<()>>::default,
        ),
    ];
    rows.into_iter().flatten().collect()
}
