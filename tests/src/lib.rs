//! What the suites share.

#![allow(clippy::missing_errors_doc, clippy::missing_panics_doc, reason = "a panic fails a test")]

mod actor;
pub mod adapters;
pub mod erased;
mod leak;
mod panics;
mod patience;
mod rng;
mod task;

pub use actor::{Actor, Hold, Pending, alongside, elsewhere};
pub use leak::forever;
pub use panics::{Panic, assert_misuse, panic_of};
pub use patience::{PATIENCE, assert_stays, wait_until, watchdog, watchdog_for};
pub use rng::Rng;
pub use task::{Task, poll_once};
