//! What a queue keeps in place of an index, for as long as it is served strictly in order.
//!
//! Its admitted waiters are then a prefix of the list, so the last of them and the sum of their shares
//! say all that the walk needs. The first node keeps those two in the cells that the index would use.
//! Anything that could leave a gap in the prefix starts the index first (invariant 7).
//!
//! A waiter whose need is `TURN` is admitted alone, and does not count as a prefix.

use super::list::List;
use super::node::{Flag, Node, Status};
use super::summary::Summary;

/// The admitted waiters of a list that has no index.
#[derive(Clone, Copy)]
pub(super) struct Prefix<'a> {
    pub(super) last: &'a Node,
    /// The sum of their shares.
    pub(super) promised: u64,
}

impl List {
    #[inline]
    pub(super) fn has_index(&self) -> bool {
        self.first().is_some_and(|first| first.has(Flag::Indexed))
    }

    #[inline]
    pub(super) fn prefix(&self) -> Option<Prefix<'_>> {
        let first = self.first().filter(|first| !first.has(Flag::Indexed))?;
        // SAFETY: `remove_from_prefix` keeps this at a linked node (invariant 7).
        let last = unsafe { self.get(first.parent.get()) }?;
        Some(Prefix { last, promised: first.summary.get().promised })
    }

    /// The list has no index.
    #[inline]
    pub(super) fn set_prefix(&self, prefix: Prefix<'_>) {
        if let Some(first) = self.first() {
            keep_in(first, prefix);
        }
    }

    /// Comes just before `node` is unlinked from a list that has no index.
    #[inline]
    pub(super) fn remove_from_prefix(&self, node: &Node) {
        let Some(prefix) = self.prefix().filter(|_| node.is(Status::Admitted)) else { return };
        let last =
            if prefix.last.link() == node.link() { self.before(node) } else { Some(prefix.last) };
        let first = if self.is_first(node) { self.after(node) } else { self.first() };
        if let Some((first, last)) = first.zip(last) {
            keep_in(
                first,
                Prefix { last, promised: prefix.promised.wrapping_sub(node.need().share()) },
            );
        }
        node.parent.set(None);
    }

    /// Indexes all nodes that are not `Waiting` or `Keyed`, unless there is an index already. Each node
    /// is in a prefix only once, which pays for this.
    #[inline]
    pub(super) fn start_index(&self) {
        if let Some(first) = self.first().filter(|first| !first.has(Flag::Indexed)) {
            first.parent.set(None);
            let is_judged =
                |node: &&Node| !matches!(node.status(), Status::Waiting | Status::Keyed);
            self.iter().take_while(is_judged).for_each(|node| self.index(node));
        }
    }
}

#[inline]
fn keep_in(first: &Node, prefix: Prefix<'_>) {
    first.parent.set(prefix.last.link());
    first.summary.update(|summary| Summary { promised: prefix.promised, ..summary });
}
