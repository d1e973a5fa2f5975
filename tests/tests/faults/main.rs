//! Faults that other locks have shipped, and the ways that safe code can abuse these.
//!
//! A race is forced through the hooks of a [`probe::Probe`] or by polling futures by hand. The
//! bundled locks have no hooks to stop in, so they run the same race many times with a shifting
//! skew.

mod admissions;
mod arbiter_costs;
mod cancellation;
mod chaos;
mod conditions;
mod convoys;
mod costs;
mod counting;
mod futures;
mod holds;
mod hostile;
mod leaks;
mod memory;
mod order;
mod probe;
mod stage;
mod thread_exit;
mod wake_ups;
mod wakers;
