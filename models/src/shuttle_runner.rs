//! Runs a model on seeded schedules. One seed fixes both the model's script and its schedule.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_core::model::{Options, begin};
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use crate::process::{alone, setting, starting};

const SCHEDULES: u64 = 20_000;

/// Runs `model` on `AQS_SCHEDULES` seeds in a row, the first of which is `AQS_SEED`.
pub fn sample(model: impl Fn(&mut Random) + Send + Sync + 'static) {
    let _alone = alone();
    let first = setting("AQS_SEED").unwrap_or(0);
    let seeds = first..first + setting("AQS_SCHEDULES").unwrap_or(SCHEDULES);
    let next_seed = Arc::new(AtomicU64::new(first));

    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    // Far more than any script needs, so reaching it means a livelock.
    config.max_steps = MaxSteps::FailAfter(100_000);
    let scheduler = Bursts { seeds, random: Random(0), mean_length: 1 };
    let schedules = Runner::new(scheduler, config).run(move || {
        let seed = next_seed.fetch_add(1, Relaxed);
        starting(format_args!("AQS_SEED={seed} AQS_SCHEDULES=1"));
        let mut random = Random(seed);
        begin(Options { polls: random.pick(&[0, 0, 1, 2]) });
        model(&mut random);
    });
    println!("executions: {schedules}");
}

/// SplitMix64, whose streams are unrelated even for neighbouring seeds.
#[derive(Debug)]
pub struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// A number in `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound as u64) as usize
    }

    /// One of `choices`.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A stream of its own, for another thread.
    #[must_use]
    pub fn split(&mut self) -> Self {
        Self(self.next())
    }
}

/// Runs a random thread for a burst of random length. Short bursts mix the threads finely; long
/// ones leave a thread stalled between two steps while the others go through whole calls.
///
/// shuttle's own schedulers wake parked threads at random, which would hide a lost wake-up.
struct Bursts {
    seeds: Range<u64>,
    random: Random,
    mean_length: usize,
}

impl Scheduler for Bursts {
    fn new_execution(&mut self) -> Option<Schedule> {
        let seed = self.seeds.next()?;
        self.random = Random(!seed);
        self.mean_length = self.random.pick(&[1, 3, 10, 30]);
        Some(Schedule::new(seed))
    }

    fn next_task(&mut self, tasks: &[&Task], current: Option<TaskId>, _: bool) -> Option<TaskId> {
        let awake = || tasks.iter().filter(|task| task.runnable()).map(|task| task.id());
        if self.random.below(self.mean_length) > 0 && awake().any(|id| Some(id) == current) {
            return current;
        }
        awake().nth(self.random.below(awake().count()))
    }

    fn next_u64(&mut self) -> u64 {
        self.random.next()
    }
}
