//! What the diagnostics cost beside idle tasks, and as locks come and go.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::time::Instant;

use aqs_core::diagnostics::{check_lock_order, deadlocks, inversions, stalls};
use aqs_locks::{Mutex, MutexExt, Notify, Semaphore};

use crate::estimate::median;
use crate::options::Options;
use crate::text::{table, thousands, time};

/// Gives each task a waker of its own, which is what tells tasks apart.
struct Unheeded;

impl Wake for Unheeded {
    fn wake(self: Arc<Self>) {}
}

type Task<'a> = (Pin<Box<dyn Future<Output = ()> + 'a>>, Waker);

fn pending<'a>(future: impl Future + 'a) -> Task<'a> {
    let waker = Waker::from(Arc::new(Unheeded));
    let mut future = Box::pin(async { drop(future.await) });
    assert!(future.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    (future, waker)
}

#[derive(Clone, Copy)]
enum Idle {
    InOneQueue,
    EachByItself,
    WithPermits,
}

/// The time of a search for deadlocks and one for stalls, which finds one stall.
#[expect(clippy::await_holding_lock, reason = "this lock is for tasks too")]
fn search_beside(idle: Idle, count: usize, rounds: usize) -> f64 {
    let (pool, mutex) = (Semaphore::new(1), Mutex::new(()));
    let events = Vec::from_iter((0..count).map(|_| Notify::new()));
    let _running = pool.acquire(1);
    let _idle = Vec::from_iter(events.iter().map(|event| match idle {
        Idle::InOneQueue => pending(pool.acquire_async(1)),
        Idle::EachByItself => pending(event.notified().into_future()),
        Idle::WithPermits => {
            pool.release(1);
            pending(async { (pool.acquire_async(1).await, event.notified().await) })
        }
    }));
    let _one_more = pending(pool.acquire_async(1));
    let _stalled = pending(async { (mutex.lock_async().await, mutex.lock_async().await) });
    median((0..10 * rounds).map(|_| {
        let began = Instant::now();
        assert_eq!((deadlocks().len(), stalls().len()), (0, 1));
        began.elapsed().as_nanos() as f64
    }))
}

pub fn search(options: &Options) -> String {
    aqs_core::diagnostics::report_stalls_after(std::time::Duration::MAX);
    let kinds = [
        ("wait for one semaphore", Idle::InOneQueue),
        ("wait for a `Notify` each", Idle::EachByItself),
        ("do so, and hold a permit that another wants", Idle::WithPermits),
    ];
    let rows = kinds.map(|(name, idle)| {
        let times =
            [0, 1000, 100_000].map(|count| time(search_beside(idle, count, options.rounds)));
        [vec![name.into()], times.into()].concat()
    });
    let note = "The time for `deadlocks()` and `stalls()`, with one stall to find.";
    table("A search", note, &["Beside idle tasks that", "0", "1,000", "100,000"], rows.into())
}

/// The KiB that the system's allocator has given out. Only glibc says.
fn memory_in_use() -> Option<usize> {
    cfg_select! {
        all(target_os = "linux", target_env = "gnu") => {
            // SAFETY: it takes nothing, and only reads the allocator's counts.
            let counts = unsafe { libc::mallinfo2() };
            Some((counts.uordblks + counts.hblkhd) / 1024)
        }
        _ => None,
    }
}

pub fn lock_order(_: &Options) -> String {
    const ALIVE: usize = 1000;
    check_lock_order();
    let (outer, inner) = (Mutex::new(()), Mutex::new(()));
    let mut alive = Vec::from_iter((0..ALIVE).map(|_| Mutex::new(())));
    let (before, began, mut done) = (memory_in_use(), Instant::now(), 0);
    let rows = [10_000, 1_000_000, 10_000_000].map(|count| {
        for index in done..count {
            alive[index % ALIVE] = Mutex::new(());
            drop((outer.lock(), alive[index % ALIVE].lock(), inner.lock()));
        }
        done = count;
        let grown = memory_in_use().zip(before).map(|(now, before)| now.saturating_sub(before));
        let grown = grown.map_or("not measured".into(), |kib| format!("{} KiB", thousands(kib)));
        vec![thousands(count), grown, time(began.elapsed().as_nanos() as f64 / count as f64)]
    });
    // The graph still knows the locks that live.
    let found = inversions().len();
    aqs_core::diagnostics::set_inversion_handler(|_| ());
    drop((alive[0].lock(), outer.lock()));
    assert_eq!(inversions().len(), found + 1);
    let note = "Each lock is taken once, between two others. 1,000 of them live at a time.";
    let heads = ["Locks that have come and gone", "Memory in use has grown by", "Time for each"];
    table("The graph of the lock order", note, &heads, rows.into())
}
