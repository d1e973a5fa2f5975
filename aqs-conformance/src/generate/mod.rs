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
