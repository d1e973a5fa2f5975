//! Many threads and tasks that mix every kind of call.
//!
//! `AQS_STRESS_SECONDS` is how long the whole run lasts, and `AQS_STRESS_SEED` picks the calls.
//! A seed repeats each thread's choices, but not the schedule.

mod coordination;
#[cfg(feature = "diagnostics")]
mod diagnostics;
mod locks;
mod needs;
mod run;
mod service;
mod stamped;
mod tasks;
mod witness;
