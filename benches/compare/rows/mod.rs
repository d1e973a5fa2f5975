//! Loops around one synchronizer. Within a row every contender gets the same closure, data and
//! alignment.

mod condition;
mod family;
mod lock;
mod long_holds;
mod outcome;
#[cfg(feature = "unreleased")]
mod policies;
mod read_write;
mod report;
mod row;
mod tasks;

pub use long_holds::long_holds;
pub use outcome::Outcome;
pub use report::{selection, summary, throughput, waits};
use row::Row;

use crate::baseline::Baseline;
use crate::options::Options;

pub fn all() -> Vec<Row> {
    let lists = [
        lock::rows(),
        read_write::rows(),
        condition::rows(),
        family::rows(),
        tasks::rows(),
        #[cfg(feature = "unreleased")]
        policies::rows(),
    ];
    lists.into_iter().flatten().collect()
}

/// Measures the rows that are wanted, and prints a line for each.
pub fn measure(options: &Options, baseline: Option<&Baseline>) -> Vec<Outcome> {
    all()
        .into_iter()
        .filter(|row| row.is_wanted(options))
        .map(|row| row.measure(options, baseline))
        .inspect(|outcome| println!("{}", report::line(outcome)))
        .collect()
}
