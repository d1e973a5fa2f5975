//! What the suites share.

mod actor;
mod panics;
mod patience;

pub use actor::{Actor, Hold, Pending, elsewhere};
pub use panics::{Panic, assert_misuse, panic_of};
pub use patience::{PATIENCE, assert_stays, wait_until, watchdog, watchdog_for};
