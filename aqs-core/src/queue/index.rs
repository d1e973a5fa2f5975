//! A search tree over the front of the queue, so that no call walks over waiters it does not affect.
//!
//! The tree is a treap: it has the list's order, and a heap order on a hash of the nodes' addresses
//! keeps it shallow. Each node holds the [`Summary`] of its subtree. A queue that is served in order has
//! no tree, as `prefix` explains, and in any other a node enters it only when a search reaches it.
//! Once there is a tree, every node behind it is `Waiting` or `Keyed`, and is owed no wake-up (invariant 7).

use super::list::List;
use super::node::{Flag, Link, Node};
use super::summary::Summary;

/// How many keyed waiters at an end of the list are looked at one by one, before the index is asked.
/// Keys that join and are woken roughly in their order then never need the index.
pub(super) const NEARBY: usize = if crate::sys::MODELLED { 1 } else { 24 };

const AHEAD: usize = 0;
const BEHIND: usize = 1;

/// Searches.
impl List {
    /// The summary of all indexed nodes.
    #[inline]
    pub(super) fn total(&self) -> Summary {
        summary_of(self.root())
    }

    /// The summary of all nodes ahead of `node`, which is indexed.
    pub(super) fn ahead_of<'a>(&'a self, mut node: &'a Node) -> Summary {
        let mut ahead = summary_of(self.child(node, AHEAD));
        while let Some(parent) = self.parent(node) {
            if side_of(parent, node) == BEHIND {
                ahead = ahead + Summary::of(parent) + summary_of(self.child(parent, AHEAD));
            }
            node = parent;
        }
        ahead
    }

    /// The next indexed node behind `start`, or from the front, that is `wanted`. If a node is
    /// wanted, the summary of any run that includes it must be wanted too.
    #[inline]
    pub(super) fn find_next<'a>(
        &'a self,
        start: Option<&'a Node>,
        wanted: impl Fn(Summary) -> bool,
    ) -> Option<&'a Node> {
        let Some(mut node) = start else { return self.find_in(self.root(), &wanted) };
        let mut found = self.find_in(self.child(node, BEHIND), &wanted);
        while found.is_none() {
            let parent = self.parent(node)?;
            if side_of(parent, node) == AHEAD {
                found = Some(parent)
                    .filter(|parent| wanted(Summary::of(parent)))
                    .or_else(|| self.find_in(self.child(parent, BEHIND), &wanted));
            }
            node = parent;
        }
        found
    }

    /// The first wanted node of a subtree.
    #[inline]
    fn find_in<'a>(
        &'a self,
        subtree: Option<&'a Node>,
        wanted: &impl Fn(Summary) -> bool,
    ) -> Option<&'a Node> {
        let node = subtree.filter(|node| wanted(node.summary.get()))?;
        if node.children.get() == [None; 2] { subtree } else { self.descend(node, wanted) }
    }

    fn descend<'a>(
        &'a self,
        node: &'a Node,
        wanted: &impl Fn(Summary) -> bool,
    ) -> Option<&'a Node> {
        self.find_in(self.child(node, AHEAD), wanted)
            .or_else(|| wanted(Summary::of(node)).then_some(node))
            .or_else(|| self.find_in(self.child(node, BEHIND), wanted))
    }

    /// The first node that `is_far_enough`, which all behind it are too. It is then indexed.
    pub(super) fn bisect(&self, is_far_enough: impl Fn(&Node) -> bool) -> Option<&Node> {
        self.start_index();
        let (mut found, mut subtree) = (None, self.root());
        while let Some(node) = subtree {
            let side = if is_far_enough(node) { AHEAD } else { BEHIND };
            found = if side == AHEAD { subtree } else { found };
            subtree = self.child(node, side);
        }
        found.or_else(|| std::iter::from_fn(|| self.index_next()).find(|node| is_far_enough(node)))
    }

    #[inline]
    pub(super) fn first_unindexed(&self) -> Option<&Node> {
        match std::iter::successors(self.root(), |node| self.child(node, BEHIND)).last() {
            Some(last_indexed) => self.after(last_indexed),
            None => self.first(),
        }
    }

    /// An `Aqs` has no room for a pointer to the root.
    #[inline]
    fn root(&self) -> Option<&Node> {
        let first = self.first().filter(|first| first.has(Flag::Indexed));
        std::iter::successors(first, |node| self.parent(node)).last()
    }

    #[inline]
    fn parent(&self, node: &Node) -> Option<&Node> {
        // SAFETY: the index points only at linked nodes (invariant 7).
        unsafe { self.get(node.parent.get()) }
    }

    #[inline]
    fn child(&self, node: &Node, side: usize) -> Option<&Node> {
        // SAFETY: the index points only at linked nodes (invariant 7).
        unsafe { self.get(node.children.get()[side]) }
    }
}

