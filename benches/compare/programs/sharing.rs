//! Programs whose threads share data, and wait only for its locks.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::io::Write as _;
use std::time::Duration;
use std::{mem, thread};

use super::stage::{Reading, Stage, Worker};
use crate::locks::{Lend, Locks, Mutex, RwLock, Write as _};
use crate::sample::{aligned, steps};

/// 4 threads move money between 1,000 accounts, two locks at a time.
pub fn bank<L: Locks>(stage: Stage) -> Reading {
    const ACCOUNTS: usize = 1000;
    let accounts: Vec<_> = (0..ACCOUNTS).map(|_| L::Mutex::new(0_i64)).collect();
    let transfer = |worker: &mut Worker| {
        let from = worker.random_below(ACCOUNTS);
        let to = (from + 1 + worker.random_below(ACCOUNTS - 1)) % ACCOUNTS;
        let amount = if from < to { 10 } else { -10 };
        worker.timed(|| {
            let mut first = accounts[from.min(to)].lock();
            let mut second = accounts[from.max(to)].lock();
            *first.data() -= amount;
            *second.data() += amount;
        });
    };
    let (reading, _) = stage.run(4, |worker| worker.repeat(transfer), || ());
    assert_eq!(accounts.iter().map(|account| *account.lock().data()).sum::<i64>(), 0);
    reading
}

/// 4 threads use 16 maps under read-write locks, with 5% writes.
pub fn sharded_cache<L: Locks>(stage: Stage) -> Reading {
    const SHARDS: usize = 16;
    const KEYS: usize = 4096;
    let versions = |shard| (shard..KEYS).step_by(SHARDS).map(|key| (key, 0)).collect();
    let shards: Vec<L::RwLock<HashMap<usize, u64>>> =
        (0..SHARDS).map(|shard| RwLock::new(versions(shard))).collect();
    let work = |worker: &mut Worker| {
        let mut writes = 0;
        worker.repeat(|worker| {
            let key = worker.random_below(KEYS);
            let shard = &shards[key % SHARDS];
            if worker.random_below(100) < 5 {
                worker.timed(|| shard.write(|map| *map.entry(key).or_default() += 1));
                writes += 1;
            } else {
                assert!(worker.timed(|| shard.read().contains_key(&key)));
            }
        });
        writes
    };
    let (reading, writes) = stage.run(4, work, || ());
    let versions = shards.iter().map(|shard| shard.read().values().sum::<u64>());
    assert_eq!(versions.sum::<u64>(), writes.iter().sum());
    reading
}

/// 4 threads read a table, and a fifth replaces it every millisecond. The reads are counted, and the
/// timed call is the writer's.
pub fn settings<L: Locks>(stage: Stage) -> Reading {
    const ENTRIES: usize = 64;
    let table = aligned(L::RwLock::new(vec![0_u64; ENTRIES]));
    let read = |worker: &mut Worker| {
        let mut seen = 0;
        worker.repeat(|worker| {
            let entry = worker.random_below(ENTRIES);
            let version = table.read()[entry];
            assert!(version >= seen, "a reader went back in time");
            seen = version;
        });
        seen
    };
    let write = |worker: &mut Worker| {
        let mut version = 0;
        while worker.goes_on() {
            thread::sleep(Duration::from_millis(1));
            version += 1;
            let new = vec![version; ENTRIES];
            let old = worker.timed(|| table.write(|table| mem::replace(table, new)));
            assert_eq!(old, [version - 1; ENTRIES]);
        }
        version
    };
    stage.run(5, |worker| if worker.index < 4 { read(worker) } else { write(worker) }, || ()).0
}

/// 8 threads compute for 500 steps and log a line. Whoever fills the buffer writes it out under
/// the lock, which is a sleep of 100 µs.
pub fn logger<L: Locks>(stage: Stage, kibibytes: usize) -> Reading {
    #[derive(Default)]
    struct Log {
        buffer: Vec<u8>,
        lines_written: usize,
    }
    let lines_in = |buffer: &[u8]| buffer.iter().filter(|&&byte| byte == b'\n').count();
    let log = aligned(L::Mutex::new(Log::default()));
    let request = |worker: &mut Worker| {
        worker.compute(500);
        let (thread, request) = (worker.index, worker.random_below(100_000));
        worker.timed(|| {
            let mut guard = log.lock();
            let mut log = guard.data();
            writeln!(log.buffer, "INFO thread {thread} served request {request}").unwrap();
            if log.buffer.len() >= kibibytes << 10 {
                thread::sleep(Duration::from_micros(100));
                log.lines_written += lines_in(&log.buffer);
                log.buffer.clear();
            }
        });
    };
    let (reading, lines) = stage.run(8, |worker| worker.repeat(request), || ());
    let log = mem::take(&mut *log.lock().data());
    assert_eq!((log.lines_written + lines_in(&log.buffer)) as u64, lines.iter().sum());
    reading
}

