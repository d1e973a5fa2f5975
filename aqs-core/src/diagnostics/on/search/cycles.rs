//! The strongly connected components of a graph, by Kosaraju's two searches. They keep their own
//! stack, since a cycle may be longer than a thread's stack is deep.

use crate::diagnostics::on::system::{List, collect, list};

/// Pairs of nodes, sorted.
pub(super) struct Edges(List<(usize, usize)>);

impl Edges {
    pub(super) fn new(edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut edges = collect(edges);
        edges.sort_unstable();
        Self(edges)
    }

    pub(super) fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        let rest = &self.0[self.0.partition_point(|&(from, _)| from < node)..];
        rest.iter().take_while(move |&&(from, _)| from == node).map(|&(_, to)| to)
    }

    /// The components that have a cycle, each in the order of its edges from its lowest node. And
    /// for each of the `nodes`, a number that only those in its component share.
    pub(super) fn components(&self, nodes: usize) -> (List<List<usize>>, List<usize>) {
        let reversed = Self::new(self.0.iter().map(|&(from, to)| (to, from)));
        let (mut is_seen, mut finished) = (collect((0..nodes).map(|_| false)), list());
        (0..nodes).for_each(|node| reversed.search(node, &mut is_seen, &mut finished));

        is_seen.fill(false);
        let (mut components, mut component_of) = (list(), collect(0..nodes));
        for &root in finished.iter().rev() {
            let mut component = list();
            self.search(root, &mut is_seen, &mut component);
            component.iter().for_each(|&node| component_of[node] = root);
            if component.len() > 1
                || component.len() == 1 && self.0.binary_search(&(root, root)).is_ok()
            {
                component.reverse();
                let lowest = (0..component.len()).min_by_key(|&index| component[index]);
                component.rotate_left(lowest.unwrap_or(0));
                components.push(component);
            }
        }
        (components, component_of)
    }

    /// Adds the unseen nodes that `root` leads to, each after those that it leads to.
    fn search(&self, root: usize, is_seen: &mut [bool], finished: &mut List<usize>) {
        let mut enter = |node: usize| {
            let is_new = !std::mem::replace(&mut is_seen[node], true);
            is_new.then(|| (node, self.0.partition_point(|&(from, _)| from < node)))
        };
        let mut path = collect(enter(root));
        while let Some((node, next_edge)) = path.pop() {
            match self.0.get(next_edge) {
                Some(&(from, to)) if from == node => {
                    path.push((node, next_edge + 1));
                    path.extend(enter(to));
                }
                _ => finished.push(node),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn components(nodes: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
        let (components, _) = Edges::new(edges.iter().copied()).components(nodes);
        let mut components: Vec<_> =
            components.iter().map(|component| component.to_vec()).collect();
        components.sort();
        components
    }

    #[test]
    fn a_component_leaves_out_what_leads_to_it_and_from_it() {
        let edges = [(0, 4), (4, 1), (1, 3), (3, 4), (3, 2), (2, 5), (5, 5), (6, 0)];
        assert_eq!(components(8, &edges), [vec![1, 3, 4], vec![5]]);
    }

    #[test]
    fn two_ways_to_one_node_are_no_cycle() {
        assert!(components(4, &[(0, 1), (0, 2), (1, 3), (2, 3)]).is_empty());
    }

    #[test]
    fn a_long_ring_needs_no_deep_stack() {
        let ring: Vec<_> = (0..50_000).map(|node| (node, (node + 1) % 50_000)).collect();
        assert_eq!(components(50_000, &ring), [Vec::from_iter(0..50_000)]);
    }
}
