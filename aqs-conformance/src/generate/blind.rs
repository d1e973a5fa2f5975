//! Random scripts for real threads, which are drawn without a look at the model.

use std::fmt::Debug;

use proptest::collection::vec;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{draw, pick};
use crate::call::Form;
use crate::script::{Action, Alphabet, Script, Step};

/// More than half of the steps turn out to make no sense in their place, and cost nothing.
const MOST_STEPS: usize = 120;
const MOST_RACES: usize = 32;

/// The weight of each operation, which its forms share.
const OPERATION: u32 = 600;

/// Yields a script of single steps and a script of races in turn, without end.
pub(crate) fn scripts<Op: Copy + Debug + Eq>(
    alphabet: &Alphabet<Op>,
    seed: u64,
) -> impl Iterator<Item = Script> {
    let step = (0..alphabet.threads, actions(alphabet))
        .prop_map(|(thread, action)| Step { thread, action });
    let stepwise = vec(vec(step.clone(), 1), 1..=MOST_STEPS);
    let racing = vec(vec(step, 1..=2 * alphabet.threads), 1..=MOST_RACES);
    let mut runner = TestRunner::new_with_rng(Config::default(), rng(seed));
    [stepwise, racing].into_iter().cycle().map(move |strategy| draw(&strategy, &mut runner))
}

pub(super) fn rng(seed: u64) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4))
}

fn actions<Op: Copy + Debug + Eq>(
    alphabet: &Alphabet<Op>,
) -> impl Strategy<Value = Action> + Clone {
    // A family has several timeouts, which together should not crowd out its other forms.
    let share = |form: Form| if form.timeout().is_some() { 1 } else { 3 };
    let calls = alphabet.calls.iter().enumerate().map(|(index, &(op, form))| {
        let family = alphabet.calls.iter().filter(|call| call.0 == op).map(|call| share(call.1));
        ((OPERATION * share(form)).div_ceil(family.sum()), Action::Call(index))
    });
    // Most of these apply only to a thread that waits, so they need a large share to be played.
    let all_calls: u32 = calls.clone().map(|(weight, _)| weight).sum();
    let others = [
        (all_calls / 8, Action::Interrupt),
        (all_calls / 8, Action::Expire),
        (all_calls / 4, Action::Poll),
        (all_calls / 8, Action::PollWithNewWaker),
        (all_calls / 8, Action::DropFuture),
    ];
    // A `Union` would do, but it prepares every other choice for shrinking, at many times the cost.
    let weights: Vec<_> = calls.chain(others).collect();
    let total = weights.iter().map(|(weight, _)| weight).sum();
    (0..total).prop_map(move |drawn| pick(weights.iter().copied(), drawn))
}