/// Changes.
impl List {
    /// Follows every change to a node's need, status or flags.
    #[inline]
    pub(super) fn refresh(&self, node: &Node) {
        if node.has(Flag::Indexed) && self.summarize(node) {
            self.refresh_above(node);
        }
    }

    #[inline]
    fn refresh_above<'a>(&'a self, mut node: &'a Node) {
        while let Some(parent) = self.parent(node).filter(|parent| self.summarize(parent)) {
            node = parent;
        }
    }

    /// Returns whether the node's summary has changed.
    fn summarize(&self, node: &Node) -> bool {
        let children = [AHEAD, BEHIND].into_iter().filter_map(|side| self.child(node, side));
        let summary = children.fold(Summary::of(node), |sum, child| sum + child.summary.get());
        node.summary.replace(summary) != summary
    }

    fn index_next(&self) -> Option<&Node> {
        self.first_unindexed().inspect(|node| self.index(node))
    }

    /// Extends the index as far as `node`.
    #[inline]
    pub(super) fn index_through(&self, node: &Node) {
        self.start_index();
        while !node.has(Flag::Indexed) && self.index_next().is_some() {}
    }

    /// Adds `node`, which has only indexed nodes ahead of it, as a leaf beside one of its neighbours.
    pub(super) fn index(&self, node: &Node) {
        node.set_flag(Flag::Indexed, true);
        node.summary.set(Summary::of(node));
        if let Some(ahead) = self.before(node).filter(|it| self.child(it, BEHIND).is_none()) {
            attach(ahead, BEHIND, Some(node));
        } else if let Some(behind) = self.after(node).filter(|it| it.has(Flag::Indexed)) {
            attach(behind, AHEAD, Some(node));
        } else {
            return;
        }
        self.refresh_above(node);
        while self.parent(node).is_some_and(|parent| weight(parent) < weight(node)) {
            self.lift(node);
        }
    }

    /// Takes `node` out of the index, just before it is unlinked.
    pub(super) fn unindex(&self, node: &Node) {
        let only_child = loop {
            match (self.child(node, AHEAD), self.child(node, BEHIND)) {
                (Some(a), Some(b)) => self.lift(if weight(a) < weight(b) { b } else { a }),
                (ahead, behind) => break ahead.or(behind),
            }
        };
        self.replace(node, only_child);
        self.refresh_above(node);
        node.parent.set(None);
        node.children.set([None; 2]);
        node.set_flag(Flag::Indexed, false);
    }

    /// Rotates `node` above its parent.
    fn lift(&self, node: &Node) {
        let Some(parent) = self.parent(node) else { return };
        let side = side_of(parent, node);
        self.replace(parent, Some(node));
        attach(parent, side, self.child(node, 1 - side));
        attach(node, 1 - side, Some(parent));
        node.summary.set(parent.summary.get());
        self.summarize(parent);
    }

    /// Hangs `new` where `old` hangs.
    #[inline]
    fn replace(&self, old: &Node, new: Option<&Node>) {
        match (self.parent(old), new) {
            (Some(parent), _) => attach(parent, side_of(parent, old), new),
            (None, Some(root)) => root.parent.set(None),
            (None, None) => {}
        }
    }
}

#[inline]
fn summary_of(subtree: Option<&Node>) -> Summary {
    subtree.map_or(Summary::EMPTY, |node| node.summary.get())
}

#[inline]
fn attach(parent: &Node, side: usize, child: Option<&Node>) {
    let mut children: [Link; 2] = parent.children.get();
    children[side] = child.and_then(Node::link);
    parent.children.set(children);
    if let Some(child) = child {
        child.parent.set(parent.link());
    }
}

#[inline]
fn side_of(parent: &Node, child: &Node) -> usize {
    if parent.children.get()[AHEAD] == child.link() { AHEAD } else { BEHIND }
}

/// Two rounds of multiplying by 2^64 over the golden ratio, since addresses come in even strides.
fn weight(node: &Node) -> u64 {
    // A model checker repeats an execution, and addresses would differ.
    if crate::sys::MODELLED {
        return 0;
    }
    let mix = |word: u64| (word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(std::ptr::from_ref(node).addr() as u64))
}
