//! What the models share. Without `--cfg loom` or `--cfg shuttle` this package is empty.
#![cfg(any(loom, shuttle))]

mod data;
#[cfg(loom)]
mod loom_runner;
mod process;
#[cfg(shuttle)]
mod shuttle_runner;
pub mod strategies;
mod task;
mod threads;

pub use data::Data;
#[cfg(loom)]
pub use loom_runner::explore;
#[cfg(shuttle)]
pub use shuttle_runner::{Random, sample};
pub use task::{Task, block_on};
pub use threads::{Scope, scope};

/// A timeout that ends when the model moves the clock, and never before.
pub const A_WHILE: std::time::Duration = std::time::Duration::from_secs(1);
