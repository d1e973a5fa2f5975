//! Programs whose threads pass items through bounded buffers.

use std::collections::VecDeque;

use super::stage::{Reading, Stage, Worker};
use crate::locks::{Guard, Lend, Locks, Mutex};
use crate::sample::aligned;

#[derive(Default)]
struct Items {
    queue: VecDeque<u64>,
    is_closed: bool,
}

#[derive(Clone, Copy)]
pub enum Wake {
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

/// Runs producers and consumers on one buffer. A consumer spends `steps` on each item.
fn produce_and_consume<L: Locks>(
    stage: Stage,
    buffer: Buffer<L>,
    [producers, consumers]: [usize; 2],
    steps: u32,
) -> Reading {
    let buffer = aligned(buffer);
    let work = |worker: &mut Worker| {
        if worker.index < producers { buffer.fill(worker, 0) } else { buffer.drain(worker, steps) }
    };
    let (reading, sums) = stage.run(producers + consumers, work, || buffer.close());
    let (put, taken) = sums.split_at(producers);
    assert_eq!(put.iter().sum::<u64>(), taken.iter().sum());
    reading
}

/// 10 producers and 10 consumers share a buffer, and wake all on two Conditions.
pub fn many_to_many<L: Locks>(stage: Stage, capacity: usize, wake: Wake) -> Reading {
    produce_and_consume(stage, Buffer::<L>::new(capacity, wake), [10, 10], 0)
}

/// One thread hands jobs of 500 steps to 4 workers, through a bounded queue.
pub fn pool<L: Locks>(stage: Stage, capacity: usize) -> Reading {
    produce_and_consume(stage, Buffer::<L>::new(capacity, Wake::One), [1, 4], 500)
}

/// Four threads in a line, with buffers between them. Each spends 200 steps on an item.
pub fn pipeline<L: Locks>(stage: Stage, capacity: usize) -> Reading {
    const STEPS: u32 = 200;
    let buffers = [(); 3].map(|()| aligned(Buffer::<L>::new(capacity, Wake::One)));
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
