//! What a read-write lock costs as its readers, or a thread's read holds, grow in number.

use std::hint::black_box;
use std::time::Instant;

use aqs_locks::ReentrantReadWriteLock;

use crate::estimate::median;
use crate::locks::RwLock;
use crate::options::Options;
use crate::rounds::interleave;
use crate::sample::beside_idle_threads;
use crate::text::{table, time};

type Plain = aqs_locks::RwLock<u64>;
type Reentrant = ReentrantReadWriteLock<u64>;

fn new_locks<L: RwLock<u64>>(count: usize) -> Vec<L> {
    (0..count).map(|_| L::new(0)).collect()
}

pub fn idle_threads(options: &Options) -> String {
    const IDLE: [usize; 2] = [10, 4000];
    let mut rows = Vec::new();
    for (name, writes) in
        [("plain", writes::<Plain> as fn(_) -> _), ("reentrant", writes::<Reentrant>)]
    {
        let samples = interleave(IDLE.len(), options.rounds, |at| writes(IDLE[at]));
        for (which, lock) in ["that they have read", "new"].into_iter().enumerate() {
            let costs = samples.iter().map(|it| time(median(it.iter().map(|costs| costs[which]))));
            rows.push([format!("{name}, {lock}")].into_iter().chain(costs).collect());
        }
    }
    let note = "One write that follows 100 reads, beside threads that have read and gone to sleep.";
    table("Idle readers", note, &["Lock", "Beside 10", "Beside 4,000"], rows)
}

/// The nanoseconds of a write to a lock that the idle threads have read, and to a new one.
fn writes<L: RwLock<u64>>(idle: usize) -> [f64; 2] {
    // Enough for their writes to take far longer than reading the clock.
    const LOCKS: usize = 128;
    let write_each = |locks: &[L]| {
        locks.iter().for_each(|lock| (0..100).for_each(|_| _ = black_box(*lock.read())));
        let started = Instant::now();
        locks.iter().for_each(|lock| lock.write(|count| *count += 1));
        started.elapsed().as_nanos() as f64 / LOCKS as f64
    };
    let old = new_locks::<L>(LOCKS);
    // So that every idle thread meets another reader, often enough that even ten bring all the
    // stripes on. Otherwise the two columns would differ in that, and not in their threads.
    let mut holds: Vec<_> = old.iter().map(L::read).collect();
    let read_each = || old.iter().for_each(|lock| (0..32).for_each(|_| drop(lock.read())));
    beside_idle_threads(idle, &read_each, &mut || {
        holds.clear();
        let pairs = [(); 25].map(|()| [write_each(&old), write_each(&new_locks(LOCKS))]);
        [0, 1].map(|which| median(pairs.iter().map(|pair| pair[which])))
    })
}

#[derive(Clone, Copy)]
enum Release {
    NewestFirst,
    OldestFirst,
}

pub fn many_holds(options: &Options) -> String {
    const HELD: [usize; 3] = [4, 40, 40_000];
    let mut rows = Vec::new();
    for (name, hold) in
        [("plain", hold::<Plain> as fn(_, _) -> _), ("reentrant", hold::<Reentrant>)]
    {
        for (order, release) in [("newest", Release::NewestFirst), ("oldest", Release::OldestFirst)]
        {
            let samples = interleave(HELD.len(), options.rounds, |at| hold(HELD[at], release));
            let costs = samples.into_iter().map(|it| time(median(it.into_iter())));
            rows.push(
                [format!("{name}, {order} released first")].into_iter().chain(costs).collect(),
            );
        }
    }
    let note =
        "The time to take and release each, for a thread that holds this many read locks at once.";
    table("Many read holds", note, &["Lock", "4", "40", "40,000"], rows)
}

/// The nanoseconds for each hold.
fn hold<L: RwLock<u64>>(count: usize, release: Release) -> f64 {
    let (locks, mut holds) = (new_locks::<L>(count), Vec::with_capacity(count));
    let mut cycle = || {
        holds.extend(locks.iter().map(L::read));
        match release {
            Release::NewestFirst => holds.drain(..).rev().for_each(drop),
            Release::OldestFirst => holds.clear(),
        }
    };
    // Pages in the memory.
    cycle();
    let (cycles, started) = (80_000 / count, Instant::now());
    (0..cycles).for_each(|_| cycle());
    started.elapsed().as_nanos() as f64 / (cycles * count) as f64
}
