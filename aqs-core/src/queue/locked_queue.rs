//! A queue while one thread holds its lock.

use super::head::Head;
use super::list::List;
use super::node::{Node, Status};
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
    /// Whether a share has stopped being set aside since the latest `admit`.
    pub(super) has_returned_share: bool,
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
        let (was_released, has_returned_share) = (false, false);
        Self { head, state, list, wakeups, was_released, has_returned_share, newcomer: None }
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
        self.return_share(node);
        node.set_status(status);
        self.list.refresh(node);
    }

    /// Comes before any change that may end a node's admission.
    #[inline]
    pub(super) fn return_share(&mut self, node: &Node) {
        self.has_returned_share |= node.is(Status::Admitted) && node.need().share() != 0;
    }
}
