//! A synchronizer of your own: two safe hooks make a database's intention lock, and the framework
//! adds the queue, fairness and timeouts.

#![forbid(unsafe_code)]

mod intention_lock;

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use aqs_core::{QueuedSynchronizer, SyncError};
use intention_lock::{IntentionLock, Mode};

fn main() {
    let table = IntentionLock::default();
    show_what_each_mode_admits(&table);
    show_that_a_scan_is_not_starved(&table);
    run_transactions(&table);
    assert_eq!((table.aqs().state(), table.aqs().queue_length()), (0, 0));
}

fn show_what_each_mode_admits(table: &IntentionLock) {
    for held in Mode::ALL {
        table.acquire_shared(held);
        let mut admitted = Vec::new();
        for asked in Mode::ALL {
            let got = table.try_acquire_shared_for(asked, Duration::ZERO).is_ok();
            assert_eq!(got, !held.conflicts_with(asked));
            if got {
                admitted.push(asked);
                table.release_shared(asked);
            }
        }
        table.release_shared(held);
        println!("{held:?} admits {admitted:?}");
    }
}

fn show_that_a_scan_is_not_starved(table: &IntentionLock) {
    table.acquire_shared(Mode::IntentExclusive);
    thread::scope(|scope| {
        scope.spawn(|| {
            table.acquire_shared(Mode::Shared);
            println!("the scan runs");
            table.release_shared(Mode::Shared);
        });
        while !table.aqs().has_waiters() {
            thread::yield_now();
        }
        println!("a scan waits for an update");
        let later = table.try_acquire_shared_for(Mode::IntentExclusive, Duration::from_millis(5));
        assert_eq!(later, Err(SyncError::TimedOut));
        println!("a later update does not pass it, and times out");
        table.release_shared(Mode::IntentExclusive);
    });
}

fn run_transactions(table: &IntentionLock) {
    const EACH: u32 = 2000;
    let inside = [const { AtomicU32::new(0) }; 4];
    let transaction = |mode: Mode| {
        table.acquire_shared(mode);
        inside[mode as usize].fetch_add(1, SeqCst);
        for other in Mode::ALL.into_iter().filter(|other| other.conflicts_with(mode)) {
            assert_eq!(inside[other as usize].load(SeqCst), u32::from(other == mode));
        }
        inside[mode as usize].fetch_sub(1, SeqCst);
        table.release_shared(mode);
    };
    thread::scope(|scope| {
        for mode in Mode::ALL.into_iter().chain(Mode::ALL) {
            scope.spawn(move || (0..EACH).for_each(|_| transaction(mode)));
        }
    });
    println!(
        "two threads in each mode ran {EACH} transactions each, and none met a conflicting one"
    );
}
