//! The order of a queue, for the diagnostics.

use super::calls::Queue;
use super::summary::{BARS, Summary};
use crate::thread::id::ThreadId;

/// What a waiter means for those behind it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    /// They wait until it has left.
    Bars,
    /// They wait until its need is met.
    BarsForNow,
    Passable,
}

impl Queue {
    /// Shows `visit` the threads, with their positions. It runs under the list's lock (invariant 3).
    pub(crate) fn each_thread(&self, mut visit: impl FnMut(usize, ThreadId, Standing)) {
        for (position, node) in self.list.lock().iter().enumerate() {
            let standing = match (Summary::of(node).has_any(BARS), node.need().is_turn()) {
                (true, true) => Standing::Bars,
                (true, false) => Standing::BarsForNow,
                (false, _) => Standing::Passable,
            };
            node.thread().inspect(|thread| visit(position, thread.id, standing));
        }
    }
}
