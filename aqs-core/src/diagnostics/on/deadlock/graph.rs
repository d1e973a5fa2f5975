//! Who is in whose way, and the deadlocks that this makes.

use super::cycles::Edges;
use super::{Blocked, Deadlock, Obstacle};
use crate::diagnostics::on::facts::{Holder, Life, Mode, Waiter};
use crate::diagnostics::on::snapshot::{Sighting, Snapshot};
use crate::diagnostics::on::system::{List, collect, list};
use crate::queue::Standing;
use crate::thread::id::ThreadId;

/// A stuck thread cannot go on before another has.
struct Edge<'a> {
    from: usize,
    to: usize,
    obstacle: Why<'a>,
    is_certain: bool,
}

#[derive(Clone, Copy)]
enum Why<'a> {
    Holder(&'a Holder),
    Ahead(&'a Waiter),
}

struct Graph<'a> {
    /// The stuck threads, by id.
    nodes: List<&'a Sighting>,
    /// By where they start.
    edges: List<Edge<'a>>,
}

pub(super) fn search(snapshot: &Snapshot) -> List<Deadlock> {
    let mut nodes = collect(snapshot.waits.iter().filter(|wait| wait.is_stuck));
    nodes.sort_unstable_by_key(|wait| wait.waiter.thread_id());
    let (mut graph, mut found) = (Graph { nodes, edges: list() }, list());
    for waits in snapshot.by_lock() {
        let stuck = collect(waits.iter().filter(|wait| wait.is_stuck));
        let holders = collect(snapshot.holders(waits[0].lock));
        graph.add_holders(&stuck, &holders);
        graph.add_queue(&stuck);
        found.extend(abandoned(&stuck, &holders));
    }
    graph.edges.sort_unstable_by_key(|edge| (edge.from, edge.to));
    graph.add_cycles(&mut found);
    found
}

/// Whether `holder`, which is one of `holders`, keeps `waiter` out.
fn is_in_the_way(holder: &Holder, waiter: &Waiter, holders: &[&Holder]) -> bool {
    // Unless the lock has a kind of hold for that, it is its own shared holds that a thread upgrades.
    let is_upgraded = waiter.mode == Mode::Upgrade
        && holder.thread_id() == waiter.thread_id()
        && holder.mode == Mode::Shared
        && holders.iter().all(|holder| holder.mode != Mode::Upgradable);
    holder.excludes(waiter.mode) && !is_upgraded
}

fn is_firm(holder: &Holder, waiter: &Waiter) -> bool {
    !holder.is_sendable && !waiter.an_interrupt_frees()
}

/// The waiters of one lock that a thread has left behind.
fn abandoned(stuck: &[&Sighting], holders: &[&Holder]) -> Option<Deadlock> {
    let ended = collect(holders.iter().copied().filter(|holder| holder.has_ended()));
    let (mut threads, mut is_certain) = (list(), false);
    for &Sighting { waiter, serial, .. } in stuck.iter().copied() {
        let ended = || ended.iter().filter(|holder| is_in_the_way(holder, &waiter, holders));
        is_certain |= ended().any(|holder| holder.life == Life::Ended && is_firm(holder, &waiter));
        let obstacles = collect(ended().map(|&&holder| Obstacle::Holder(holder)));
        if !obstacles.is_empty() {
            threads.push(Blocked { waiter, obstacles, serial });
        }
    }
    (!threads.is_empty()).then_some(Deadlock { threads, is_certain })
}

impl<'a> Graph<'a> {
    fn node(&self, thread: Option<ThreadId>) -> Option<usize> {
        self.nodes.binary_search_by_key(&thread, |wait| wait.waiter.thread_id()).ok()
    }

    fn add(&mut self, from: &Waiter, to: usize, obstacle: Why<'a>, is_certain: bool) {
        let from = self.node(from.thread_id());
        self.edges.extend(from.map(|from| Edge { from, to, obstacle, is_certain }));
    }

    fn add_holders(&mut self, stuck: &[&Sighting], holders: &[&'a Holder]) {
        for holder in holders {
            let Some(to) = self.node(holder.thread_id()) else { continue };
            for Sighting { waiter, .. } in stuck {
                if is_in_the_way(holder, waiter, holders) {
                    self.add(waiter, to, Why::Holder(holder), is_firm(holder, waiter));
                }
            }
        }
    }

    /// Readers wait for those ahead that bar the way. Waiters of one mode have the same holders in
    /// their way, so the first of each stands for the rest.
    fn add_queue(&mut self, stuck: &[&'a Sighting]) {
        let mut queue = collect(stuck.iter().filter_map(|wait| Some((wait.place?, &wait.waiter))));
        queue.sort_unstable_by_key(|((position, _), _)| *position);
        let mut ahead: List<(&Waiter, Standing)> = list();
        for ((_, standing), waiter) in queue {
            if let Mode::Shared | Mode::Upgradable = waiter.mode {
                for &(other, standing) in &ahead {
                    let Some(to) = self.node(other.thread_id()) else { continue };
                    let is_certain = standing == Standing::Bars && !waiter.an_interrupt_frees();
                    self.add(waiter, to, Why::Ahead(other), is_certain);
                }
            }
            let kind = |waiter: &Waiter| (waiter.mode, waiter.an_interrupt_frees());
            if waiter.mode != Mode::Shared
                && standing != Standing::Passable
                && ahead.iter().all(|(other, _)| kind(other) != kind(waiter))
            {
                ahead.push((waiter, standing));
            }
        }
    }

    /// The certain cycles, and then the possible ones that share no thread with those.
    fn add_cycles(&self, found: &mut List<Deadlock>) {
        let mut is_taken = collect(self.nodes.iter().map(|_| false));
        for is_certain in [true, false] {
            let edges = collect(self.edges.iter().filter(|edge| {
                (edge.is_certain || !is_certain) && !is_taken[edge.from] && !is_taken[edge.to]
            }));
            let links = Edges::new(edges.iter().map(|edge| (edge.from, edge.to)));
            let (knots, knot_of) = links.knots(self.nodes.len());
            for knot in knots {
                let threads = collect(knot.iter().map(|&node| {
                    is_taken[node] = true;
                    let own = edges[edges.partition_point(|edge| edge.from < node)..].iter();
                    let own = own.take_while(|edge| edge.from == node);
                    let inside = own.filter(|edge| knot_of[edge.to] == knot_of[node]);
                    let obstacles = collect(inside.map(|edge| match edge.obstacle {
                        Why::Holder(holder) => Obstacle::Holder(*holder),
                        Why::Ahead(waiter) => Obstacle::Ahead(*waiter),
                    }));
                    let Sighting { waiter, serial, .. } = *self.nodes[node];
                    Blocked { waiter, obstacles, serial }
                }));
                found.push(Deadlock { threads, is_certain });
            }
        }
    }
}
