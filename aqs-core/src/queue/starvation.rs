//! Deciding that the first waiter has been passed for too long, which hooks ask to bound barging.

use std::time::Duration;

use super::locked_queue::LockedQueue;
use super::node::{Flag, Node, Status};
use crate::sys;

/// How long newcomers may pass a thread. A forced hand-over can idle the synchronizer for a context
/// switch, some tens of microseconds, so this keeps the loss to a few percent.
const THREAD_LIMIT: Duration = Duration::from_millis(1);

/// The refusal at which a task starves. A task reads no clock, since some targets have none, and so
/// that a program with one thread runs the same way each time. Each further refusal would cost it a
/// round of its executor, which can take any time.
const TASK_LIMIT: u8 = 2;

/// The refusal from which a starving waiter asks to be left its units. Many callers take units at
/// once, so a loss or two says less than it does at a lock.
const LIMIT_FOR_UNITS: u8 = 5;

impl Node {
    /// For a waiter that someone has joined ahead of. It starts afresh once it is first again.
    pub(super) fn stop_being_first(&self) {
        self.set_flag(Flag::First, false);
        self.refusals.set(0);
        self.thread().inspect(|thread| thread.first_refused.set(None));
    }
}

impl LockedQueue<'_> {
    /// Notes that the hook of `node` has refused it.
    pub(super) fn note_refusal(&self, node: &Node) {
        self.note_delay(node, LIMIT_FOR_UNITS);
    }

    /// Notes that a release has not met the need of `node`. Nothing was taken from it, so this alone
    /// never makes it ask for its units.
    pub(super) fn note_unmet_need(&self, node: &Node) {
        self.note_delay(node, TASK_LIMIT);
    }

    fn note_delay(&self, node: &Node, counts_up_to: u8) {
        if !self.list.is_first(node) {
            return;
        }
        node.refusals.update(|count| count + u8::from(count < counts_up_to));
        let is_starving = node.thread().map_or(node.refusals.get() >= TASK_LIMIT, |thread| {
            let now = sys::now();
            let since = thread.first_refused.get().unwrap_or(now);
            thread.first_refused.set(Some(since));
            now.duration_since(since) >= THREAD_LIMIT
        });
        if is_starving {
            self.head.set_starving(true);
        }
    }

    /// Follows a change of the first waiter. Hooks may have refused for the sake of the old one, so
    /// the end of its starvation counts as a release.
    #[inline]
    pub(super) fn end_starvation(&mut self) {
        if self.head.is_starving() {
            self.head.set_starving(false);
            self.note_release();
        }
    }

    /// Whether `node`, which is admitted, would pass a starving waiter that is not. One at the front
    /// always may, since the starving waiter could be waiting for what it holds.
    pub(super) fn passes_starving_waiter(&self, node: &Node) -> bool {
        self.head.is_starving()
            && !node.is_at_front()
            && self.list.first().is_some_and(|it| !it.is(Status::Admitted))
    }

    /// How many units a starving first waiter needs.
    pub(super) fn starving_units(&self) -> u64 {
        let asks = |it: &&Node| it.refusals.get() >= LIMIT_FOR_UNITS;
        let starving = self.list.first().filter(|_| self.head.is_starving()).filter(asks);
        starving.map_or(0, |first| first.need().units_taken())
    }
}
