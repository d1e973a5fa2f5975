//! What the models share. Without `--cfg aqs_loom` or `--cfg aqs_shuttle` this package is empty.
#![cfg(any(aqs_loom, aqs_shuttle))]

mod data;
#[cfg(aqs_loom)]
mod loom_runner;
mod process;
#[cfg(aqs_shuttle)]
mod shuttle_runner;
pub mod strategies;
mod task;
mod threads;

pub use data::Data;
#[cfg(aqs_loom)]
pub use loom_runner::explore;
#[cfg(aqs_shuttle)]
pub use shuttle_runner::{Random, sample};
pub use task::{Queued, Task, block_on};
pub use threads::{Scope, scope};

/// A timeout that ends when the model moves the clock, and never before.
pub const A_WHILE: std::time::Duration = std::time::Duration::from_secs(1);