/// 8 threads do nothing but format short lines under one lock, each in place of the line before.
pub fn short_lines<L: Locks>(stage: Stage) -> Reading {
    let log = aligned(L::Mutex::new((Vec::new(), 0_u64)));
    let write_line = |worker: &mut Worker| {
        let thread = worker.index;
        worker.timed(|| {
            let mut guard = log.lock();
            let (line, count) = &mut *guard.data();
            *count += 1;
            line.clear();
            writeln!(line, "{count}: thread {thread}").unwrap();
        });
    };
    let (reading, lines) = stage.run(8, |worker| worker.repeat(write_line), || ());
    assert_eq!(log.lock().data().1, lines.iter().sum::<u64>());
    reading
}

/// Forgets the entry that was used longest ago.
#[derive(Default)]
struct Lru {
    /// Each key's value and last use.
    entries: HashMap<usize, (u64, u64)>,
    keys_by_use: BTreeMap<u64, usize>,
    uses: u64,
}

impl Lru {
    const CAPACITY: usize = 512;

    fn get(&mut self, key: usize) -> Option<u64> {
        let (value, _) = *self.entries.get(&key)?;
        self.put(key, value);
        Some(value)
    }

    fn put(&mut self, key: usize, value: u64) {
        self.uses += 1;
        self.keys_by_use.insert(self.uses, key);
        if let Some((_, last_use)) = self.entries.insert(key, (value, self.uses)) {
            self.keys_by_use.remove(&last_use);
        } else if self.entries.len() > Self::CAPACITY {
            self.entries.remove(&self.keys_by_use.pop_first().unwrap().1);
        }
    }
}

/// 4 threads share an LRU cache under one lock. A request takes 100 steps, and one in five misses
/// and takes 500 more, outside the lock.
pub fn lru_cache<L: Locks>(stage: Stage) -> Reading {
    let cache = aligned(L::Mutex::new(Lru::default()));
    let request = |worker: &mut Worker| {
        worker.compute(100);
        let key = worker.random_below(Lru::CAPACITY * 5 / 4);
        let value = steps(key as u64, 1);
        if let Some(found) = worker.timed(|| cache.lock().data().get(key)) {
            assert_eq!(found, value);
        } else {
            worker.compute(500);
            worker.timed(|| cache.lock().data().put(key, value));
        }
    };
    let (reading, requests) = stage.run(4, |worker| worker.repeat(request), || ());
    assert_eq!(cache.lock().data().uses, requests.iter().sum::<u64>());
    reading
}

/// 4 threads walk binary trees of tasks, at 50 steps a task. Each has a deque under a lock, and
/// steals from the others' when its own is empty. Whoever finds no task at all starts a new tree.
pub fn work_stealing<L: Locks>(stage: Stage) -> Reading {
    const THREADS: usize = 4;
    const HEIGHT: u32 = 8;
    // A task is the height of its tree.
    let size = |height: u32| (2_i64 << height) - 1;
    let deques = [(); THREADS].map(|()| aligned(L::Mutex::new(VecDeque::new())));
    let work = |worker: &mut Worker| {
        let (me, mut started_less_done) = (worker.index, 0);
        let steal = |offset: usize| deques[(me + offset) % THREADS].lock().data().pop_front();
        worker.repeat(|worker| {
            let found = worker.timed(|| {
                let mine = deques[me].lock().data().pop_back();
                mine.or_else(|| (1..THREADS).find_map(steal))
            });
            let height = found.unwrap_or_else(|| {
                started_less_done += size(HEIGHT);
                HEIGHT
            });
            worker.compute(50);
            started_less_done -= 1;
            if height > 0 {
                worker.timed(|| deques[me].lock().data().extend([height - 1; 2]));
            }
        });
        started_less_done
    };
    let (reading, undone) = stage.run(THREADS, work, || ());
    let left = deques.iter().flat_map(|deque| mem::take(&mut *deque.lock().data())).map(size);
    assert_eq!(left.sum::<i64>(), undone.iter().sum());
    reading
}
