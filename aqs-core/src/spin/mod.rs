//! How long a thread keeps running before it sleeps. Nothing here affects correctness.
//!
//! A waiter never yields: beside a thread that only computes, that gives away a whole time slice.
//! Pauses are measured by the clock, since one `spin_loop` takes from 3 to 50 ns by processor.

#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod patience;
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod timed;
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) use {patience::Patience, timed::Spinner};

#[cfg(any(aqs_loom, aqs_shuttle))]
pub(crate) use crate::checked::{Patience, Spinner};
