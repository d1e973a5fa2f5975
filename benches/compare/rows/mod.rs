//! Loops around one synchronizer. Within a row every contender gets the same closure, data and
//! alignment.

mod condition;
mod family;
mod lock;
mod long_holds;
mod read_write;
mod report;
mod row;
mod tasks;

pub use long_holds::long_holds;
pub use report::{summary, throughput, waits};
pub use row::Outcome;

use crate::options::Options;

/// Measures the rows that are wanted, and prints a line for each.
pub fn measure(options: &Options) -> Vec<Outcome> {
    [lock::rows, read_write::rows, condition::rows, family::rows, tasks::rows]
        .into_iter()
        .flat_map(|rows| rows())
        .filter(|row| options.wants(row.group.name(), &row.name))
        .map(|row| row.measure(options))
        .inspect(|outcome| println!("{}", report::line(outcome)))
        .collect()
}
