//! Plays scripts on the real synchronizer. The user's code runs only on threads that can be left
//! behind, so a check returns even if that code does not.

mod actor;
mod patience;
pub(crate) mod threaded;
pub(crate) mod threadless;
mod verdict;
mod watchdog;

pub(crate) use patience::default_limit as default_patience;
