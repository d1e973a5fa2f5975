//! The workloads. Within a row every contender gets the same closure, data and alignment.

mod condition;
mod family;
pub mod lock;
mod read_write;
mod tasks;

use crate::row::Row;

pub fn all() -> Vec<Row> {
    [lock::rows, read_write::rows, condition::rows, family::rows, tasks::rows]
        .into_iter()
        .flat_map(|rows| rows())
        .collect()
}

fn threads(count: usize) -> String {
    if count == 1 { "1 thread".into() } else { format!("{count} threads") }
}

/// A list of contenders, each a name and an expression in `run` that takes a sample.
macro_rules! contenders {
    (|$run:ident| $($name:expr => $sample:expr),* $(,)?) => {
        vec![$(($name, Box::new(move |$run: $crate::sample::Run| $sample) as Box<dyn FnMut(_) -> _>)),*]
    };
}

use contenders;
