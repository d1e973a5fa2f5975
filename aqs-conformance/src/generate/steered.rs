//! Random scripts without threads, whose steps are chosen as they are played.
//!
//! A wake-up is lost where several callers wait and the state then changes. Steps drawn blindly
//! seldom get there, so these favour calls that wait until enough do, and releases from then on.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::prelude::Rng;
use proptest::strategy::{BoxedStrategy, Strategy, Union};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::draw;
use crate::call::Form;
use crate::model::{Effect, Model};
use crate::oracle::Oracle;
use crate::script::{Action, Alphabet, Step};

const LENGTHS: RangeInclusive<usize> = 6..=30;

/// How many steps to draw and reject before a script ends for want of one.
const MOST_DRAWS: usize = 100;

/// The chances, in percent, that a step which has been drawn is taken.
const ALWAYS: usize = 100;
const OFTEN: usize = 50;
const SELDOM: usize = 12;

/// What sets one script apart from another, beside the draws of its steps.
#[derive(Clone, Debug)]
struct Plan {
    length: usize,
    /// How many waiters it aims for.
    waiters: usize,
    /// Which calls of the alphabet it uses. A script with few different calls reaches states that
    /// the others would keep undoing.
    uses: Vec<bool>,
}

/// An endless series of scripts, of which one at a time is being played.
pub(crate) struct SteeredScripts {
    plans: BoxedStrategy<Plan>,
    runner: TestRunner,
    /// The calls of operations that can wait, and the calls of those that cannot.
    all_calls: [Vec<usize>; 2],
    /// Those of them that the present script uses.
    calls: [Vec<usize>; 2],
    steps_left: usize,
    waiters: usize,
}

impl SteeredScripts {
    pub(crate) fn new<Op: Copy + Debug + Eq>(alphabet: &Alphabet<Op>, seed: u64) -> Self {
        let (acquires, releases) = (alphabet.threadless_calls())
            .partition(|&index| alphabet.can_wait(alphabet.calls[index].0));
        Self::with_calls([acquires, releases], alphabet.calls.len(), alphabet.threads, seed)
    }

    fn with_calls(all_calls: [Vec<usize>; 2], calls: usize, threads: usize, seed: u64) -> Self {
        let uses = Union::new([1.0, 0.6, 0.35].map(|share| vec(weighted(share), calls)));
        let plans = (LENGTHS, threads.min(2)..=threads, uses)
            .prop_map(|(length, waiters, uses)| Plan { length, waiters, uses })
            .boxed();
        // XorShift is fast in a debug build too, but needs a seed whose bits are well mixed.
        let mut mixed = [0; 16];
        super::blind::rng(seed).fill_bytes(&mut mixed);
        let rng = TestRng::from_seed(RngAlgorithm::XorShift, &mixed);
        let runner = TestRunner::new_with_rng(Config::default(), rng);
        Self { plans, runner, calls: all_calls.clone(), all_calls, steps_left: 0, waiters: 0 }
    }

    pub(crate) fn begin_script(&mut self) {
        let Plan { length, waiters, uses } = draw(&self.plans, &mut self.runner);
        (self.steps_left, self.waiters) = (length, waiters);
        for (used, all) in self.calls.iter_mut().zip(&self.all_calls) {
            used.clone_from(all);
            if all.iter().any(|&call| uses[call]) {
                used.retain(|&call| uses[call]);
            }
        }
    }

    /// The next step in the state `oracle`, or `None` at the end of the script.
    pub(crate) fn next_step<M: Model>(
        &mut self,
        oracle: &Oracle<'_, M>,
        woken: &[bool],
    ) -> Option<Step> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let needs_waiters = oracle.calls() < self.waiters;
        for _ in 0..MOST_DRAWS {
            let thread = self.below(woken.len());
            let (action, chance) = if oracle.callers()[thread].is_task() {
                self.draw_for_task(woken[thread])
            } else if let Some((call, can_wait)) = self.draw_call() {
                let (op, form) = oracle.alphabet().calls[call];
                let chance = match oracle.worlds()[0].model.clone().apply(op, thread) {
                    Effect::Forbidden => continue,
                    Effect::Returns(_) if can_wait => OFTEN,
                    Effect::Returns(_) if needs_waiters => 2 * SELDOM,
                    Effect::Returns(_) => ALWAYS,
                    Effect::Waits if form == Form::Now || !needs_waiters => SELDOM,
                    Effect::Waits | Effect::Continues(_) | Effect::Requeues(_) => ALWAYS,
                };
                (Action::Call(call), chance)
            } else {
                continue;
            };
            if self.below(ALWAYS) < chance {
                return Some(Step { thread, action });
            }
        }
        None
    }

    /// A woken task is not always polled at once: it stands for a thread that is slow to run.
    fn draw_for_task(&mut self, is_woken: bool) -> (Action, usize) {
        match self.below(6) {
            0 | 1 => (Action::DropFuture, if is_woken { 2 * SELDOM } else { SELDOM }),
            2 => (Action::PollWithNewWaker, SELDOM),
            _ => (Action::Poll, if is_woken { ALWAYS } else { SELDOM / 4 }),
        }
    }

    /// A call, and whether its operation can wait. Many acquires do not crowd out one release.
    fn draw_call(&mut self) -> Option<(usize, bool)> {
        let group = self.below(2);
        let index = self.below(self.calls[group].len());
        self.calls[group].get(index).map(|&call| (call, group == 0))
    }

    /// A number under `bound`, or 0 if that is 0.
    fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.runner.rng().next_u32()) * bound as u64) >> 32) as usize
    }
}
