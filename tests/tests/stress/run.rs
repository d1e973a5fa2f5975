//! Runs workers in bursts, and checks the synchronizer at rest after each.
//!
//! In one long run, the next release would rescue a waiter whose wake-up was lost. At the end of a
//! burst there is no next release, so the loss shows as a hang.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Barrier, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{env, thread};

use aqs_core::Interrupter;
use aqs_tests::{PATIENCE, Rng, watchdog_for};

pub const THREADS: usize = 64;

/// How many steps a worker takes in a burst.
pub const STEPS: usize = 24;

/// Even a slow machine goes through each of the mixes that a test varies by burst.
pub const FEWEST_BURSTS: usize = 4;

/// Runs `test` on each case, sharing `percent` of the whole run's time among them. The shares of
/// all tests add up to 100.
pub fn share<T: Send + 'static>(
    percent: u32,
    cases: impl IntoIterator<Item = T>,
    test: fn(T, Run),
) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    #[cfg(feature = "diagnostics")]
    crate::diagnostics::watch();

    let seconds = env::var("AQS_STRESS_SECONDS")
        .map_or(6.0, |seconds| seconds.parse().expect("AQS_STRESS_SECONDS is a number"));
    let cases: Vec<_> = cases.into_iter().collect();
    let slice = Duration::from_secs_f64(seconds) * percent / 100 / cases.len() as u32;
    for (index, case) in cases.into_iter().enumerate() {
        println!("case {index}, AQS_STRESS_SEED={}", Rng::seed());
        let run = Run { case: index, end: Instant::now() + slice };
        watchdog_for(slice + 2 * PATIENCE, move || test(case, run));
    }
}

pub struct Run {
    case: usize,
    end: Instant,
}

pub struct Worker<'a> {
    pub index: usize,
    pub burst: usize,
    pub rng: Rng,
    interrupters: &'a [OnceLock<Interrupter>],
}

impl Worker<'_> {
    pub fn interrupt_someone(&mut self) {
        self.interrupters[self.rng.below(self.interrupters.len())].wait().interrupt();
    }

    /// Now and then gives the core away, so that a queue forms behind what this worker holds.
    pub fn dawdle(&mut self) {
        if self.rng.one_in(32) {
            thread::sleep(Duration::from_micros(1));
        }
    }
}

impl Run {
    /// Has all `threads` run `burst`, then one of them `at_rest`, and so on until the time is up.
    pub fn bursts(
        &self,
        threads: usize,
        burst: impl Fn(&mut Worker<'_>) + Sync,
        at_rest: impl Fn() + Sync,
    ) {
        self.repeat(threads, &burst, &at_rest);
    }

    fn repeat(
        &self,
        threads: usize,
        burst: &(dyn Fn(&mut Worker<'_>) + Sync),
        at_rest: &(dyn Fn() + Sync),
    ) {
        let interrupters: Vec<_> = (0..threads).map(|_| OnceLock::new()).collect();
        let (all_here, is_over) = (Barrier::new(threads), AtomicBool::new(false));
        let first_panic = Mutex::new(None);
        // A worker that fails keeps meeting the others, so that the run ends.
        let attempt = |f: &mut dyn FnMut()| {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(f)) {
                first_panic.lock().unwrap().get_or_insert(panic);
            }
        };
        let work = |index: usize| {
            interrupters[index].set(Interrupter::current()).unwrap();
            all_here.wait();
            for number in (0..).take_while(|_| !is_over.load(Relaxed)) {
                let rng = Rng::new((self.case, index, number));
                let mut worker = Worker { index, burst: number, rng, interrupters: &interrupters };
                attempt(&mut || burst(&mut worker));
                if all_here.wait().is_leader() {
                    Interrupter::clear();
                    attempt(&mut || at_rest());
                    let has_failed = first_panic.lock().unwrap().is_some();
                    let is_enough = number + 1 >= FEWEST_BURSTS && Instant::now() >= self.end;
                    is_over.store(has_failed || is_enough, Relaxed);
                }
                Interrupter::clear();
                all_here.wait();
            }
        };
        thread::scope(|scope| {
            (0..threads).for_each(|index| drop(scope.spawn(move || work(index))))
        });
        if let Some(panic) = first_panic.into_inner().unwrap() {
            resume_unwind(panic);
        }
    }
}
