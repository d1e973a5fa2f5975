//! Read-write locks.

use std::hint::black_box;

use aqs_locks::ReentrantReadWriteLock;
use crossbeam_utils::sync::ShardedLock;

use super::lock::{DATA, Data, write};
use super::row::{Group, PARKING_LOT, PLAIN, REENTRANT, Row, Waits, contender, threads};
use crate::locks::RwLock;
use crate::sample::{Run, Sample, Worker, aligned, beside_idle_threads, steps, timed};

#[derive(Clone, Copy)]
struct Mix {
    threads: usize,
    writes_in_10000: u64,
    /// Inside the lock, and again outside.
    steps: u32,
    /// Threads that read the lock once, and then sleep.
    idle: usize,
}

fn sample<L: RwLock<Data>>(mix: Mix, run: Run) -> Sample {
    let lock: &L = &aligned(L::new(DATA));
    let writes_below = (mix.writes_in_10000 << 32) / 10_000;
    let operation = move |worker: &mut Worker| {
        if worker.random >> 32 < writes_below {
            write(lock, worker, |data| data.noise = steps(data.noise, mix.steps));
        } else {
            let asked = worker.start_wait();
            let data = lock.read();
            let (waited, seen) = (asked.map(|at| at.elapsed()), steps(data.noise, mix.steps));
            drop(data);
            worker.record(waited);
            black_box(seen);
        }
        worker.random = steps(worker.random, mix.steps);
    };
    let (sample, writes) = beside_idle_threads(mix.idle, &|| drop(lock.read()), &mut || {
        timed(mix.threads, run, operation)
    });
    assert_eq!(lock.read().count, writes);
    sample
}

fn row(name: String, mix: Mix) -> Row {
    let contenders = vec![
        contender(PLAIN, move |run| sample::<aqs_locks::RwLock<_>>(mix, run)),
        contender(REENTRANT, move |run| sample::<ReentrantReadWriteLock<_>>(mix, run)),
        contender("std", move |run| sample::<std::sync::RwLock<_>>(mix, run)),
        contender(PARKING_LOT, move |run| sample::<parking_lot::RwLock<_>>(mix, run)),
        contender("usync", move |run| sample::<usync::RwLock<_>>(mix, run)),
        contender("ShardedLock", move |run| sample::<ShardedLock<_>>(mix, run)),
    ];
    let jdk = format!("read-write {} {} {}", mix.threads, mix.writes_in_10000, mix.steps);
    let can_wait = mix.threads > 1 && mix.writes_in_10000 > 0;
    let row = Row::new(Group::Locks, name, contenders).with_waits(if can_wait {
        Waits::Listed
    } else {
        Waits::Untimed
    });
    if mix.idle == 0 { row.with_jdk(jdk) } else { row }
}

pub fn rows() -> Vec<Row> {
    let alone = |writes_in_10000, idle| Mix { threads: 1, writes_in_10000, steps: 0, idle };
    let mut rows = vec![
        row("read lock, 1 thread".into(), alone(0, 0)).with_target(0.85).in_manual(),
        row("write lock, 1 thread".into(), alone(10_000, 0)).with_target(0.85),
        row("write lock, 1,000 idle readers".into(), alone(10_000, 1000)),
    ];
    for writes_in_10000 in [0, 1, 100, 1000, 5000] {
        for count in [2, 8] {
            let percent = writes_in_10000 as f64 / 100.0;
            let name = format!("read-write, {}, {percent}% writes", threads(count));
            let row = row(name, Mix { threads: count, writes_in_10000, steps: 2, idle: 0 });
            let is_typical = count == 8 && [100, 1000].contains(&writes_in_10000);
            rows.push(if is_typical { row.in_manual() } else { row });
        }
    }
    rows
}
