//! Many threads read a cache. The first to find it stale refreshes it, then downgrades, so that it
//! goes on to use the very value that it wrote.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;

use aqs_conditions::CyclicBarrier;
use aqs_locks::{ReadGuard, ReentrantReadWriteLock, WriteGuard};

const READERS: usize = 8;
const EDITIONS: u64 = 3;
const READS: u32 = 10_000;

struct Cache {
    edition: u64,
    squares: Vec<u64>,
    refreshes: u64,
}

static CACHE: ReentrantReadWriteLock<Cache> =
    ReentrantReadWriteLock::new(Cache { edition: 0, squares: Vec::new(), refreshes: 0 });

/// The edition that the source has now.
static LATEST: AtomicU64 = AtomicU64::new(0);

fn fresh_cache(reader: usize) -> ReadGuard<'static, Cache> {
    let latest = LATEST.load(SeqCst);
    let reading = CACHE.read();
    if reading.edition == latest {
        return reading;
    }
    drop(reading);

    let writing = CACHE.write();
    // Another reader may have got the write lock first.
    if writing.borrow().edition != latest {
        let mut cache = writing.borrow_mut();
        cache.edition = latest;
        cache.squares = (1..=latest).map(|n| n * n).collect();
        cache.refreshes += 1;
        println!("reader {reader} refreshes the cache to {:?}, and downgrades", cache.squares);
    }
    WriteGuard::downgrade(writing)
}

fn main() {
    let next_edition = CyclicBarrier::with_action(READERS, || {
        println!("the source publishes edition {}", LATEST.fetch_add(1, SeqCst) + 1);
    });
    thread::scope(|scope| {
        for reader in 0..READERS {
            let next_edition = &next_edition;
            scope.spawn(move || {
                for edition in 1..=EDITIONS {
                    next_edition.wait().expect("no reader gives up");
                    for _ in 0..READS {
                        assert_eq!(fresh_cache(reader).squares.last(), Some(&(edition * edition)));
                    }
                }
            });
        }
    });

    let refreshes = CACHE.read().refreshes;
    assert_eq!(refreshes, EDITIONS);
    println!(
        "{READERS} readers read each edition {READS} times, with {refreshes} refreshes in all"
    );
}
