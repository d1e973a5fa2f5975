//! Why a program hangs or crawls: deadlock reports, a dump of all waiters, and a contention profile.
//!
//! They need the feature `diagnostics`. Turn it on in the topmost of these crates that you use, so
//! that the source lines are yours. Without it this module has only what a strategy needs in
//! order to join in, no type grows and no instruction is added.
//!
//! | To learn                          | Use                                            |
//! |-----------------------------------|------------------------------------------------|
//! | which threads are deadlocked      | nothing: a report goes to stderr               |
//! | the same, as data                 | `deadlocks`, `set_deadlock_handler`            |
//! | who waits for what, and who holds | `dump`                                         |
//! | where the time goes               | `Profiler`                                     |
//! | of long waits, through `tracing`  | the feature `tracing`, and `trace_waits_over`  |
//!
//! Every synchronizer's waits are seen. Its holders are known if it notes them, as [`Hold`] shows.

mod notes;
#[cfg(not(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle)))))]
mod off;
#[cfg(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))))]
mod on;
mod traced;

pub use notes::Hold;
#[cfg(not(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle)))))]
pub(crate) use off::*;
#[cfg(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))))]
pub use on::*;
pub(crate) use traced::Traced;

/// Whether the diagnostics are compiled in, for a strategy that does extra work to note a hold.
pub const ARE_ON: bool = cfg!(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))));
