//! Finding a ranked node's place in logarithmic time.
//!
//! The nodes with a rank above 0 are the end of the list, and also form a treap: a search tree by
//! rank, kept shallow by a heap order on a hash of their addresses. Its root is found by climbing,
//! so a queue without ranks pays nothing for it.

use super::list::List;
use super::node::{Link, Node};

const BEFORE: usize = 0;
const AFTER: usize = 1;

impl List {
    /// Adds `node` to the index, and returns the first node with a higher rank.
    ///
    /// # Safety
    /// `node` is new to this list, and is inserted ahead of the result at once (invariant 7).
    pub(super) unsafe fn index<'a>(&'a self, node: &'a Node) -> Option<&'a Node> {
        let rank = node.rank();
        let last = self.before(None).filter(|last| last.rank() > 0)?;
        let mut parent = if rank >= last.rank() { last } else { self.root_of(last) };
        let mut successor = None;
        let side = loop {
            let side = if rank < parent.rank() { BEFORE } else { AFTER };
            if side == BEFORE {
                successor = Some(parent);
            }
            match self.child(parent, side) {
                Some(child) => parent = child,
                None => break side,
            }
        };
        if rank > 0 {
            attach(parent, side, Some(node));
            while self.parent(node).is_some_and(|parent| weight(parent) < weight(node)) {
                self.lift(node);
            }
        }
        successor
    }

    /// Takes `node` out of the index, just before it is unlinked.
    pub(super) fn unindex(&self, node: &Node) {
        let only_child = loop {
            match (self.child(node, BEFORE), self.child(node, AFTER)) {
                (Some(a), Some(b)) => self.lift(if weight(a) < weight(b) { b } else { a }),
                (before, after) => break before.or(after),
            }
        };
        self.replace(node, only_child);
    }

    /// Rotates `node` above its parent.
    fn lift(&self, node: &Node) {
        let Some(parent) = self.parent(node) else { return };
        let side = side_of(parent, node.link());
        self.replace(parent, Some(node));
        attach(parent, side, self.child(node, 1 - side));
        attach(node, 1 - side, Some(parent));
    }

    /// Hangs `new` where `old` hangs.
    fn replace(&self, old: &Node, new: Option<&Node>) {
        match (self.parent(old), new) {
            (Some(parent), _) => attach(parent, side_of(parent, old.link()), new),
            (None, Some(root)) => root.parent.set(None),
            (None, None) => {}
        }
    }

    fn root_of<'a>(&'a self, node: &'a Node) -> &'a Node {
        std::iter::successors(Some(node), |node| self.parent(node)).last().unwrap_or(node)
    }

    fn parent(&self, node: &Node) -> Option<&Node> {
        // SAFETY: invariant 7.
        unsafe { self.get(node.parent.get()) }
    }

    fn child(&self, node: &Node, side: usize) -> Option<&Node> {
        // SAFETY: invariant 7.
        unsafe { self.get(node.children.get()[side]) }
    }
}

fn attach(parent: &Node, side: usize, child: Option<&Node>) {
    let mut children = parent.children.get();
    children[side] = child.and_then(Node::link);
    parent.children.set(children);
    if let Some(child) = child {
        child.parent.set(parent.link());
    }
}

fn side_of(parent: &Node, child: Link) -> usize {
    if parent.children.get()[BEFORE] == child { BEFORE } else { AFTER }
}

/// Two rounds of multiplying by 2^64 over the golden ratio, since addresses come in even strides.
fn weight(node: &Node) -> u64 {
    let mix = |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(std::ptr::from_ref(node).addr() as u64))
}
