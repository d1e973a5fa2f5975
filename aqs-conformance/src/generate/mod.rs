//! The sources of scripts.

pub(crate) mod blind;
mod short;
pub(crate) mod simulated;
mod steered;

pub(crate) use short::ShortScripts;
pub(crate) use steered::SteeredScripts;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

fn draw<S: Strategy>(strategy: &S, runner: &mut TestRunner) -> S::Value {
    strategy.new_tree(runner).expect("no strategy of the kit rejects a value").current()
}

/// The choice that `drawn` falls on, where that is a number under the sum of the weights.
fn pick<T>(weighted: impl IntoIterator<Item = (u32, T)>, mut drawn: u32) -> T {
    for (weight, choice) in weighted {
        let Some(rest) = drawn.checked_sub(weight) else { return choice };
        drawn = rest;
    }
    unreachable!("the number drawn is less than the sum of the weights")
}
