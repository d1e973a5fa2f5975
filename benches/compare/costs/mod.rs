//! Costs that must grow no faster than the job, and sizes. Each `measure` gives a table.

pub mod readers;
pub mod sequencer;
pub mod sizes;
pub mod waking;
