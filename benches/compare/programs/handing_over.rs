//! Programs whose threads hand work to each other.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::stage::{Reading, Stage, Worker};
use crate::locks::{Guard, Lend, Locks, Mutex};
use crate::sample::aligned;

#[derive(Default)]
struct Items {
    queue: VecDeque<u64>,
    is_closed: bool,
}

#[derive(Clone, Copy)]
enum Wake {
    One,
    All,
    AllThroughTheGuard,
}

struct Buffer<L: Locks> {
    items: L::Mutex<Items>,
    not_full: L::Condvar,
    not_empty: L::Condvar,
    capacity: usize,
    wake: Wake,
}

impl<L: Locks> Buffer<L> {
    fn new(capacity: usize, wake: Wake) -> Self {
        let (not_full, not_empty) = Default::default();
        Self { items: Mutex::new(Items::default()), not_full, not_empty, capacity, wake }
    }

    /// Says whether the buffer was still open.
    fn put(&self, item: u64) -> bool {
        let is_full = |items: &Items| items.queue.len() == self.capacity && !items.is_closed;
        let mut guard = self.items.lock().wait_while(&self.not_full, is_full);
        if guard.data().is_closed {
            return false;
        }
        guard.data().queue.push_back(item);
        self.notify(guard, &self.not_empty);
        true
    }

    /// Gives `None` once the buffer is closed and empty.
    fn take(&self) -> Option<u64> {
        let is_empty = |items: &Items| items.queue.is_empty() && !items.is_closed;
        let mut guard = self.items.lock().wait_while(&self.not_empty, is_empty);
        let item = guard.data().queue.pop_front()?;
        self.notify(guard, &self.not_full);
        Some(item)
    }

    fn notify(&self, guard: impl Guard<Items, L::Condvar>, on: &L::Condvar) {
        match self.wake {
            Wake::One => guard.unlock_and_notify_one(on),
            Wake::All => guard.unlock_and_notify_all(on),
            Wake::AllThroughTheGuard => guard.signal_all_and_unlock(on),
        }
    }

    fn close(&self) {
        for waiters in [&self.not_full, &self.not_empty] {
            let mut guard = self.items.lock();
            guard.data().is_closed = true;
            guard.unlock_and_notify_all(waiters);
        }
    }

    /// Puts random items until the buffer is closed, and returns their sum.
    fn fill(&self, worker: &mut Worker, steps_for_each: u32) -> u64 {
        let mut sum = 0;
        loop {
            worker.compute(steps_for_each);
            let item = worker.random_below(1000) as u64 + 1;
            if !worker.timed(|| self.put(item)) {
                return sum;
            }
            sum += item;
        }
    }

    /// Takes and counts items until there are no more, and returns their sum.
    fn drain(&self, worker: &mut Worker, steps_for_each: u32) -> u64 {
        let mut sum = 0;
        while let Some(item) = worker.timed(|| self.take()) {
            worker.compute(steps_for_each);
            worker.count();
            sum += item;
        }
        sum
    }
}

/// 10 producers and 10 consumers share a buffer of one, and wake all on two Conditions.
pub fn one_slot<L: Locks>(stage: Stage) -> Reading {
    through_one_slot::<L>(stage, Wake::AllThroughTheGuard)
}

/// The same, but ours too wakes them after it has unlocked.
pub fn one_slot_notified<L: Locks>(stage: Stage) -> Reading {
    through_one_slot::<L>(stage, Wake::All)
}

fn through_one_slot<L: Locks>(stage: Stage, wake: Wake) -> Reading {
    const PRODUCERS: usize = 10;
    let slot = aligned(Buffer::<L>::new(1, wake));
    let work = |worker: &mut Worker| match worker.index {
        ..PRODUCERS => slot.fill(worker, 0),
        _ => slot.drain(worker, 0),
    };
    let (reading, sums) = stage.run(2 * PRODUCERS, work, || slot.close());
    let (put, taken) = sums.split_at(PRODUCERS);
    assert_eq!(put.iter().sum::<u64>(), taken.iter().sum());
    reading
}

/// Four threads in a line, with buffers of 16 between them. Each spends 200 steps on an item.
pub fn pipeline<L: Locks>(stage: Stage) -> Reading {
    const STEPS: u32 = 200;
    let buffers = [(); 3].map(|()| aligned(Buffer::<L>::new(16, Wake::One)));
    let pass_on = |worker: &mut Worker, from: &Buffer<L>, to: &Buffer<L>| {
        let mut sum = 0;
        while let Some(item) = worker.timed(|| from.take()) {
            worker.compute(STEPS);
            assert!(worker.timed(|| to.put(item)));
            sum += item;
        }
        to.close();
        sum
    };
    let work = |worker: &mut Worker| match worker.index {
        0 => buffers[0].fill(worker, STEPS),
        3 => buffers[2].drain(worker, STEPS),
        at => pass_on(worker, &buffers[at - 1], &buffers[at]),
    };
    let (reading, sums) = stage.run(4, work, || buffers[0].close());
    assert_eq!(sums, [sums[0]; 4]);
    reading
}

