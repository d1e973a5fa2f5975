//! Contended tasks on `wasm32-unknown-unknown`, where std panics if anything reads the clock or blocks.
//! `scripts/platforms wasm` runs it under node.

#![expect(clippy::await_holding_lock, reason = "these guards are made to be held across an await")]

mod executor;

use std::cell::Cell;

use aqs_conditions::{Condition, CyclicBarrier, Monitor};
use aqs_locks::raw::{RawMutex, RawRwLock};
use aqs_locks::{CountDownLatch, Mutex, MutexExt, Notify, RwLock, RwLockExt};
use aqs_locks::{Semaphore, UpgradableGuardExt};
use executor::{run_tasks, yield_now};

const TASKS: usize = 4;
/// Enough that a waiter starves, and that a read-write lock has many overlapping reads.
const ROUNDS: usize = 200;

/// Loses updates unless the caller excludes the other tasks.
async fn add_slowly(count: &mut usize) {
    let before = *count;
    yield_now().await;
    *count = before + 1;
}

fn mutex() {
    for raw in [RawMutex::new(), RawMutex::fair()] {
        let count = run_tasks(TASKS, Mutex::from_raw(raw, 0), async |_, count| {
            for _ in 0..ROUNDS {
                add_slowly(&mut *count.lock_async().await).await;
            }
        });
        assert_eq!(count.into_inner(), TASKS * ROUNDS);
    }
}

fn rw_lock() {
    for raw in [RawRwLock::new(), RawRwLock::fair()] {
        let count = run_tasks(TASKS, RwLock::from_raw(raw, 0), async |_, count| {
            for _ in 0..ROUNDS {
                let reading = count.read_async().await;
                yield_now().await;
                drop(reading);
                add_slowly(&mut *count.write_async().await).await;
                let upgradable = count.upgradable_read_async().await;
                let before = *upgradable;
                yield_now().await;
                *upgradable.upgrade_async().await = before + 1;
            }
        });
        assert_eq!(count.into_inner(), 2 * TASKS * ROUNDS);
    }
}

fn semaphore() {
    for semaphore in [Semaphore::new(2), Semaphore::fair(2)] {
        run_tasks(TASKS, (semaphore, Cell::new(0)), async |index, (semaphore, in_use)| {
            for permits in (index..index + ROUNDS).map(|round| 1 + round % 2) {
                let _permit = semaphore.acquire_async(permits).await;
                assert!(in_use.replace(in_use.get() + permits) + permits <= 2);
                yield_now().await;
                in_use.update(|in_use| in_use - permits);
            }
        });
    }
}

fn condition() {
    for raw in [RawMutex::new(), RawMutex::fair()] {
        let shared = (Mutex::from_raw(raw, 0), Condition::new());
        let (turn, _) = run_tasks(TASKS, shared, async |index, (turn, changed)| {
            for round in 0..ROUNDS {
                let turn = turn.lock_async().await;
                let mut turn = changed.wait_while_async(turn, |turn| **turn % TASKS != index).await;
                add_slowly(&mut turn).await;
                _ = if round % 2 == 0 { changed.signal_all(&turn) } else { changed.notify_all() };
            }
        });
        assert_eq!(turn.into_inner(), TASKS * ROUNDS);
    }
}

fn monitor() {
    let turn = run_tasks(TASKS, Monitor::new(0), async |index, turn| {
        for _ in 0..ROUNDS {
            add_slowly(&mut *turn.lock_when(move |turn| turn % TASKS == index).await).await;
        }
    });
    assert_eq!(turn.into_inner(), TASKS * ROUNDS);
}

fn barrier() {
    run_tasks(TASKS, (CyclicBarrier::new(TASKS), Cell::new(0)), async |_, (barrier, arrivals)| {
        for round in 1..=ROUNDS {
            arrivals.update(|arrivals| arrivals + 1);
            barrier.wait_async().await.unwrap();
            assert!(arrivals.get() >= round * TASKS);
        }
    });
}

fn latch_and_notify() {
    let shared = (CountDownLatch::new(TASKS), Notify::new());
    run_tasks(TASKS, shared, async |index, (arrived, next)| {
        arrived.count_down();
        arrived.wait_async().await;
        if index > 0 {
            next.notified().await;
        }
        next.notify_one();
    });
}

#[cfg(target_arch = "wasm32")]
fn print_line(line: &str) {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        fn print_line(start: *const u8, length: usize);
    }
    // SAFETY: `run.mjs` only reads those bytes.
    unsafe { print_line(line.as_ptr(), line.len()) }
}

#[cfg(not(target_arch = "wasm32"))]
fn print_line(line: &str) {
    println!("{line}");
}

fn main() {
    std::panic::set_hook(Box::new(|panic| print_line(&panic.to_string())));
    let scenarios: [(&str, fn()); _] = [
        ("Mutex", mutex),
        ("RwLock", rw_lock),
        ("Semaphore", semaphore),
        ("Condition", condition),
        ("Monitor", monitor),
        ("CyclicBarrier", barrier),
        ("CountDownLatch and Notify", latch_and_notify),
    ];
    for (name, scenario) in scenarios {
        scenario();
        print_line(&format!("ok {name}"));
    }
}
