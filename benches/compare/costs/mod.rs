//! Costs that must grow no faster than the job, and sizes.

#[cfg(feature = "diagnostics")]
mod diagnostics;
#[cfg(feature = "unreleased")]
mod kit;
mod readers;
mod sequencer;
pub mod sizes;
mod waking;

use crate::options::Options;
use crate::rows;

type Measure = fn(&Options) -> String;

/// Each gives a table.
pub const TABLES: &[(&str, Measure)] = &[
    ("long holds", rows::long_holds),
    ("waking", waking::measure),
    ("sequencer", sequencer::measure),
    ("idle threads", readers::idle_threads),
    ("many holds", readers::many_holds),
    ("sizes", |_| sizes::measure()),
    #[cfg(feature = "unreleased")]
    ("conformance kit", kit::measure),
    // The second turns the check of the lock order on for good, so it comes last.
    #[cfg(feature = "diagnostics")]
    ("diagnostics: search", diagnostics::search),
    #[cfg(feature = "diagnostics")]
    ("diagnostics: lock order", diagnostics::lock_order),
];

pub fn measure(options: &Options) -> String {
    let wanted = TABLES.iter().filter(|(name, _)| options.wants("costs", name));
    wanted.map(|(_, measure)| measure(options)).collect()
}
