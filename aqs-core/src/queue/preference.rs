//! Deciding whether new readers should wait for a queued writer.

use super::locked_queue::LockedQueue;
use super::node::{Node, Status};

impl LockedQueue<'_> {
    /// The answer to `first_queued_is_exclusive`, given the first waiter that bars the way.
    ///
    /// A writer also counts as first if all who were ahead when it joined were threads that had
    /// been admitted. They may wait a time slice for a core, and readers that run would otherwise
    /// pass the writer for that long.
    #[inline]
    pub(super) fn prefers_writer(&self, first: &Node, barrier: Option<&Node>) -> bool {
        let is_preferred = |writer: &Node| {
            (self.is_newcomer(writer) || self.head.first_is_exclusive())
                && first.is(Status::Admitted)
                && first.thread().is_some()
        };
        !first.mode.is_shared() && !first.is(Status::Keyed)
            || barrier.is_some_and(|it| !it.mode.is_shared() && is_preferred(it))
    }
}
