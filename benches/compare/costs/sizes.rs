//! The size of each synchronizer, and of the futures that acquire them.

use std::cell::RefCell;
use std::sync::{self, Arc};

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_core::Aqs;
use aqs_locks::{
    CountDownLatch, Mutex, MutexExt, ReentrantLock, ReentrantReadWriteLock, RwLock, RwLockExt,
    Semaphore, StampedLock,
};

use crate::text::{grid, section, table};

/// The types that a program has many of, beside those of std, parking_lot and tokio.
pub fn beside_peers() -> String {
    type Parts = [Option<usize>; 4];
    fn of<T>() -> Option<usize> {
        Some(size_of::<T>())
    }
    use {parking_lot as lot, tokio::sync as tokio};
    let sizes: [(_, Parts); _] = [
        (
            "Mutex",
            [
                of::<Mutex<()>>(),
                of::<sync::Mutex<()>>(),
                of::<lot::Mutex<()>>(),
                of::<tokio::Mutex<()>>(),
            ],
        ),
        (
            "RwLock",
            [
                of::<RwLock<()>>(),
                of::<sync::RwLock<()>>(),
                of::<lot::RwLock<()>>(),
                of::<tokio::RwLock<()>>(),
            ],
        ),
        ("Condition", [of::<Condition>(), of::<sync::Condvar>(), of::<lot::Condvar>(), None]),
        (
            "ReentrantLock",
            [of::<ReentrantLock<()>>(), None, of::<lot::ReentrantMutex<RefCell<()>>>(), None],
        ),
        ("ReentrantReadWriteLock", [of::<ReentrantReadWriteLock<()>>(), None, None, None]),
        ("Semaphore", [of::<Semaphore>(), None, None, of::<tokio::Semaphore>()]),
    ];
    let futures = futures().map(|(call, ours, tokio)| {
        (format!("the future of `{call}`"), [Some(ours), None, None, Some(tokio)])
    });
    let row = |(name, bytes): (String, Parts)| {
        let cells = bytes.map(|bytes| bytes.map_or(String::new(), |bytes| bytes.to_string()));
        [&[name][..], &cells].concat()
    };
    let rows = sizes.map(|(name, bytes)| (format!("`{name}`"), bytes)).into_iter().chain(futures);
    grid(&["Bytes", "aqs", "std", "parking_lot", "tokio"], rows.map(row).collect())
}

/// Each call, with the size of its future and of tokio's.
fn futures() -> [(&'static str, usize, usize); 6] {
    fn row(call: &str, ours: impl Future, tokio: impl Future) -> (&str, usize, usize) {
        (call, size_of_val(&ours), size_of_val(&tokio))
    }
    let mutex = (Arc::new(Mutex::new(())), Arc::new(tokio::sync::Mutex::new(())));
    let lock = (RwLock::new(()), tokio::sync::RwLock::new(()));
    let permits = (Arc::new(Semaphore::new(1)), Arc::new(tokio::sync::Semaphore::new(1)));
    [
        row("lock_async", mutex.0.lock_async(), mutex.1.lock()),
        row("lock_arc_async", mutex.0.lock_arc_async(), Arc::clone(&mutex.1).lock_owned()),
        row("read_async", lock.0.read_async(), lock.1.read()),
        row("write_async", lock.0.write_async(), lock.1.write()),
        row("acquire_async", permits.0.acquire_async(1), permits.1.acquire()),
        row(
            "acquire_arc_async",
            permits.0.acquire_arc_async(1),
            Arc::clone(&permits.1).acquire_owned(),
        ),
    ]
}

/// The call with the largest future, and its bytes.
pub fn largest_future() -> (&'static str, usize) {
    let (call, bytes, _) = futures().into_iter().max_by_key(|&(_, ours, _)| ours).unwrap();
    (call, bytes)
}

pub fn measure() -> String {
    let others = [
        ("Aqs", size_of::<Aqs>()),
        ("StampedLock", size_of::<StampedLock>()),
        ("CountDownLatch", size_of::<CountDownLatch>()),
        ("CyclicBarrier", size_of::<CyclicBarrier>()),
    ];
    let rows = others.map(|(name, bytes)| vec![format!("`{name}`"), bytes.to_string()]);
    let note = "Without the data that a lock holds.";
    section("Sizes", note, &beside_peers())
        + &table("Other sizes", "A program has few of these.", &["Type", "Bytes"], rows.into())
}
