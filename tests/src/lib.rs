//! What the suites share.

mod patience;

pub use patience::{PATIENCE, wait_until, watchdog, watchdog_for};