/// One thread hands jobs of 500 steps to 4 workers, and waits for them after every 500 jobs.
/// The timed call is the handing in.
pub fn thread_pool<L: Locks>(stage: Stage) -> Reading {
    const BATCH: u64 = 500;
    #[derive(Default)]
    struct Pool {
        jobs: VecDeque<u64>,
        unfinished: usize,
        is_closed: bool,
    }
    let shared = aligned((L::Mutex::new(Pool::default()), <[L::Condvar; 2]>::default()));
    let (pool, [has_jobs, is_idle]) = &**shared;

    let submit = |job| {
        let mut guard = pool.lock();
        guard.data().jobs.push_back(job);
        guard.data().unfinished += 1;
        guard.unlock_and_notify_one(has_jobs);
    };
    let hand_out = |worker: &mut Worker| {
        let (mut job, mut sum) = (0, 0);
        while worker.goes_on() {
            job += 1;
            sum += job;
            worker.timed(|| submit(job));
            if job % BATCH == 0 {
                pool.lock().wait_while(is_idle, |pool| pool.unfinished > 0 && !pool.is_closed);
            }
        }
        sum
    };
    let serve = |worker: &mut Worker| {
        let mut sum = 0;
        loop {
            let must_wait = |pool: &Pool| pool.jobs.is_empty() && !pool.is_closed;
            let job = pool.lock().wait_while(has_jobs, must_wait).data().jobs.pop_front();
            let Some(job) = job else { return sum };
            worker.compute(500);
            worker.count();
            sum += job;
            let mut guard = pool.lock();
            guard.data().unfinished -= 1;
            if guard.data().unfinished == 0 {
                guard.unlock_and_notify_one(is_idle);
            }
            if !worker.goes_on() {
                return sum;
            }
        }
    };
    let close = || {
        for waiters in [has_jobs, is_idle] {
            let mut guard = pool.lock();
            guard.data().is_closed = true;
            guard.unlock_and_notify_all(waiters);
        }
    };
    let work = |it: &mut Worker| if it.index == 0 { hand_out(it) } else { serve(it) };
    let (reading, sums) = stage.run(5, work, close);
    let left: u64 = pool.lock().data().jobs.iter().sum();
    assert_eq!(sums[0], sums[1..].iter().sum::<u64>() + left);
    reading
}

/// 8 threads compute in phases of 2,000 steps each, and meet after each at a barrier made of a lock
/// and a Condition. The timed call is the meeting.
pub fn phases<L: Locks>(stage: Stage) -> Reading {
    const THREADS: usize = 8;
    #[derive(Default)]
    struct Barrier {
        arrived: usize,
        phase: u64,
        is_closed: bool,
    }
    let shared = aligned((L::Mutex::new(Barrier::default()), L::Condvar::default()));
    let (barrier, opened) = &**shared;
    // Each phase reads one half, which the phase before wrote, and writes the other.
    let cells = [(); 2].map(|()| [(); THREADS].map(|()| aligned(AtomicU64::new(0))));

    // Says whether all came.
    let meet = |phase| {
        let mut guard = barrier.lock();
        guard.data().arrived += 1;
        if guard.data().arrived < THREADS {
            let must_wait = |barrier: &Barrier| barrier.phase == phase && !barrier.is_closed;
            return guard.wait_while(opened, must_wait).data().phase != phase;
        }
        guard.data().arrived = 0;
        guard.data().phase += 1;
        guard.unlock_and_notify_all(opened);
        true
    };
    let work = |worker: &mut Worker| {
        for phase in 0.. {
            let (from, to) = (&cells[phase as usize % 2], &cells[1 - phase as usize % 2]);
            assert_eq!(from[(worker.index + 1) % THREADS].load(Relaxed), phase);
            worker.compute(2000);
            to[worker.index].store(phase + 1, Relaxed);
            if !worker.timed(|| meet(phase)) || !worker.goes_on() {
                return;
            }
            worker.count();
        }
    };
    let close = || {
        let mut guard = barrier.lock();
        guard.data().is_closed = true;
        guard.unlock_and_notify_all(opened);
    };
    stage.run(THREADS, work, close).0
}
