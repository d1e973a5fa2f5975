//! Sleeping on an address through std, for WebAssembly and whatever else has no better way. No
//! library can be loaded on these targets, so one table is all that there is.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

/// Prime, so that the same offset in many stacks spreads over the table.
const BUCKETS: usize = 61;

fn bucket_of(word: *const AtomicU32) -> &'static (Mutex<()>, Condvar) {
    static TABLE: [(Mutex<()>, Condvar); BUCKETS] =
        [const { (Mutex::new(()), Condvar::new()) }; BUCKETS];
    &TABLE[word.addr() % BUCKETS]
}

pub(crate) fn own_table_id() -> u32 {
    u32::MAX
}

/// # Safety
/// It asks nothing: only the pthread table does.
pub(crate) unsafe fn sleep_in_table(word: &AtomicU32, table_id: u32, timeout: Option<Duration>) {
    let (mutex, condvar) = bucket_of(word);
    let guard = mutex.lock().unwrap_or_else(PoisonError::into_inner);
    // Relaxed: a waker changes the word before it takes the mutex.
    if word.load(Relaxed) == table_id {
        match timeout {
            None => drop(condvar.wait(guard)),
            Some(timeout) => drop(condvar.wait_timeout(guard, timeout)),
        }
    }
}

/// # Safety
/// As for `sleep_in_table`.
pub(crate) unsafe fn wake_in_table(word: *const AtomicU32, _: u32) {
    let (mutex, condvar) = bucket_of(word);
    // Waits out a sleeper that has read the old value and is not yet waiting.
    drop(mutex.lock());
    condvar.notify_all();
}
