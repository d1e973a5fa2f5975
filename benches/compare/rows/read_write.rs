//! Read-write locks.

use std::hint::black_box;

use aqs_locks::ReentrantReadWriteLock;
use crossbeam_utils::sync::ShardedLock;

use super::lock::{DATA, Data, Lock, locks, write};
use super::{contenders, threads};
use crate::row::{Against, OURS, Row};
use crate::sample::{Run, Sample, aligned, steps, timed};
use crate::scaling::beside_idle_threads;

trait ReadWrite: Lock {
    fn read<R>(&self, f: impl FnOnce(&Data) -> R) -> R;
}

macro_rules! read_write_locks {
    ($($type:ty => |$lock:ident| $read:expr, $write:expr;)*) => {$(
        locks!($type => |$lock| $write;);

        impl ReadWrite for $type {
            #[inline(always)]
            fn read<R>(&self, f: impl FnOnce(&Data) -> R) -> R {
                let $lock = self;
                f(&$read)
            }
        }
    )*};
}

read_write_locks! {
    ReentrantReadWriteLock<Data> => |lock| lock.read(), lock.write().borrow_mut();
    std::sync::RwLock<Data> => |lock| lock.read().unwrap(), lock.write().unwrap();
    parking_lot::RwLock<Data> => |lock| lock.read(), lock.write();
    usync::RwLock<Data> => |lock| lock.read(), lock.write();
    ShardedLock<Data> => |lock| lock.read().unwrap(), lock.write().unwrap();
}

#[derive(Clone, Copy)]
struct Mix {
    threads: usize,
    writes_in_10000: u64,
    /// Inside the lock, and again outside.
    steps: u32,
    /// Threads that read the lock once, and then sleep.
    idle: usize,
}

fn sample<L: ReadWrite>(lock: L, mix: Mix, run: Run) -> Sample {
    let lock: &L = &aligned(lock);
    let writes_below = (mix.writes_in_10000 << 32) / 10_000;
    let (sample, writes) = beside_idle_threads(
        mix.idle,
        || lock.read(|_| ()),
        || {
            timed(
                mix.threads,
                run,
                #[inline(always)]
                move |worker| {
                    if worker.random >> 32 < writes_below {
                        write(lock, worker, |data| data.noise = steps(data.noise, mix.steps));
                    } else {
                        let asked = worker.start_wait();
                        let (waited, seen) = lock.read(|data| {
                            (asked.map(|at| at.elapsed()), steps(data.noise, mix.steps))
                        });
                        worker.record(waited);
                        black_box(seen);
                    }
                    worker.random = steps(worker.random, mix.steps);
                },
            )
        },
    );
    assert_eq!(lock.read(|data| data.count), writes);
    sample
}

fn row(name: String, mix: Mix) -> Row {
    let contenders = contenders![|run|
        OURS => sample(ReentrantReadWriteLock::new(DATA), mix, run),
        "std" => sample(std::sync::RwLock::new(DATA), mix, run),
        "parking_lot" => sample(parking_lot::RwLock::new(DATA), mix, run),
        "usync" => sample(usync::RwLock::new(DATA), mix, run),
        "ShardedLock" => sample(ShardedLock::new(DATA), mix, run),
    ];
    let jdk = format!("read-write {} {} {}", mix.threads, mix.writes_in_10000, mix.steps);
    let row = Row::new(name, contenders).in_mean();
    let row = row.reporting_waits(mix.threads > 1 && mix.writes_in_10000 > 0);
    if mix.idle == 0 { row.with_jdk(1.0, jdk) } else { row }
}

pub fn rows() -> Vec<Row> {
    let alone = |writes_in_10000, idle| Mix { threads: 1, writes_in_10000, steps: 0, idle };
    let mut rows = vec![
        row("read lock, 1 thread".into(), alone(0, 0)).target(1.15, Against::BestPeer),
        row("write lock, 1 thread".into(), alone(10_000, 0)).target(0.9, Against::BestPeer),
        row("write lock, 1,000 idle readers".into(), alone(10_000, 1000))
            .target(0.9, Against::BestPeer),
    ];
    for writes_in_10000 in [0, 1, 100, 1000, 5000] {
        for count in [2, 8] {
            let name = format!(
                "read-write, {}, {}% writes",
                threads(count),
                writes_in_10000 as f64 / 100.0
            );
            let row = row(name, Mix { threads: count, writes_in_10000, steps: 2, idle: 0 });
            rows.push(if writes_in_10000 <= 1 {
                row.target(1.0, Against::Peers(&["ShardedLock"]))
                    .target(2.0, Against::Peers(&["std", "parking_lot"]))
            } else {
                row.target(1.0, Against::BestPeer)
            });
        }
    }
    rows
}
