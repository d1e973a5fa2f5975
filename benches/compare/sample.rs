//! One run of one contender on pinned threads.

use std::hint::black_box;
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::machine;

/// How much a run does.
#[derive(Clone, Copy)]
pub struct Run {
    /// For workloads whose threads can stop at any moment.
    pub length: Duration,
    /// For workloads whose threads depend on each other. It is fitted to last about `length`.
    pub rounds: u64,
    /// Whether to time each wait, which slows the run down.
    pub times_waits: bool,
}

#[derive(Default)]
pub struct Sample {
    /// What each thread got done.
    pub operations: Vec<u64>,
    pub elapsed: Duration,
    pub cpu: Option<Duration>,
    /// In nanoseconds, sorted.
    pub waits: Vec<u32>,
}

impl Sample {
    pub fn total(&self) -> u64 {
        self.operations.iter().sum()
    }

    /// Million operations a second.
    pub fn rate(&self) -> f64 {
        self.total() as f64 / self.elapsed.as_secs_f64() / 1e6
    }

    /// Times `work`, which says how many operations it did.
    pub fn of(work: impl FnOnce() -> u64) -> Self {
        let started = Instant::now();
        Self { operations: vec![work()], elapsed: started.elapsed(), ..Self::default() }
    }
}

/// A thread's own state in a timed run.
pub struct Worker<'a> {
    pub random: u64,
    pub writes: u64,
    /// Borrowed, so that the worker's address is never taken and it can stay in registers.
    waits: Option<&'a mut Vec<u32>>,
}

impl Worker<'_> {
    /// The start of a wait, if waits are being timed.
    #[inline(always)]
    pub fn start_wait(&self) -> Option<Instant> {
        self.waits.as_ref().map(|_| Instant::now())
    }

    #[inline(always)]
    pub fn record(&mut self, wait: Option<Duration>) {
        if let (Some(waits), Some(wait)) = (&mut self.waits, wait) {
            waits.push(wait.as_nanos().try_into().unwrap_or(u32::MAX));
        }
    }
}

/// Repeats `operation` on each thread for `run.length`. Also returns the sum of the `writes`.
pub fn timed(threads: usize, run: Run, operation: impl Fn(&mut Worker) + Sync) -> (Sample, u64) {
    let stop = CachePadded::new(AtomicBool::new(false));
    let timer = || {
        // With many threads to a core, each should get several time slices.
        thread::sleep(run.length * (1 + threads as u32 / 32));
        stop.store(true, Relaxed);
    };
    let (mut sample, records) = on_threads(threads, timer, |index| {
        let random = seed(index);
        // Two copies of the loop, so that the one which is not timed has no trace of the timing.
        let mut waits = Vec::new();
        let (operations, writes) = if run.times_waits {
            waits.reserve(1 << 22);
            repeat(Worker { random, writes: 0, waits: Some(&mut waits) }, &stop, &operation)
        } else {
            repeat(Worker { random, writes: 0, waits: None }, &stop, &operation)
        };
        (operations, (writes, waits))
    });
    let writes = records.iter().map(|(writes, _)| writes).sum();
    sample.waits = records.into_iter().flat_map(|(_, waits)| waits).collect();
    sample.waits.sort_unstable();
    (sample, writes)
}

/// Returns how many operations it did, and how many of them were writes.
#[inline(always)]
fn repeat(mut worker: Worker, stop: &AtomicBool, operation: &impl Fn(&mut Worker)) -> (u64, u64) {
    let mut operations = 0;
    while !stop.load(Relaxed) {
        operation(&mut worker);
        operations += 1;
    }
    black_box(worker.random);
    (operations, worker.writes)
}

/// Runs `work` once on each thread. It says how many operations it did.
pub fn counted(threads: usize, work: impl Fn(usize) -> u64 + Sync) -> Sample {
    on_threads(threads, || (), |index| (work(index), ())).0
}

fn on_threads<R: Send>(
    threads: usize,
    meanwhile: impl FnOnce(),
    work: impl Fn(usize) -> (u64, R) + Sync,
) -> (Sample, Vec<R>) {
    let (ready, go) = (Barrier::new(threads + 1), Barrier::new(threads + 1));
    let thread = |index| {
        machine::pin(0, index);
        ready.wait();
        go.wait();
        let started = Instant::now();
        (work(index), started, Instant::now())
    };
    thread::scope(|scope| {
        let handles: Vec<_> =
            (0..threads).map(|index| scope.spawn(move || thread(index))).collect();
        ready.wait();
        let cpu_before = machine::process_cpu_time();
        go.wait();
        meanwhile();
        let ends: Vec<_> = handles.into_iter().map(|handle| handle.join().unwrap()).collect();
        let cpu = machine::process_cpu_time().zip(cpu_before).map(|(after, before)| after - before);
        let first_start = ends.iter().map(|end| end.1).min().unwrap();
        let elapsed = ends.iter().map(|end| end.2).max().unwrap() - first_start;
        let (operations, results) = ends.into_iter().map(|end| end.0).unzip();
        (Sample { operations, elapsed, cpu, waits: Vec::new() }, results)
    })
}

/// A start for `steps` that differs from thread to thread.
pub fn seed(index: usize) -> u64 {
    0x9E37_79B9_7F4A_7C15_u64.wrapping_mul(index as u64 + 1)
}

/// `count` xorshift rounds, each of which needs the one before.
#[inline(always)]
pub fn steps(mut value: u64, count: u32) -> u64 {
    for _ in 0..count {
        value ^= value << 13;
        value ^= value >> 7;
        value ^= value << 17;
    }
    value
}

/// Gives every contender a cache line of its own to start on.
pub fn aligned<T>(value: T) -> Box<CachePadded<T>> {
    Box::new(CachePadded::new(value))
}
