//! `StampedCell`, `Semaphore`, `CountDownLatch` and `CyclicBarrier`.

use std::hint::black_box;
use std::sync::{Barrier, Condvar, Mutex};

use aqs_conditions::CyclicBarrier;
use aqs_locks::{CountDownLatch, Semaphore, StampedCell};
use crossbeam_utils::atomic::AtomicCell;

use super::{contenders, threads};
use crate::row::{Against, OURS, Row};
use crate::sample::{Run, Sample, aligned, counted, steps, timed};

const BY_HAND: &str = "Mutex + Condvar";

/// The usual semaphore and latch on std.
struct Counter(Mutex<usize>, Condvar);

impl Counter {
    fn new(count: usize) -> Self {
        Self(Mutex::new(count), Condvar::new())
    }

    fn with_permit(&self, f: impl FnOnce()) {
        *self.1.wait_while(self.0.lock().unwrap(), |free| *free == 0).unwrap() -= 1;
        f();
        *self.0.lock().unwrap() += 1;
        self.1.notify_one();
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

fn loads<C: Sync>(cell: C, load: impl Fn(&C) -> [u64; 4] + Sync, run: Run) -> Sample {
    let cell: &C = &aligned(cell);
    // Counted as writes, so that the sum can be checked.
    let (sample, sum) = timed(
        2,
        run,
        #[inline(always)]
        move |worker| worker.writes += load(cell).iter().sum::<u64>(),
    );
    assert_eq!(sum, 4 * sample.total());
    sample
}

fn cell_row() -> Row {
    let contenders = contenders![|run|
        OURS => loads(StampedCell::new([1; 4]), StampedCell::load, run),
        "AtomicCell" => loads(AtomicCell::new([1; 4]), AtomicCell::load, run),
        "parking_lot" => loads(parking_lot::RwLock::new([1; 4]), |lock| *lock.read(), run),
    ];
    Row::new("StampedCell, 2 readers", contenders)
        .target(5.0, Against::Peers(&["parking_lot"]))
        .target(None, Against::Peers(&["AtomicCell"]))
        .with_jdk(1.0, "stamped 2".into())
}

fn semaphore_row(count: usize, permits: usize, inside: u32, outside: u32) -> Row {
    fn sample<S: Sync>(
        semaphore: S,
        with_permit: impl Fn(&S, &mut dyn FnMut()) + Sync,
        (count, inside, outside): (usize, u32, u32),
        run: Run,
    ) -> Sample {
        let semaphore: &S = &aligned(semaphore);
        let (sample, _) = timed(
            count,
            run,
            #[inline(always)]
            move |worker| {
                with_permit(semaphore, &mut || {
                    worker.random = black_box(steps(worker.random, inside))
                });
                worker.random = steps(worker.random, outside);
            },
        );
        sample
    }
    let work = (count, inside, outside);
    let ours = |semaphore: &Semaphore, f: &mut dyn FnMut()| {
        let _permit = semaphore.acquire(1);
        f();
    };
    let contenders = contenders![|run|
        OURS => sample(Semaphore::new(permits), ours, work, run),
        BY_HAND => sample(Counter::new(permits), |semaphore, f| semaphore.with_permit(f), work, run),
    ];
    Row::new(format!("Semaphore of {permits}, {}", threads(count)), contenders)
        .target(1.5, Against::BestPeer)
        .with_jdk(1.0, format!("semaphore {count} {permits} {inside} {outside}"))
}

/// Every thread passes `meet` in each round.
fn meetings(count: usize, run: Run, meet: impl Fn(usize) + Sync) -> Sample {
    counted(count, |_| {
        (0..run.rounds as usize).for_each(&meet);
        run.rounds
    })
}

fn latch_row(count: usize) -> Row {
    fn sample<L: Sync>(
        new: fn(usize) -> L,
        meet: impl Fn(&L) + Sync,
        count: usize,
        run: Run,
    ) -> Sample {
        let latches: Vec<_> = (0..run.rounds).map(|_| new(count)).collect();
        meetings(count, run, |round| meet(&latches[round]))
    }
    let ours = |latch: &CountDownLatch| {
        latch.count_down();
        latch.wait();
    };
    let contenders = contenders![|run|
        OURS => sample(CountDownLatch::new, ours, count, run),
        BY_HAND => sample(Counter::new, Counter::count_down_and_wait, count, run),
    ];
    Row::new(format!("CountDownLatch, {}", threads(count)), contenders)
        .target(1.5, Against::BestPeer)
        .with_jdk(1.0, format!("latch {count}"))
}

fn barrier_row(count: usize) -> Row {
    fn sample<B: Sync>(barrier: B, meet: impl Fn(&B) + Sync, count: usize, run: Run) -> Sample {
        let barrier = aligned(barrier);
        meetings(count, run, |_| meet(&barrier))
    }
    let contenders = contenders![|run|
        OURS => sample(CyclicBarrier::new(count), |barrier| _ = barrier.wait().unwrap(), count, run),
        "std" => sample(Barrier::new(count), |barrier| _ = barrier.wait(), count, run),
    ];
    Row::new(format!("CyclicBarrier, {}", threads(count)), contenders)
        .target(1.0, Against::BestPeer)
        .with_jdk(1.0, format!("barrier {count}"))
}

pub fn rows() -> Vec<Row> {
    let mut rows = vec![
        cell_row(),
        semaphore_row(1, 1, 0, 0),
        semaphore_row(8, 1, 20, 100),
        semaphore_row(8, 4, 20, 100),
    ];
    rows.extend([2, 8].map(latch_row));
    rows.extend([2, 8].map(barrier_row));
    rows
}
