//! A directed graph that says whether a new edge closes a cycle.
//!
//! Its nodes are ranked so that each edge which closed no cycle leads upwards. An edge that agrees
//! with the ranks then needs no search. For one that does not, only the nodes between its ends are
//! searched and ranked anew, after Pearce and Kelly. The edges that did close a cycle stay, outside
//! the ranking, so that later cycles through them are found too.

use std::hash::Hash;

use crate::diagnostics::on::system::{self, List, Map, collect, list, map};

pub(super) struct Graph<K, V, E> {
    nodes: Map<K, Node<K, V, E>>,
    /// The edges that closed a cycle.
    unranked: Map<(K, K), ()>,
    /// No rank is outside `-extent..=extent`.
    extent: i64,
}

struct Node<K, V, E> {
    value: V,
    rank: i64,
    successors: Map<K, E>,
    predecessors: Map<K, ()>,
}

impl<K: Copy + Eq + Hash, V, E> Graph<K, V, E> {
    pub(super) const fn new() -> Self {
        Self { nodes: map(), unranked: map(), extent: 0 }
    }

    pub(super) fn add_node(&mut self, key: K, value: V) {
        self.extent += 1;
        let node = Node { value, rank: self.extent, successors: map(), predecessors: map() };
        self.nodes.entry(key).or_insert(node);
    }

    pub(super) fn value_mut(&mut self, key: K) -> Option<&mut V> {
        self.nodes.get_mut(&key).map(|node| &mut node.value)
    }

    /// Shows `removed` each edge that goes with it.
    pub(super) fn remove_node(&mut self, key: K, mut removed: impl FnMut((K, K))) {
        let Some(node) = system::remove(&mut self.nodes, &key) else { return };
        let outgoing = node.successors.keys().map(|&to| (key, to));
        for (from, to) in outgoing.chain(node.predecessors.keys().map(|&from| (from, key))) {
            self.nodes.entry(from).and_modify(|it| _ = system::remove(&mut it.successors, &to));
            self.nodes.entry(to).and_modify(|it| _ = system::remove(&mut it.predecessors, &from));
            system::remove(&mut self.unranked, &(from, to));
            removed((from, to));
        }
    }

    /// Returns the edges of a shortest cycle that the new one closes, with that one last. The list
    /// is empty if there is no cycle, or if the edge is not new. `None` if an end has no node.
    pub(super) fn add_edge(&mut self, from: K, to: K, edge: E) -> Option<List<(&V, &V, &E)>> {
        let (source, target) = (self.nodes.get(&from)?, self.nodes.get(&to)?);
        if source.successors.contains_key(&to) {
            return Some(list());
        }
        // An end that nothing leads to, or that leads to nothing, is in no cycle and may go anywhere.
        let mut path = list();
        if source.predecessors.is_empty() {
            self.extent += 1;
            self.nodes.get_mut(&from)?.rank = -self.extent;
        } else if target.successors.is_empty() {
            self.extent += 1;
            self.nodes.get_mut(&to)?.rank = self.extent;
        } else {
            path = self.path(to, from);
            if path.is_empty() {
                self.rerank(from, to);
            } else {
                self.unranked.insert((from, to), ());
                path.push(to);
            }
        }
        self.nodes.get_mut(&from)?.successors.insert(to, edge);
        self.nodes.get_mut(&to)?.predecessors.insert(from, ());
        let ends = path.windows(2).map(|pair| (&self.nodes[&pair[0]], pair[1]));
        Some(collect(ends.map(|(it, to)| (&it.value, &self.nodes[&to].value, &it.successors[&to]))))
    }

    fn rank(&self, key: K) -> i64 {
        self.nodes[&key].rank
    }

