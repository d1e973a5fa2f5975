//! A circular, doubly linked list of nodes that their owners keep.
//!
//! No node points back at the list, so a list may move or be dropped with leaked nodes in it.

use std::ptr::NonNull;

use super::node::Node;
use crate::sys::Cell;

/// Always kept in a `Locked`: whoever has a `&List` holds its lock.
pub(super) struct List {
    first: Cell<Option<NonNull<Node>>>,
}

// SAFETY: other threads touch a node's cells only under the list's lock (invariant 2), and what
// the cells hold is `Send`.
unsafe impl Send for List {}

impl List {
    pub(super) const fn new() -> Self {
        Self { first: Cell::new(None) }
    }

    pub(super) fn first(&self) -> Option<&Node> {
        // SAFETY: a linked node is alive (invariant 1). An owner that unlinks it has to take the
        // lock, which is held for as long as `self` is borrowed.
        self.first.get().map(|node| unsafe { node.as_ref() })
    }

    /// First to last.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Node> {
        let first = self.first.get();
        std::iter::successors(self.first(), move |node| {
            let next = Some(node.next.get()).filter(|&next| Some(next) != first)?;
            // SAFETY: as in `first`.
            Some(unsafe { next.as_ref() })
        })
    }

    /// # Safety
    /// `node` is in no list, and stays alive and in place until it is unlinked (invariant 1).
    pub(super) unsafe fn push_back(&self, node: &Node) {
        let link = NonNull::from(node);
        let Some(first) = self.first() else {
            node.prev.set(link);
            node.next.set(link);
            return self.first.set(Some(link));
        };
        let last = first.prev.replace(link);
        node.prev.set(last);
        node.next.set(NonNull::from(first));
        // SAFETY: `last` is linked, so alive (invariant 1).
        unsafe { last.as_ref() }.next.set(link);
    }

    /// # Safety
    /// As for `push_back`.
    pub(super) unsafe fn push_front(&self, node: &Node) {
        // SAFETY: the caller's promise. In a circle, the back is just before the front.
        unsafe { self.push_back(node) };
        self.first.set(Some(NonNull::from(node)));
    }

    /// Returns whether `node` was the first.
    ///
    /// # Safety
    /// `node` is in this list.
    pub(super) unsafe fn unlink(&self, node: &Node) -> bool {
        let (prev, link, next) = (node.prev.get(), NonNull::from(node), node.next.get());
        // SAFETY: a linked node's neighbours are linked, so alive (invariant 1).
        unsafe {
            prev.as_ref().next.set(next);
            next.as_ref().prev.set(prev);
        }
        let was_first = self.first.get() == Some(link);
        if was_first {
            self.first.set((next != link).then_some(next));
        }
        was_first
    }
}
