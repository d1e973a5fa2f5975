//! Random scripts for real threads, which are drawn without a look at the model.

use std::fmt::Debug;

use proptest::collection::vec;
use proptest::strategy::{Just, Strategy, Union};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::draw;
use crate::call::Form;
use crate::script::{Action, Alphabet, Script, Step};

/// More than half of the steps turn out to make no sense in their place, and cost nothing.
const MOST_STEPS: usize = 120;
const MOST_RACES: usize = 32;

/// The weight of each operation, shared among its forms.
const OPERATION: u32 = 600;

/// Yields for ever, in turn, a script of single steps and a script of races.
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

fn actions<Op: Copy + Debug + Eq>(alphabet: &Alphabet<Op>) -> Union<Just<Action>> {
    // A family has several timeouts, which together should not crowd out its other forms.
    let share = |form: Form| if form.timeout().is_some() { 1 } else { 3 };
    let calls = alphabet.calls.iter().enumerate().map(|(index, &(op, form))| {
        let family = alphabet.calls.iter().filter(|call| call.0 == op).map(|call| share(call.1));
        ((OPERATION * share(form)).div_ceil(family.sum()), Action::Call(index))
    });
    // An interrupt applies to any thread, the others only to one that waits, so they need more.
    let all_calls: u32 = calls.clone().map(|(weight, _)| weight).sum();
    let others = [
        (all_calls / 8, Action::Interrupt),
        (all_calls / 8, Action::Expire),
        (all_calls / 4, Action::Poll),
        (all_calls / 8, Action::PollWithNewWaker),
        (all_calls / 8, Action::DropFuture),
    ];
    Union::new_weighted(
        calls.chain(others).map(|(weight, action)| (weight, Just(action))).collect(),
    )
}
