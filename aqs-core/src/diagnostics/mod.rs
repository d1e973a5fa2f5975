//! Why a program hangs or crawls: reports of deadlocks, stalls and lock order, a dump of all
//! waiters, and a contention profile.
//!
//! They need the feature `diagnostics`. Turn it on in the topmost of these crates that you use, so
//! that the source lines are yours. Without it this module has only what a strategy needs in
//! order to join in, no type grows and no instruction is added.
//!
//! | To learn                          | Use                                                     |
//! |-----------------------------------|---------------------------------------------------------|
//! | why threads or tasks hang         | nothing: a report goes to stderr                        |
//! | of deadlocked threads, as data    | `deadlocks`, `set_deadlock_handler`                     |
//! | of hung tasks and empty pools     | `stalls`, `set_stall_handler`, `report_stalls_after`    |
//! | which locks could deadlock        | `check_lock_order`, `inversions`, `set_inversion_handler` |
//! | who waits for what, and who holds | `dump`                                                  |
//! | where the time goes               | `Profiler`                                              |
//! | of long waits, through `tracing`  | the feature `tracing`, and `trace_waits_over`           |
//!
//! Every synchronizer's waits are seen. Its holders are known if it notes them, as [`Hold`] shows.

mod hold;
#[cfg(not(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle)))))]
mod off;
#[cfg(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))))]
mod on;
mod place;

pub use hold::Hold;
#[cfg(not(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle)))))]
pub use off::*;
#[cfg(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))))]
pub use on::*;
pub(crate) use place::{Place, QueueMode, Standing};

/// Whether the diagnostics are compiled in, for a strategy that does extra work to note a hold.
pub const ARE_ON: bool = cfg!(all(feature = "diagnostics", not(any(aqs_loom, aqs_shuttle))));
