//! Runs a program on seeded schedules. One seed fixes both the program's draws and its schedule.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_core::checked::{Options, begin};
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};
use shuttle::{Config, FailurePersistence, MaxSteps, Runner};

use crate::process::{Running, begin_execution, setting};
use crate::{Checker, Random};

pub(crate) fn sample(checker: Checker, program: impl Fn(&mut Random) + Send + Sync + 'static) {
    let first = setting("AQS_SEED").unwrap_or(checker.seed);
    let schedules = setting("AQS_SCHEDULES").unwrap_or(checker.schedules);
    assert!(schedules > 0, "nothing to check: ask for at least one schedule");
    let _running = Running::start();
    let next_seed = Arc::new(AtomicU64::new(first));

    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::None;
    // Far more than a test needs, so reaching it means a livelock.
    config.max_steps = MaxSteps::FailAfter(100_000);
    let scheduler = Bursts { seed: first, schedules, random: Random(0), mean_length: 1 };
    let schedules = Runner::new(scheduler, config).run(move || {
        let seed = next_seed.fetch_add(1, Relaxed);
        begin_execution(format_args!("To repeat it, set AQS_SEED={seed} AQS_SCHEDULES=1"));
        let mut random = Random(seed);
        begin(Options { polls: random.pick(&[0, 0, 1, 2]), atomics: 0 });
        program(&mut random);
    });
    println!("executions: {schedules}");
}

/// Runs a random thread for a burst of random length. Short bursts mix the threads finely; long
/// ones leave a thread stalled between two steps while the others go through whole calls.
///
/// shuttle's own schedulers wake parked threads at random, which would hide a lost wake-up.
struct Bursts {
    /// That of the next schedule, and how many are left.
    seed: u64,
    schedules: u64,
    random: Random,
    mean_length: usize,
}

impl Scheduler for Bursts {
    fn new_execution(&mut self) -> Option<Schedule> {
        self.schedules = self.schedules.checked_sub(1)?;
        let seed = self.seed;
        self.seed = seed.wrapping_add(1);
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