    /// The nodes of a shortest path, with both ends. It is empty if there is none.
    fn path(&self, start: K, goal: K) -> List<K> {
        // From any higher node, no edge leads back down.
        let ways_down = self.unranked.keys().map(|&(from, _)| self.rank(from));
        let highest = ways_down.fold(self.rank(goal), i64::max);
        if self.rank(start) > highest {
            return list();
        }
        let came_from = search(start, |node| {
            self.nodes[&node].successors.keys().copied().filter(|&it| self.rank(it) <= highest)
        });
        let last = came_from.contains_key(&goal).then_some(goal);
        let mut path = collect(std::iter::successors(last, |node| came_from[node]));
        path.reverse();
        path
    }

    /// Makes the ranks agree with a new edge that closes no cycle.
    fn rerank(&mut self, from: K, to: K) {
        let (lowest, highest) = (self.rank(to), self.rank(from));
        if lowest > highest {
            return;
        }
        let is_between = |node: K| (lowest..=highest).contains(&self.rank(node));
        let is_ranked = |edge| !self.unranked.contains_key(&edge);
        let earlier = search(from, |node| {
            let all = self.nodes[&node].predecessors.keys().copied();
            all.filter(move |&it| is_between(it) && is_ranked((it, node)))
        });
        let later = search(to, |node| {
            let all = self.nodes[&node].successors.keys().copied();
            all.filter(move |&it| is_between(it) && is_ranked((node, it)))
        });
        // The two sets swap places, within the ranks that they have between them.
        let earlier = earlier.into_keys().map(|node| (false, node));
        let mut moved = collect(earlier.chain(later.into_keys().map(|node| (true, node))));
        moved.sort_unstable_by_key(|&(is_later, node)| (is_later, self.rank(node)));
        let mut ranks = collect(moved.iter().map(|&(_, node)| self.rank(node)));
        ranks.sort_unstable();
        for ((_, node), rank) in moved.into_iter().zip(ranks) {
            self.nodes.entry(node).and_modify(|node| node.rank = rank);
        }
    }
}

/// The nodes that a breadth-first search reaches, each with the one that it was reached from.
fn search<K: Copy + Eq + Hash, I: Iterator<Item = K>>(
    start: K,
    next: impl Fn(K) -> I,
) -> Map<K, Option<K>> {
    let (mut came_from, mut queue, mut done) = (map(), collect([start]), 0);
    came_from.insert(start, None);
    while let Some(&node) = queue.get(done) {
        done += 1;
        for reached in next(node) {
            came_from.entry(reached).or_insert_with(|| {
                queue.push(reached);
                Some(node)
            });
        }
    }
    came_from
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A plain search over all edges so far is the oracle.
    #[test]
    fn it_finds_a_shortest_cycle_exactly_when_there_is_one() {
        let (mut seed, mut cycles) = (1_u64, 0);
        let mut below = |limit: u64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) % limit
        };
        for _ in 0..300 {
            let (mut graph, mut edges) = (Graph::new(), Vec::<(u64, u64)>::new());
            (0..16).for_each(|node| graph.add_node(node, node));
            for _ in 0..40 {
                let (from, to) = (below(16), below(16));
                if from == to {
                    graph.remove_node(from, |gone| edges.retain(|edge| *edge != gone));
                    assert!(edges.iter().all(|edge| edge.0 != from && edge.1 != from));
                    graph.add_node(from, from);
                } else if !edges.contains(&(from, to)) {
                    let next = |node| edges.iter().filter(move |it| it.0 == node).map(|it| it.1);
                    let came_from = search(to, next);
                    let last = came_from.contains_key(&from).then_some(from);
                    let length = std::iter::successors(last, |node| came_from[node]).count();
                    edges.push((from, to));
                    let cycle = graph.add_edge(from, to, ()).unwrap();
                    assert_eq!(cycle.len(), length);
                    assert!(cycle.iter().all(|&(&from, &to, ())| edges.contains(&(from, to))));
                    cycles += usize::from(length > 0);
                }
            }
        }
        assert!(cycles > 1000, "{cycles}");
    }
}
