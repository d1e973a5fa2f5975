//! A circular, doubly linked list of nodes that their owners keep.
//!
//! No node points back at the list, so a list may move or be dropped with leaked nodes in it.

use super::node::{Link, Node};
use crate::sys::Cell;
use crate::thread::id::ThreadId;

/// Always kept in a `Locked`: whoever has a `&List` holds its lock. Every `&Node` that is passed to
/// a safe method is in this list.
pub(super) struct List {
    first: Cell<Link>,
}

// SAFETY: other threads touch a node's cells only under the list's lock (invariant 2), and what
// the cells hold is `Send`.
unsafe impl Send for List {}

impl List {
    pub(super) const fn new() -> Self {
        Self { first: Cell::new(None) }
    }

    /// # Safety
    /// `link` is `None`, or points at a node in this list.
    #[inline]
    pub(super) unsafe fn get(&self, link: Link) -> Option<&Node> {
        #[cfg(feature = "_steps")]
        super::steps::count();
        // SAFETY: a linked node is alive (invariant 1). An owner that unlinks it has to take the
        // lock, which is held for as long as `self` is borrowed.
        link.map(|node| unsafe { node.as_ref() })
    }

    #[inline]
    pub(super) fn first(&self) -> Option<&Node> {
        // SAFETY: the first node is linked.
        unsafe { self.get(self.first.get()) }
    }

    #[inline]
    pub(super) fn last(&self) -> Option<&Node> {
        // SAFETY: a linked node's neighbours are linked.
        unsafe { self.get(self.first()?.prev.get()) }
    }

    #[inline]
    pub(super) fn is_first(&self, node: &Node) -> bool {
        self.first.get() == node.link()
    }

    #[inline]
    pub(super) fn after(&self, node: &Node) -> Option<&Node> {
        // SAFETY: a linked node's neighbours are linked.
        unsafe { self.get(node.next.get()) }.filter(|next| !self.is_first(next))
    }

    #[inline]
    pub(super) fn before(&self, node: &Node) -> Option<&Node> {
        // SAFETY: a linked node's neighbours are linked.
        unsafe { self.get(node.prev.get()) }.filter(|_| !self.is_first(node))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Node> {
        std::iter::successors(self.first(), |node| self.after(node))
    }

    /// Puts `node` ahead of `successor`, or at the back.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it is unlinked (invariant 1).
    #[inline]
    pub(super) unsafe fn insert(&self, node: &Node, successor: Option<&Node>) {
        // In a circle, the back is just before the front.
        let next = successor.or(self.first()).unwrap_or(node);
        // SAFETY: a linked node's neighbours are linked, and a node in no list has none.
        let prev = unsafe { self.get(next.prev.get()) }.unwrap_or(node);
        join(prev, node);
        join(node, next);
        if self.first.get() == successor.and_then(Node::link) {
            self.first.set(node.link());
        }
    }

    /// # Safety
    /// `node` is in this list, and not in its index.
    #[inline]
    pub(super) unsafe fn unlink(&self, node: &Node) {
        if self.is_first(node) {
            self.first.set(node.next.get().filter(|&next| Some(next) != node.link()));
        }
        // SAFETY: a linked node's neighbours are linked.
        let neighbours = unsafe { self.get(node.prev.get()).zip(self.get(node.next.get())) };
        if let Some((prev, next)) = neighbours {
            join(prev, next);
        }
        node.prev.set(None);
    }

    /// Adds the threads of the `chosen` nodes to `threads`, unless that would allocate: the
    /// allocator is user code, and may wait on this very list. The error is the room needed.
    pub(super) fn copy_threads(
        &self,
        chosen: impl Fn(&Node) -> bool,
        threads: &mut Vec<ThreadId>,
    ) -> Result<(), usize> {
        let found = || self.iter().filter(|node| chosen(node)).filter_map(Node::thread);
        match found().count() {
            count if count > threads.capacity() => Err(count),
            count => {
                found().take(count).for_each(|thread| threads.push(thread.id));
                Ok(())
            }
        }
    }
}

#[inline]
fn join(ahead: &Node, behind: &Node) {
    ahead.next.set(behind.link());
    behind.prev.set(ahead.link());
}

/// Calls `copy`, which locks a list for `List::copy_threads`, until it has had room enough.
pub(super) fn collect_threads(
    mut copy: impl FnMut(&mut Vec<ThreadId>) -> Result<(), usize>,
) -> Vec<ThreadId> {
    let mut threads = Vec::new();
    while let Err(count) = copy(&mut threads) {
        threads.reserve(count + count / 2);
    }
    threads
}
