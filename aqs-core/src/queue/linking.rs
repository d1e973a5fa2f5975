//! Joining and leaving the queue.

use super::index::NEARBY;
use super::locked_queue::LockedQueue;
use super::node::{Flag, Node, Status};
use super::summary::{BARS, Summary};

impl<'a> LockedQueue<'a> {
    /// Adds a waiter in its position.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it has left (invariant 1).
    #[inline]
    pub(super) unsafe fn link(&mut self, node: &Node) {
        if self.head.is_closed() {
            node.set_need(node.need().when_closed());
        }
        node.report_place();
        let is_keyed = node.need().wake_key().is_some();
        node.set_status(if is_keyed { Status::Keyed } else { Status::Waiting });
        let (list, position) = (self.list, node.position());
        let successor = match list.last() {
            Some(last) if last.position() > position => {
                let is_behind = |it: &Node| it.position() > position;
                let backwards = std::iter::successors(Some(last), |it| list.before(it));
                let mut nearby = backwards.take(if is_keyed { NEARBY } else { 0 });
                let found = nearby.find(|it| !list.before(it).is_some_and(is_behind));
                found.or_else(|| list.bisect(is_behind))
            }
            _ => None,
        };
        // SAFETY: the caller's promise.
        unsafe { list.insert(node, successor) };
        if let Some(successor) = successor {
            successor.stop_being_first();
            if successor.has(Flag::Indexed) {
                list.index(node);
            }
        }
    }

    /// Whether `node`, which has just joined, is behind where the walk stops. Its joining then
    /// changes nothing for anyone.
    #[inline]
    pub(super) fn is_out_of_reach(&self, node: &Node) -> bool {
        self.list.before(node).is_some_and(|ahead| {
            node.is(Status::Keyed)
                || !ahead.has(Flag::Indexed) && !ahead.is(Status::Admitted)
                || !node.is_at_front() && Summary::of(ahead).has_any(BARS)
        })
    }

    /// Adds a waiter that a signal has chosen, which sleeps on until a release. The signaller holds
    /// the synchronizer, or else follows this with one.
    ///
    /// # Safety
    /// As for `link`.
    pub(super) unsafe fn transfer(&mut self, node: &Node) {
        // SAFETY: the caller's promise.
        unsafe { self.link(node) };
        if self.list.is_first(node) {
            self.withhold_turn(node);
        }
        if node.is(Status::Keyed) {
            // Its key may have been woken before it joined.
            self.wake(node);
        } else if node.has(Flag::Barges) {
            self.list.index_through(node);
            node.set_flag(Flag::WakeAtRelease, true);
            self.list.refresh(node);
        }
    }

    /// Lets a new first waiter sleep until the next release, since its hook would refuse it now.
    #[inline]
    pub(super) fn withhold_turn(&mut self, first: &Node) {
        if first.need().is_turn() && first.is(Status::Waiting) && !first.is_at_front() {
            self.set_status(first, Status::Refused);
        }
    }

    /// # Safety
    /// `node` is in this queue.
    #[inline]
    pub(super) unsafe fn unlink(&mut self, node: &Node) {
        self.note_departure(node);
        if node.has(Flag::Indexed) {
            self.list.unindex(node);
        } else {
            self.list.remove_from_prefix(node);
        }
        // SAFETY: the caller's promise.
        unsafe { self.list.unlink(node) };
    }

    /// Gives a placeholder its real need. It keeps its place, unless the need belongs elsewhere.
    ///
    /// # Safety
    /// `node` is in this queue.
    #[cfg(feature = "tokio")]
    pub(super) unsafe fn declare(&mut self, node: &Node, need: crate::need::Need) {
        let position = node.position();
        self.list.start_index();
        node.set_need(if self.head.is_closed() { need.when_closed() } else { need });
        node.report_place();
        node.set_flag(Flag::Placeholder, false);
        node.set_flag(Flag::Barges, false);
        // Its owner is running, and it may be about to leave the index.
        node.set_flag(Flag::WakeDue, false);
        self.set_status(node, Status::Waiting);
        if node.position() != position {
            node.stop_being_first();
            // SAFETY: the caller's promise, and the node stays in this queue.
            unsafe {
                self.unlink(node);
                self.link(node);
            }
        }
    }

    /// Has every waiter admitted, now and from now on.
    pub(super) fn close(&mut self) {
        self.head.close();
        self.list.start_index();
        for node in self.list.iter() {
            node.set_need(node.need().when_closed());
            self.recall(node);
        }
    }
}
