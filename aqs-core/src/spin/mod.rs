//! How long a thread keeps running before it sleeps. Nothing here affects correctness.
//!
//! Pauses are measured by the clock, since one `spin_loop` takes from 3 to 50 ns by processor.

#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod timed;
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) use timed::Spinner;

#[cfg(any(aqs_loom, aqs_shuttle))]
mod counted;
#[cfg(any(aqs_loom, aqs_shuttle))]
pub(crate) use counted::Spinner;
