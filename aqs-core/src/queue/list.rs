//! A circular, doubly linked list of nodes that their owners keep.
//!
//! No node points back at the list, so a list may move or be dropped with leaked nodes in it.

use std::ptr::NonNull;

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
    pub(super) unsafe fn get(&self, link: Link) -> Option<&Node> {
        // SAFETY: a linked node is alive (invariant 1). An owner that unlinks it has to take the
        // lock, which is held for as long as `self` is borrowed.
        link.map(|node| unsafe { node.as_ref() })
    }

    pub(super) fn first(&self) -> Option<&Node> {
        // SAFETY: the first node is linked.
        unsafe { self.get(self.first.get()) }
    }

    pub(super) fn is_first(&self, node: &Node) -> bool {
        self.first.get() == node.link()
    }

    pub(super) fn after(&self, node: &Node) -> Option<&Node> {
        // SAFETY: a linked node's neighbours are linked.
        unsafe { self.get(Some(node.next.get())) }.filter(|next| !self.is_first(next))
    }

    /// `None` stands for the place past the last node.
    pub(super) fn before(&self, node: Option<&Node>) -> Option<&Node> {
        let node = match node {
            Some(node) if self.is_first(node) => return None,
            Some(node) => node,
            None => self.first()?,
        };
        // SAFETY: a linked node's neighbours are linked.
        unsafe { self.get(Some(node.prev.get())) }
    }

    /// From `start` to the last.
    pub(super) fn onwards<'a>(&'a self, start: Option<&'a Node>) -> impl Iterator<Item = &'a Node> {
        std::iter::successors(start, |node| self.after(node))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Node> {
        self.onwards(self.first())
    }

    /// Puts `node` ahead of `successor`, or at the back.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it is unlinked (invariant 1).
    pub(super) unsafe fn insert(&self, node: &Node, successor: Option<&Node>) {
        let link = NonNull::from(node);
        // In a circle, the back is just before the front.
        let Some(next) = successor.or(self.first()) else {
            node.prev.set(link);
            node.next.set(link);
            return self.first.set(Some(link));
        };
        let prev = next.prev.replace(link);
        node.prev.set(prev);
        node.next.set(NonNull::from(next));
        // SAFETY: `prev` is linked, so alive (invariant 1).
        unsafe { prev.as_ref() }.next.set(link);
        if successor.is_some_and(|successor| self.is_first(successor)) {
            self.first.set(Some(link));
        }
    }

    /// Returns whether `node` was the first.
    ///
    /// # Safety
    /// `node` is in this list.
    pub(super) unsafe fn unlink(&self, node: &Node) -> bool {
        let (prev, next, was_first) = (node.prev.get(), node.next.get(), self.is_first(node));
        // SAFETY: a linked node's neighbours are linked, so alive (invariant 1).
        unsafe {
            prev.as_ref().next.set(next);
            next.as_ref().prev.set(prev);
        }
        if was_first {
            self.first.set(Some(next).filter(|&next| Some(next) != node.link()));
        }
        was_first
    }

    /// Adds the threads of the `chosen` nodes to `threads`, unless that would allocate: the
    /// allocator is user code, and may wait on this very list. The error is the room needed.
    pub(super) fn copy_threads(
        &self,
        chosen: impl Fn(&Node) -> bool,
        threads: &mut Vec<ThreadId>,
    ) -> Result<(), usize> {
        let found = || self.iter().filter(|node| chosen(node)).filter_map(|node| node.thread);
        match found().count() {
            count if count > threads.capacity() => Err(count),
            count => {
                found().take(count).for_each(|thread| threads.push(thread));
                Ok(())
            }
        }
    }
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
