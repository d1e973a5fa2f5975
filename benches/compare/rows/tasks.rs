//! Async semaphores and mutexes. tokio's are fair and async-lock's barge, so under contention each
//! meets ours of the same policy.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_locks::{Mutex, MutexExt, Semaphore, raw::RawMutex};

use super::contenders;
use crate::machine;
use crate::row::{Against, OURS, Row};
use crate::sample::{Run, Sample, aligned, counted};

const TASKS: u64 = 1000;
const PERMITS: usize = 10;

trait Acquire: Send + Sync + 'static {
    fn take(&self) -> impl Future<Output = impl Send> + Send;
}

macro_rules! acquires {
    ($($type:ty => |$it:ident| $future:expr;)*) => {$(
        impl Acquire for $type {
            #[inline(always)]
            fn take(&self) -> impl Future<Output = impl Send> + Send {
                let $it = self;
                $future
            }
        }
    )*};
}

acquires! {
    Semaphore => |it| it.acquire_async(1);
    tokio::sync::Semaphore => |it| it.acquire();
    async_lock::Semaphore => |it| it.acquire();
    Mutex<()> => |it| it.lock_async();
    tokio::sync::Mutex<()> => |it| it.lock();
    async_lock::Mutex<()> => |it| it.lock();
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
            contenders![|run|
                OURS => uncontended(Semaphore::fair(PERMITS), run),
                "tokio" => uncontended(tokio::sync::Semaphore::new(PERMITS), run),
                "async-lock" => uncontended(async_lock::Semaphore::new(PERMITS), run),
            ],
        ),
        (
            "Semaphore, fair, 1,000 tasks",
            contenders![|run|
                OURS => crowded(Semaphore::fair(PERMITS), run),
                "tokio" => crowded(tokio::sync::Semaphore::new(PERMITS), run),
            ],
        ),
        (
            "Semaphore, barging, 1,000 tasks",
            contenders![|run|
                OURS => crowded(Semaphore::new(PERMITS), run),
                "async-lock" => crowded(async_lock::Semaphore::new(PERMITS), run),
            ],
        ),
        (
            "Mutex, uncontended",
            contenders![|run|
                OURS => uncontended(Mutex::new(()), run),
                "tokio" => uncontended(tokio::sync::Mutex::new(()), run),
                "async-lock" => uncontended(async_lock::Mutex::new(()), run),
            ],
        ),
        (
            "Mutex, fair, 1,000 tasks",
            contenders![|run|
                OURS => crowded(Mutex::from_raw(RawMutex::fair(), ()), run),
                "tokio" => crowded(tokio::sync::Mutex::new(()), run),
            ],
        ),
        (
            "Mutex, barging, 1,000 tasks",
            contenders![|run|
                OURS => crowded(Mutex::new(()), run),
                "async-lock" => crowded(async_lock::Mutex::new(()), run),
            ],
        ),
    ];
    let row = |(name, contenders)| {
        Row::new(format!("async {name}"), contenders).target(1.0, Against::BestPeer)
    };
    rows.map(row).into()
}
