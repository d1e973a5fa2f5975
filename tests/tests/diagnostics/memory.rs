//! The diagnostics keep out of the global allocator, and their own memory is bounded.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::mem::forget;

use aqs_core::diagnostics::Profiler;
use aqs_locks::{ReentrantLock, RwLock};

use crate::profile::contend;
use crate::stage::{Reports, alone, hold_then, spawn};

static HEAP: ReentrantLock<()> = ReentrantLock::new(());

thread_local! {
    static LOCKS_THE_HEAP: Cell<bool> = const { Cell::new(false) };
}

struct Locking;

#[global_allocator]
static ALLOCATOR: Locking = Locking;

// SAFETY: every call goes on to `System` unchanged.
unsafe impl GlobalAlloc for Locking {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let _held = LOCKS_THE_HEAP.get().then(|| HEAP.lock());
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[test]
fn a_thread_that_waits_inside_the_allocator_reports_its_deadlock() {
    alone(|| {
        let (reports, _profiler) = (Reports::install(), Profiler::start());
        spawn("owner", || forget(HEAP.lock())).join().unwrap();
        hold_then(
            "a",
            || (),
            |()| {
                LOCKS_THE_HEAP.set(true);
                black_box(Box::new(0))
            },
        )();
        let deadlock = reports.next();
        assert!(deadlock.to_string().contains("deadlock: a lock's owner has ended"), "{deadlock}");
    });
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn in_use() -> usize {
    // SAFETY: it takes nothing, and only reads the allocator's counts.
    unsafe { libc::mallinfo2().uordblks + libc::mallinfo2().hblkhd }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn leaked_holds_and_threads_that_come_and_go_take_bounded_memory() {
    alone(|| {
        let leak = || {
            forget(RwLock::new(()).read());
            forget(ReentrantLock::new(()).lock());
        };
        let churn = || {
            (0..400).for_each(|_| spawn("leaks", leak).join().unwrap());
            (0..400).for_each(|_| spawn("tidy", || drop(HEAP.lock())).join().unwrap());
            (0..20_000).for_each(|_| leak());
            (0..5_000).for_each(|n| contend(&n.to_string(), || ()));
        };
        let _profiler = Profiler::start();
        churn();
        let before = in_use();
        churn();
        // A record for each thread would be a megabyte.
        assert!(in_use() < before + 100_000, "{} after {before}", in_use());
    });
}
