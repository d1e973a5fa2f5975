//! Who is in whose way: a snapshot of the waits that could be in a cycle, and the graph over it.

mod cycles;
mod graph;
mod snapshot;

pub(super) use graph::{Cycle, Grade, Graph, Node};
pub(super) use snapshot::{Snapshot, Wait};
