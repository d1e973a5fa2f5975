//! Random scripts whose steps are chosen one at a time, by what the model says each would do.
//!
//! A wake-up is lost where several callers wait and the state then changes. Steps that are drawn
//! blindly seldom get there. So a script first lets some threads acquire, then favours calls that
//! wait until enough callers do, and then favours releases.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::Rng;
use proptest::sample::select;
use proptest::strategy::{BoxedStrategy, Strategy};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{draw, pick};
use crate::call::Form;
use crate::model::{Effect, Model};
use crate::oracle::Oracle;
use crate::script::{Action, Alphabet, Step};

const LENGTHS: RangeInclusive<usize> = 6..=24;

/// A script ends early if no step is found for this many aims in a row.
const MOST_AIMS: usize = 30;
/// How many calls to draw for one aim before another aim is chosen.
const MOST_CALLS: usize = 8;

/// What the next step should do.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// An operation that can wait succeeds at once.
    Acquire,
    Wait,
    /// A `try` fails.
    Refusal,
    /// An operation that never waits is called.
    Release,
    PollWoken,
    PollAny,
    ChangeWaker,
    GiveUp,
}

/// The weight of each aim in the opening steps, while too few callers wait, and once enough do.
/// A woken task is not always polled at once, since it stands for a thread that is slow to run.
const WEIGHTS: [(Aim, [u32; 3]); 8] = [
    (Aim::Acquire, [20, 10, 12]),
    (Aim::Wait, [0, 70, 6]),
    (Aim::Refusal, [0, 2, 3]),
    (Aim::Release, [1, 8, 60]),
    (Aim::PollWoken, [0, 70, 70]),
    (Aim::PollAny, [0, 1, 1]),
    (Aim::ChangeWaker, [0, 2, 4]),
    (Aim::GiveUp, [0, 3, 8]),
];

/// What sets one script apart from another, beside the draws of its steps.
#[derive(Clone, Debug, Default)]
struct Plan {
    length: usize,
    /// How many threads acquire at the start, one after another.
    opening: usize,
    /// How many waiters the script aims for.
    waiters: usize,
    /// Which calls of the alphabet it uses. A script with few different calls reaches states that
    /// the other calls would keep undoing.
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
    plan: Plan,
    steps_taken: usize,
}

impl SteeredScripts {
    /// The scripts use only the calls that are `wanted`.
    pub(crate) fn new<Op: Copy + Debug + Eq>(
        alphabet: &Alphabet<Op>,
        wanted: impl Fn(Op, Form) -> bool,
        seed: u64,
    ) -> Self {
        let Alphabet { calls, threads } = alphabet;
        let (acquires, releases) = (0..calls.len())
            .filter(|&index| wanted(calls[index].0, calls[index].1))
            .partition(|&index| alphabet.can_wait(calls[index].0));
        Self::with_calls([acquires, releases], calls.len(), *threads, seed)
    }

    fn with_calls(all_calls: [Vec<usize>; 2], calls: usize, threads: usize, seed: u64) -> Self {
        let uses = (select(&[100, 60, 35][..]), vec(0..100_u8, calls))
            .prop_map(|(percent, draws)| draws.iter().map(|&drawn| drawn < percent).collect());
        // Where every thread waits, none is left to release, so the smaller numbers are favoured.
        let waiters = threads.min(2)..=threads;
        let plans = (LENGTHS, 0..=threads, [waiters.clone(), waiters], uses)
            .prop_map(|(length, opening, [one, other], uses)| Plan {
                length,
                opening,
                waiters: one.min(other),
                uses,
            })
            .boxed();
        // XorShift is fast in a debug build too, but needs a seed whose bits are well mixed.
        let mut mixed = [0; 16];
        super::blind::rng(seed).fill_bytes(&mut mixed);
        let rng = TestRng::from_seed(RngAlgorithm::XorShift, &mixed);
        let runner = TestRunner::new_with_rng(Config::default(), rng);
        let (calls, plan) = Default::default();
        Self { plans, runner, all_calls, calls, plan, steps_taken: 0 }
    }

