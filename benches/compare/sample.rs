//! One run of one contender on pinned threads.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Barrier, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;
use crossbeam_utils::sync::WaitGroup;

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

impl Run {
    /// Makes the next run last about `length`, given how long this one took. It grows slowly, since
    /// some locks are a hundred times faster in one run than in the next.
    pub fn fit(&mut self, elapsed: Duration) {
        let short_by = self.length.div_duration_f64(elapsed).min(2.0);
        self.rounds = (self.rounds as f64 * short_by).ceil() as u64;
    }
}

#[derive(Default)]
pub struct Sample {
    /// What each thread got done.
    pub operations: Vec<u64>,
    pub elapsed: Duration,
    pub cpu: Option<Duration>,
    /// The nanoseconds that 99.9% of the waits did not exceed, and the longest wait. Both are zero if
    /// the waits were not timed.
    pub waits: [u32; 2],
}

impl Sample {
    pub fn total(&self) -> u64 {
        self.operations.iter().sum()
    }

    /// Million operations a second.
    pub fn rate(&self) -> f64 {
        self.total() as f64 / self.elapsed.as_secs_f64() / 1e6
    }

    /// From another process's answer: the nanoseconds elapsed, and then each thread's operations.
    pub fn from_numbers(numbers: &[f64]) -> Self {
        let operations = numbers[1..].iter().map(|&count| count as u64).collect();
        Self { operations, elapsed: Duration::from_nanos(numbers[0] as u64), ..Self::default() }
    }

    /// Times `work`, which says how many operations it did.
    pub fn of(work: impl FnOnce() -> u64) -> Self {
        let started = Instant::now();
        Self { operations: vec![work()], elapsed: started.elapsed(), ..Self::default() }
    }
}

/// A thread's own state in a timed run.
pub struct Worker {
    pub random: u64,
    pub writes: u64,
    waits: Option<Vec<u32>>,
}

impl Worker {
    /// The start of a wait, if waits are being timed.
    pub fn start_wait(&self) -> Option<Instant> {
        self.waits.as_ref().map(|_| Instant::now())
    }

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
        // With many threads to a core, each should get a time slice.
        thread::sleep(run.length * (1 + threads as u32 / 16));
        stop.store(true, Relaxed);
    };
    let (mut sample, workers) = on_threads(threads, &timer, &|index| {
        let waits = run.times_waits.then(|| Vec::with_capacity(1 << 22));
        let (mut worker, mut operations) = (Worker { random: seed(index), writes: 0, waits }, 0);
        while !stop.load(Relaxed) {
            operation(&mut worker);
            operations += 1;
        }
        black_box(worker.random);
        (operations, worker)
    });
    let writes = workers.iter().map(|worker| worker.writes).sum();
    let mut waits: Vec<_> = workers.into_iter().filter_map(|it| it.waits).flatten().collect();
    if let Some(last) = waits.len().checked_sub(1) {
        sample.waits = [last * 999 / 1000, last].map(|at| *waits.select_nth_unstable(at).1);
    }
    (sample, writes)
}

/// Runs `work` once on each thread. It says how many operations it did.
pub fn counted(threads: usize, work: impl Fn(usize) -> u64 + Sync) -> Sample {
    on_threads(threads, &|| (), &|index| (work(index), ())).0
}

/// Takes trait objects, so that the code for threads is not compiled anew for each contender.
fn on_threads<R: Send>(
    threads: usize,
    meanwhile: &dyn Fn(),
    work: &(dyn Fn(usize) -> (u64, R) + Sync),
) -> (Sample, Vec<R>) {
    // A second barrier would let its threads out one by one, each after a time slice of the others.
    let (ready, go) = (Barrier::new(threads + 1), OnceLock::new());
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
        go.set(()).unwrap();
        meanwhile();
        let ends: Vec<_> = handles.into_iter().map(|handle| handle.join().unwrap()).collect();
        let cpu = machine::process_cpu_time().zip(cpu_before).map(|(after, before)| after - before);
        let first_start = ends.iter().map(|end| end.1).min().unwrap();
        let elapsed = ends.iter().map(|end| end.2).max().unwrap() - first_start;
        let (operations, results) = ends.into_iter().map(|end| end.0).unzip();
        (Sample { operations, elapsed, cpu, waits: [0; 2] }, results)
    })
}

/// Runs `work` while `count` threads that have each called `touch` sleep.
pub fn beside_idle_threads<R>(
    count: usize,
    touch: &(dyn Fn() + Sync),
    work: &mut dyn FnMut() -> R,
) -> R {
    let (touched, done) = (WaitGroup::new(), std::sync::RwLock::new(()));
    thread::scope(|scope| {
        let working = done.write().unwrap();
        let idle = |touched| {
            scope.spawn(|| {
                touch();
                drop::<WaitGroup>(touched);
                drop(done.read());
            })
        };
        let threads: Vec<_> = (0..count).map(|_| idle(touched.clone())).collect();
        touched.wait();
        let result = work();
        drop(working);
        // The scope alone would not wait for their exits, which would disturb the next sample.
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        result
    })
}

/// A start for `steps` that differs from thread to thread.
pub fn seed(index: usize) -> u64 {
    0x9E37_79B9_7F4A_7C15_u64.wrapping_mul(index as u64 + 1)
}

/// `count` xorshift rounds, each of which needs the one before.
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
