//! Runs a program's threads for a set time, and takes its readings.

use std::hint::black_box;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::machine;
use crate::options::Setting;
use crate::sample::{seed, steps};

const COMPUTING_THREADS: usize = 4;

const WARMING: u8 = 0;
const COUNTING: u8 = 1;
const OVER: u8 = 2;

#[derive(Clone, Copy)]
pub struct Stage {
    pub setting: Setting,
    pub length: Duration,
    /// Whether to read the clock around each call, which slows a fast program down.
    pub times_calls: bool,
}

#[derive(Clone, Copy)]
pub struct Reading {
    /// Operations a second.
    pub rate: f64,
    /// In nanoseconds.
    pub slowest_call: f64,
    /// Nanoseconds for each operation, over the program's own threads.
    pub cpu: f64,
}

/// One thread of a program.
pub struct Worker<'a> {
    pub index: usize,
    phase: &'a AtomicU8,
    random: u64,
    times_calls: bool,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    operations: u64,
    /// Those of the `operations` that ended while the stage was counting.
    counted: u64,
    slowest_call: Duration,
    cpu: Option<Duration>,
}

impl Worker<'_> {
    pub fn goes_on(&self) -> bool {
        self.phase.load(Relaxed) != OVER
    }

    /// Counts one operation towards the throughput.
    pub fn count(&mut self) {
        self.tally.operations += 1;
        self.tally.counted += u64::from(self.phase.load(Relaxed) == COUNTING);
    }

    /// Repeats `operation` until the time is up, counts each, and returns how many there were.
    pub fn repeat(&mut self, mut operation: impl FnMut(&mut Self)) -> u64 {
        while self.goes_on() {
            operation(self);
            self.count();
        }
        self.tally.operations
    }

    /// Makes one of the calls whose slowest is reported.
    pub fn timed<R>(&mut self, call: impl FnOnce() -> R) -> R {
        let started = self.times_calls.then(Instant::now);
        let result = call();
        if let Some(started) = started {
            self.record(started.elapsed());
        }
        result
    }

    /// For a program that times its calls itself.
    pub fn record(&mut self, call: Duration) {
        self.tally.slowest_call = self.tally.slowest_call.max(call);
    }

    pub fn random_below(&mut self, end: usize) -> usize {
        self.random = steps(self.random, 1);
        (((self.random >> 32) * end as u64) >> 32) as usize
    }

    /// Work that needs no lock.
    pub fn compute(&mut self, count: u32) {
        self.random = black_box(steps(self.random, count));
    }
}

impl Stage {
    /// Runs `work` on each thread, and returns what each returned.
    ///
    /// When the time is up it calls `shut_down`, which must end every wait that would not end by
    /// itself. So a sample lasts as long on slow locks as on fast ones.
    pub fn run<R: Send>(
        self,
        threads: usize,
        work: impl Fn(&mut Worker) -> R + Sync,
        shut_down: impl Fn(),
    ) -> (Reading, Vec<R>) {
        self.run_erased(threads, &work, &shut_down)
    }

    /// Takes trait objects, so that the code for threads is not compiled anew for each program.
    fn run_erased<R: Send>(
        self,
        threads: usize,
        work: &(dyn Fn(&mut Worker) -> R + Sync),
        shut_down: &dyn Fn(),
    ) -> (Reading, Vec<R>) {
        let (phase, go) = (&CachePadded::new(AtomicU8::new(WARMING)), &OnceLock::new());
        let (ready, readied) = mpsc::channel();
        let worker = |index| {
            if self.setting == Setting::Pinned {
                machine::pin(0, index);
            }
            let (random, times_calls, tally) = (seed(index), self.times_calls, Tally::default());
            let mut worker = Worker { index, phase, random, times_calls, tally };
            ready.send(()).unwrap();
            go.wait();
            let before = machine::thread_cpu_time();
            let result = work(&mut worker);
            worker.tally.cpu = machine::thread_cpu_time().zip(before).map(|(to, from)| to - from);
            (worker.tally, result)
        };
        let compute = || {
            go.wait();
            while phase.load(Relaxed) != OVER {
                black_box(steps(black_box(1), 1000));
            }
        };
        thread::scope(|scope| {
            if self.setting == Setting::Busy {
                (0..COMPUTING_THREADS).for_each(|_| drop(scope.spawn(compute)));
            }
            let workers: Vec<_> = (0..threads).map(|at| scope.spawn(move || worker(at))).collect();
            readied.iter().take(threads).for_each(drop);
            go.set(()).unwrap();
            let elapsed = self.keep_time(phase);
            shut_down();
            let (tallies, results): (Vec<_>, _) =
                workers.into_iter().map(|worker| worker.join().unwrap()).unzip();
            (Reading::of(&tallies, elapsed), results)
        })
    }

    /// Returns for how long operations were counted.
    fn keep_time(self, phase: &AtomicU8) -> Duration {
        thread::sleep(self.length / 8);
        let started = Instant::now();
        phase.store(COUNTING, Relaxed);
        thread::sleep(self.length);
        phase.store(OVER, Relaxed);
        started.elapsed()
    }
}

impl Reading {
    fn of(tallies: &[Tally], elapsed: Duration) -> Self {
        // A sample too short for one operation counts as one, so that every ratio is finite.
        let sum = |count: fn(&Tally) -> u64| tallies.iter().map(count).sum::<u64>().max(1) as f64;
        let slowest_call = tallies.iter().map(|it| it.slowest_call).max().unwrap_or_default();
        let cpu: Option<Duration> = tallies.iter().map(|it| it.cpu).sum();
        Self {
            rate: sum(|it| it.counted) / elapsed.as_secs_f64(),
            slowest_call: slowest_call.as_nanos() as f64,
            cpu: cpu.map_or(f64::NAN, |cpu| cpu.as_nanos() as f64) / sum(|it| it.operations),
        }
    }
}