    pub(crate) fn begin_script(&mut self) {
        (self.plan, self.steps_taken) = (draw(&self.plans, &mut self.runner), 0);
        for (used, all) in self.calls.iter_mut().zip(&self.all_calls) {
            used.clone_from(all);
            if all.iter().any(|&call| self.plan.uses[call]) {
                used.retain(|&call| self.plan.uses[call]);
            }
        }
    }

    /// The next step in the state `oracle`, or `None` at the end of the script.
    pub(crate) fn next_step<M: Model>(
        &mut self,
        oracle: &Oracle<'_, M>,
        woken: &[bool],
    ) -> Option<Step> {
        if self.steps_taken == self.plan.length {
            return None;
        }
        let mut opener = (self.steps_taken < self.plan.opening).then_some(self.steps_taken);
        self.steps_taken += 1;
        (0..MOST_AIMS).find_map(|_| {
            // If the opening has no step for its thread, any other step will do.
            let opener = opener.take();
            let stage = match opener {
                Some(_) => 0,
                None if oracle.calls() < self.plan.waiters => 1,
                None => 2,
            };
            let aim = self.draw_aim(stage);
            let first = opener.unwrap_or_else(|| self.below(woken.len()));
            let mut threads = (first..woken.len()).chain(0..first);
            threads.find_map(|thread| {
                Some(Step { thread, action: self.draw_action(aim, thread, oracle, woken[thread])? })
            })
        })
    }

    /// An action of `thread` that meets `aim`, if one is found.
    fn draw_action<M: Model>(
        &mut self,
        aim: Aim,
        thread: usize,
        oracle: &Oracle<'_, M>,
        is_woken: bool,
    ) -> Option<Action> {
        match (aim, oracle.callers()[thread].form) {
            (Aim::Acquire | Aim::Wait | Aim::Refusal | Aim::Release, None) => {
                self.draw_call(aim, thread, oracle).map(Action::Call)
            }
            (Aim::PollWoken, Some(Form::Async)) if is_woken => Some(Action::Poll),
            (Aim::PollAny, Some(Form::Async)) => Some(Action::Poll),
            (Aim::ChangeWaker, Some(Form::Async)) => Some(Action::PollWithNewWaker),
            (Aim::GiveUp, Some(Form::Async)) => Some(Action::DropFuture),
            (Aim::GiveUp, Some(form)) if form.heeds_interrupts() => Some(Action::Interrupt),
            _ => None,
        }
    }

    fn draw_call<M: Model>(
        &mut self,
        aim: Aim,
        thread: usize,
        oracle: &Oracle<'_, M>,
    ) -> Option<usize> {
        let group = usize::from(aim == Aim::Release);
        (0..self.calls[group].len().min(MOST_CALLS)).find_map(|_| {
            let index = self.below(self.calls[group].len());
            let call = self.calls[group][index];
            let (op, form) = oracle.alphabet().calls[call];
            let outcome = match oracle.worlds()[0].model.clone().apply(op, thread) {
                Effect::Forbidden => return None,
                _ if aim == Aim::Release => Aim::Release,
                Effect::Returns(_) => Aim::Acquire,
                Effect::Waits if form == Form::Now => Aim::Refusal,
                Effect::Waits | Effect::Continues(_) | Effect::Requeues(_) => Aim::Wait,
            };
            (outcome == aim).then_some(call)
        })
    }

    fn draw_aim(&mut self, stage: usize) -> Aim {
        let weighted = WEIGHTS.map(|(aim, weights)| (weights[stage], aim));
        let total: u32 = weighted.iter().map(|(weight, _)| weight).sum();
        pick(weighted, self.below(total as usize) as u32)
    }

    /// A number under `bound`.
    fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.runner.rng().next_u32()) * bound as u64) >> 32) as usize
    }
}
