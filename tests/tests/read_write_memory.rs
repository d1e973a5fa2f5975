//! What a read-write lock allocates, and leaves behind.
//!
//! It uses the system's allocator, so the accounts are glibc's, and are for the whole process.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::hint::black_box;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use aqs_locks::raw::RawReentrantReadWriteLock;
use aqs_locks::{ArcReadGuard, ReentrantReadWriteLock, RwLock};
use aqs_tests::adapters::{overlap_reads, striped};
use aqs_tests::{elsewhere, watchdog};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static KEPT: RefCell<Vec<ArcReadGuard<()>>> = const { RefCell::new(Vec::new()) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: `System` does the work, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// More than the test harness and glibc's caches add, and far less than any leak here would.
const NOISE: usize = 100_000;

fn in_use() -> usize {
    // SAFETY: it has no preconditions.
    let accounts = unsafe { libc::mallinfo2() };
    accounts.uordblks + accounts.hblkhd
}

fn growth(work: impl FnOnce()) -> usize {
    let before = in_use();
    work();
    in_use().saturating_sub(before)
}

/// A sanitizer's allocator keeps no accounts here, and looks for leaks itself.
fn has_accounts() -> bool {
    let mut block = Vec::new();
    growth(|| block = black_box(vec![1_u8; 2 * NOISE])) > NOISE
}

/// Runs `test` while no other test does.
fn alone(test: fn()) {
    static RUNNING: Mutex<()> = Mutex::new(());
    let _running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
    watchdog(test);
}

#[test]
fn a_lock_allocates_only_once_threads_keep_overlapping_and_frees_that() {
    alone(|| {
        let mut locks: Vec<_> = (0..1000).map(ReentrantReadWriteLock::new).collect();
        let read_alone = |lock: &ReentrantReadWriteLock<i32>| {
            (0..100).for_each(|_| drop((lock.read(), lock.read())));
        };
        assert!(growth(|| locks.iter().for_each(read_alone)) < NOISE);

        let met_and_dropped = growth(|| {
            let met = growth(|| locks.iter().for_each(|lock| overlap_reads(|| lock.read())));
            assert!(met > 2 * NOISE || !has_accounts());
            locks.clear();
        });
        assert!(met_and_dropped < NOISE);
    });
}

#[test]
fn a_plain_lock_allocates_only_once_different_threads_keep_overlapping() {
    alone(|| {
        let locks: Vec<_> = (0..500).map(RwLock::new).collect();
        let overlap_own_reads = || locks.iter().for_each(|lock| drop((lock.read(), lock.read())));
        assert!(growth(|| (0..100).for_each(|_| overlap_own_reads())) < NOISE);
        // Many threads use each lock, but never two at once.
        assert!(growth(|| (0..100).for_each(|_| elsewhere(overlap_own_reads))) < NOISE);
        let read_under_a_read = |lock: &RwLock<i32>| {
            let _outer = lock.read();
            (0..100).for_each(|_| drop(lock.read()));
        };
        assert!(growth(|| locks.iter().for_each(read_under_a_read)) < NOISE);

        let grown = growth(|| locks.iter().for_each(|lock| overlap_reads(|| lock.read())));
        assert!(grown > 2 * NOISE || !has_accounts());
    });
}

/// As in a sharded cache, where two threads rarely want the same lock at once.
#[test]
fn a_plain_lock_allocates_although_it_is_free_between_the_overlaps_of_different_threads() {
    alone(|| {
        let locks: Vec<_> = (0..500).map(RwLock::new).collect();
        let overlap_another_threads_read = |_| {
            let _held: Vec<_> = locks.iter().map(|lock| lock.read()).collect();
            elsewhere(|| locks.iter().for_each(|lock| drop(lock.read())));
        };
        let grown = growth(|| (0..50).for_each(overlap_another_threads_read));
        assert!(grown > 2 * NOISE || !has_accounts());
    });
}

#[test]
fn a_few_overlaps_on_each_of_many_locks_allocate_nothing() {
    alone(|| {
        let locks: Vec<_> =
            (0..20_000).map(|_| (RwLock::new(()), ReentrantReadWriteLock::new(()))).collect();
        let read_all = || locks.iter().map(|(plain, reentrant)| (plain.read(), reentrant.read()));
        let _held: Vec<_> = read_all().collect();
        let overlap = |_| elsewhere(|| read_all().for_each(drop));
        assert!(growth(|| (0..5).for_each(overlap)) < NOISE);
    });
}

/// JDK-6625723.
#[test]
fn a_thread_keeps_no_record_of_locks_that_it_has_left_or_dropped() {
    alone(|| {
        for (holds, releases) in [(1, 0), (3, 0), (3, 3)] {
            let read_a_new_lock = |_| {
                let lock = RawReentrantReadWriteLock::new();
                (0..holds).for_each(|_| lock.read());
                (0..releases).for_each(|_| lock.unlock_read().unwrap());
            };
            assert!(growth(|| (0..100_000).for_each(read_a_new_lock)) < NOISE);
        }
    });
}

#[test]
fn threads_that_end_with_holds_on_locks_that_are_gone_leave_nothing() {
    alone(|| {
        let read_and_end = |_| {
            let locks = [(); 40].map(|()| RawReentrantReadWriteLock::new());
            elsewhere(move || locks.iter().chain(&locks).for_each(RawReentrantReadWriteLock::read));
        };
        assert!(growth(|| (0..500).for_each(read_and_end)) < NOISE);
    });
}

#[test]
fn guards_that_a_thread_local_keeps_until_the_end_leave_nothing() {
    alone(|| {
        let locks = [(); 40].map(|()| Arc::new(ReentrantReadWriteLock::new(())));
        let keep = || KEPT.set(locks.iter().chain(&locks).map(|lock| lock.read_arc()).collect());
        let keep_and_end = |_| thread::scope(|scope| scope.spawn(keep).join().unwrap());
        assert!(growth(|| (0..500).for_each(keep_and_end)) < NOISE);
        assert!(locks.iter().all(|lock| lock.try_write().is_some()));
    });
}

#[test]
fn a_deep_record_keeps_its_holds_apart_in_any_order_and_is_given_back() {
    alone(|| {
        const LOCKS: usize = 40_000;
        let locks: Vec<_> = (0..LOCKS).map(|_| RawReentrantReadWriteLock::new()).collect();
        for stride in [1, LOCKS - 1, 7919] {
            let grown = growth(|| {
                locks.iter().chain(&locks).for_each(RawReentrantReadWriteLock::read);
                for lock in (0..LOCKS).map(|step| &locks[step * stride % LOCKS]) {
                    assert_eq!((lock.read_hold_count(), lock.read_lock_count()), (2, 2));
                    assert_eq!([(); 3].map(|()| lock.unlock_read().is_ok()), [true, true, false]);
                }
            });
            assert!(grown < NOISE);
        }
    });
}

/// The global allocator is a user's code. It could take a `borrow_mut` between a reader's look at
/// the data and its guard, or hold up a thread that others wait for.
#[test]
fn no_read_calls_the_global_allocator() {
    alone(|| {
        let locks: Vec<_> = (0..200).map(ReentrantReadWriteLock::new).collect();
        let (met, doomed) =
            (ReentrantReadWriteLock::new(0), striped(ReentrantReadWriteLock::new(0)));
        let _reading = met.read();
        elsewhere(|| {
            let mut guards = Vec::with_capacity(locks.len());
            let before = ALLOCATIONS.get();
            assert!(before > 0);
            guards.extend(locks.iter().map(|lock| (lock.write(), lock.read())));
            guards.clear();
            (0..1000).for_each(|_| drop(met.read()));
            drop(doomed);
            assert_eq!(ALLOCATIONS.get(), before);
        });
    });
}
