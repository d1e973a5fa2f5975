//! `StampedCell`, `Semaphore`, `CountDownLatch` and `CyclicBarrier`.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Barrier, Condvar, Mutex};

use aqs_conditions::CyclicBarrier;
use aqs_locks::{CountDownLatch, Semaphore, StampedCell};
use crossbeam_utils::atomic::AtomicCell;

use super::row::{Group, OURS, PARKING_LOT, Row, contender, threads};
use crate::sample::{Run, Sample, Worker, aligned, counted, steps, timed};

const BY_HAND: &str = "Mutex + Condvar";

/// The usual semaphore and latch on std.
struct Counter(Mutex<usize>, Condvar);

impl Counter {
    fn new(count: usize) -> Self {
        Self(Mutex::new(count), Condvar::new())
    }

    fn acquire(&self) -> Permit<'_> {
        *self.1.wait_while(self.0.lock().unwrap(), |free| *free == 0).unwrap() -= 1;
        Permit(self)
    }

    fn count_down_and_wait(&self) {
        let mut count = self.0.lock().unwrap();
        *count -= 1;
        let is_open = *count == 0;
        drop(count);
        if is_open {
            self.1.notify_all();
        }
        drop(self.1.wait_while(self.0.lock().unwrap(), |count| *count > 0));
    }
}

struct Permit<'a>(&'a Counter);

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        *self.0.0.lock().unwrap() += 1;
        self.0.1.notify_one();
    }
}

fn loads<C: Sync>(cell: C, load: impl Fn(&C) -> [u64; 4] + Sync, run: Run) -> Sample {
    let cell: &C = &aligned(cell);
    // Counted as writes, so that the sum can be checked.
    let (sample, sum) =
        timed(2, run, move |worker| worker.writes += load(cell).iter().sum::<u64>());
    assert_eq!(sum, 4 * sample.total());
    sample
}

fn cell_row() -> Row {
    let contenders = vec![
        contender(OURS, move |run| loads(StampedCell::new([1; 4]), StampedCell::load, run)),
        contender("AtomicCell", move |run| loads(AtomicCell::new([1; 4]), AtomicCell::load, run)),
        contender(PARKING_LOT, move |run| {
            loads(parking_lot::RwLock::new([1; 4]), |lock| *lock.read(), run)
        }),
    ];
    Row::new(Group::Family, "StampedCell, 2 readers", contenders).with_jdk("stamped 2".into())
}

fn semaphore_row(count: usize, permits: u16, inside: u32, outside: u32) -> Row {
    fn sample<P>(acquire: impl Fn() -> P + Sync, work: (usize, u32, u32), run: Run) -> Sample {
        let (count, inside, outside) = work;
        let operation = move |worker: &mut Worker| {
            let permit = acquire();
            worker.random = black_box(steps(worker.random, inside));
            drop(permit);
            worker.random = steps(worker.random, outside);
        };
        timed(count, run, operation).0
    }
    let work = (count, inside, outside);
    let contenders = vec![
        contender(OURS, move |run| {
            let semaphore = aligned(Semaphore::new(permits.into()));
            sample(|| semaphore.acquire(1), work, run)
        }),
        contender("async-lock", move |run| {
            let semaphore = aligned(async_lock::Semaphore::new(permits.into()));
            sample(|| semaphore.acquire_blocking(), work, run)
        }),
        contender("rsevents-extra", move |run| {
            let semaphore = aligned(rsevents_extra::Semaphore::new(permits, permits));
            sample(|| semaphore.wait(), work, run)
        }),
        contender(BY_HAND, move |run| {
            let semaphore = aligned(Counter::new(permits.into()));
            sample(|| semaphore.acquire(), work, run)
        }),
    ];
    Row::new(Group::Family, format!("Semaphore of {permits}, {}", threads(count)), contenders)
        .with_jdk(format!("semaphore {count} {permits} {inside} {outside}"))
}

fn latch_row(count: usize) -> Row {
    fn sample<L: Sync>(
        new: fn(usize) -> L,
        meet: impl Fn(&L) + Sync,
        count: usize,
        run: Run,
    ) -> Sample {
        let latches: Vec<_> = (0..run.rounds).map(|_| new(count)).collect();
        counted(count, |_| {
            latches.iter().for_each(&meet);
            run.rounds
        })
    }
    let ours = |latch: &CountDownLatch| {
        latch.count_down();
        latch.wait();
    };
    let futex = |latch: &latches::futex::Latch| {
        latch.count_down();
        latch.wait();
    };
    let contenders = vec![
        contender(OURS, move |run| sample(CountDownLatch::new, ours, count, run)),
        contender("latches", move |run| {
            sample(|count| latches::futex::Latch::new(count as u32), futex, count, run)
        }),
        contender(BY_HAND, move |run| {
            sample(Counter::new, Counter::count_down_and_wait, count, run)
        }),
    ];
    Row::new(Group::Family, format!("CountDownLatch, {}", threads(count)), contenders)
        .with_jdk(format!("latch {count}"))
}

fn barrier_row(count: usize) -> Row {
    /// Each thread calls a clone of `meet`, which says whether it came last.
    fn sample(meet: impl FnMut() -> bool + Clone + Sync, count: usize, run: Run) -> Sample {
        let trips = AtomicUsize::new(0);
        let sample = counted(count, |_| {
            let mut meet = meet.clone();
            trips.fetch_add((0..run.rounds).filter(|_| meet()).count(), Relaxed);
            run.rounds
        });
        assert_eq!(trips.into_inner() as u64, run.rounds);
        sample
    }
    let contenders = vec![
        contender(OURS, move |run| {
            let barrier = aligned(CyclicBarrier::new(count));
            sample(|| barrier.wait().unwrap() == 0, count, run)
        }),
        contender("hurdles", move |run| {
            let mut barrier = hurdles::Barrier::new(count);
            sample(move || barrier.wait().is_leader(), count, run)
        }),
        contender("std", move |run| {
            let barrier = aligned(Barrier::new(count));
            sample(|| barrier.wait().is_leader(), count, run)
        }),
    ];
    Row::new(Group::Family, format!("CyclicBarrier, {}", threads(count)), contenders)
        .with_jdk(format!("barrier {count}"))
}

pub fn rows() -> Vec<Row> {
    vec![
        cell_row(),
        semaphore_row(1, 1, 0, 0),
        semaphore_row(8, 1, 20, 100),
        semaphore_row(8, 4, 20, 100).in_manual(),
        latch_row(2),
        latch_row(8).with_target(0.9).in_manual(),
        barrier_row(2),
        barrier_row(8).in_manual(),
    ]
}
