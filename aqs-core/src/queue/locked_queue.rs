//! A queue while one thread holds its lock.

use super::head::Head;
use super::list::List;
use super::node::{Flag, Node, Status};
use super::wakeup::Wakeups;
use crate::sys::AtomicU64;

/// Whoever changes the waiters ends with `admit`, which restores invariants 4 and 5.
pub(super) struct LockedQueue<'a> {
    pub(super) head: &'a Head,
    pub(super) state: &'a AtomicU64,
    pub(super) list: &'a List,
    pub(super) wakeups: &'a mut Wakeups,
    /// Whether a release has come since the latest `admit`.
    pub(super) was_released: bool,
    /// Whether the `Passed` waiters need another look for a reason other than a release.
    pub(super) retest_is_due: bool,
    /// The caller's own node, if that has just joined. It needs no wake-up.
    pub(super) newcomer: Option<&'a Node>,
}

impl<'a> LockedQueue<'a> {
    #[inline(always)]
    pub(super) fn new(
        head: &'a Head,
        state: &'a AtomicU64,
        list: &'a List,
        wakeups: &'a mut Wakeups,
    ) -> Self {
        let (was_released, retest_is_due) = (false, false);
        Self { head, state, list, wakeups, was_released, retest_is_due, newcomer: None }
    }

    #[inline]
    pub(super) fn is_newcomer(&self, node: &Node) -> bool {
        self.newcomer.and_then(Node::link) == node.link()
    }

    #[inline]
    pub(super) fn set_status(&mut self, node: &Node, status: Status) {
        if node.is(Status::Admitted) && !node.need().is_turn() {
            self.list.start_index();
        }
        self.note_departure(node);
        node.set_status(status);
        self.list.refresh(node);
    }

    /// Comes before a node leaves its status, or the queue. An admitted node gives its share back. A
    /// recalled one may stand for `Passed` waiters behind it, as `postpone_retest` explains.
    #[inline]
    pub(super) fn note_departure(&mut self, node: &Node) {
        self.retest_is_due |= match node.status() {
            Status::Admitted => node.need().share() != 0,
            status => status == Status::Waiting && node.has(Flag::Propagate),
        };
    }
}
