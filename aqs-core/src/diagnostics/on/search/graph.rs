//! The wait-for graph of a snapshot.
//!
//! ```text
//!   a wait --> what it asks for --> a hold in its way --> a wait of that hold's holder
//!   a wait --> a wait that bars its way in the queue
//! ```
//!
//! All waits that ask for the same thing share one node for it. So a thousand waiters behind a
//! thousand holders make two thousand edges, and not a million.

use super::cycles::Edges;
use super::snapshot::{Snapshot, Wait, actors_of};
use crate::diagnostics::on::facts::{Holder, Mode, Waiter};
use crate::diagnostics::on::ids::{Actor, LockId};
use crate::diagnostics::on::system::{List, Map, collect, list, map};
use crate::diagnostics::place::Standing;

/// How firm a dependency is. A cycle is as firm as the weakest of its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Grade {
    /// A task needs the thread that it last ran on, unless it can move.
    Executor,
    /// It involves a task or permits.
    Stall,
    /// It is between threads, but a guard may have been sent away, or an interrupt may come.
    Possible,
    Certain,
}

#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    Wait(&'a Wait),
    /// It is stuck if any hold in its way is.
    Lock,
    /// It is stuck only if all of the holds are.
    Permits,
    Hold(LockId, &'a Holder),
}

pub(crate) struct Graph<'a> {
    /// The snapshot's waits come first, in its order.
    pub(crate) nodes: List<Node<'a>>,
    edges: List<(usize, usize, Grade)>,
    /// The waits that are part of a cycle which has been handed out.
    is_taken: List<bool>,
}

/// Nodes that all lead to each other.
pub(crate) struct Cycle {
    /// In the order of its edges, from its first wait.
    pub(crate) nodes: List<usize>,
    /// The edges among them.
    edges: Edges,
}

impl Cycle {
    pub(crate) fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self.edges.successors(node)
    }
}

impl Snapshot {
    /// The holders that by themselves keep `wait` out, each with its index among its lock's.
    pub(crate) fn in_the_way<'a>(
        &'a self,
        wait: &'a Wait,
    ) -> impl Iterator<Item = (usize, &'a Holder)> {
        let (waiter, holders) = (&wait.waiter, self.holders(wait.lock));
        // Unless the lock has a kind of hold for that, it is its own holds that a caller upgrades.
        let upgrades_own = waiter.mode == Mode::Upgrade
            && holders.iter().all(|(holder, _)| holder.mode != Mode::Upgradable);
        let is_in_the_way = move |holder: &Holder| {
            let is_own = holder.belongs_to(waiter) && holder.mode != Mode::Exclusive;
            holder.excludes(waiter) && !(upgrades_own && is_own)
        };
        let firm = holders.iter().enumerate().filter(|(_, (_, is_firm))| *is_firm);
        firm.map(|(index, (holder, _))| (index, holder)).filter(move |it| is_in_the_way(it.1))
    }

    pub(crate) fn holders(&self, lock: LockId) -> &[(Holder, bool)] {
        self.locks.get(&lock).map_or(&[], |held| &held.holders)
    }
}

fn grade_of(waiter: &Waiter) -> Grade {
    match waiter.thread {
        None => Grade::Stall,
        Some(_) if waiter.an_interrupt_frees() => Grade::Possible,
        Some(_) => Grade::Certain,
    }
}

impl<'a> Graph<'a> {
    pub(crate) fn new(snapshot: &'a Snapshot) -> Self {
        let nodes = collect(snapshot.waits.iter().map(Node::Wait));
        let is_taken = collect(nodes.iter().map(|_| false));
        let mut graph = Self { nodes, edges: list(), is_taken };
        let first_holds = graph.add_holds(snapshot);
        graph.add_wants(snapshot, &first_holds);
        graph.add_queues(snapshot);
        graph
    }

    fn add(&mut self, node: Node<'a>) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Returns the node of each lock's first hold. The others follow it.
    fn add_holds(&mut self, snapshot: &'a Snapshot) -> Map<LockId, usize> {
        let mut waits_of = map::<_, List<usize>>();
        for (index, wait) in snapshot.waits.iter().enumerate() {
            waits_of.entry(wait.waiter.actor()).or_insert_with(list).push(index);
        }
        let mut first_holds = map();
        for (&lock, held) in &snapshot.locks {
            first_holds.insert(lock, self.nodes.len());
            for (holder, is_firm) in &held.holders {
                let from = self.add(Node::Hold(lock, holder));
                for actor in actors_of(holder).filter(|_| *is_firm) {
                    let grade = match actor {
                        Actor::Task(_) => Grade::Stall,
                        Actor::Thread(_) if holder.thread.is_none() => Grade::Executor,
                        Actor::Thread(_) if holder.is_sendable => Grade::Possible,
                        Actor::Thread(_) => Grade::Certain,
                    };
                    let is_given_up = |&to: &usize| {
                        // A wait on a Condition gives up shared holds too, and their notes stay.
                        let wait = &snapshot.waits[to];
                        wait.lock == lock
                            && wait.waiter.mode.is_on_condition()
                            && holder.belongs_to(&wait.waiter)
                            && holder.mode == Mode::Shared
                    };
                    let waits = waits_of.get(&Some(actor)).into_iter().flatten().copied();
                    self.edges
                        .extend(waits.filter(|to| !is_given_up(to)).map(|to| (from, to, grade)));
                }
            }
        }
        first_holds
    }

    fn add_wants(&mut self, snapshot: &'a Snapshot, first_holds: &Map<LockId, usize>) {
        let (mut locks, mut permits) = (map(), map());
        for (from, wait) in snapshot.waits.iter().enumerate() {
            let (Some(&first), waiter) = (first_holds.get(&wait.lock), &wait.waiter) else {
                continue;
            };
            let upgrader = waiter.actor().filter(|_| waiter.mode == Mode::Upgrade);
            let want = (wait.lock, waiter.mode, waiter.wants, upgrader);
            let to = *locks.entry(want).or_insert_with(|| {
                let node = self.add(Node::Lock);
                let holds = snapshot.in_the_way(wait).map(|(index, _)| first + index);
                self.edges.extend(holds.map(|to| (node, to, Grade::Certain)));
                node
            });
            self.edges.push((from, to, grade_of(waiter)));

            let to = *permits.entry(wait.lock).or_insert_with(|| {
                let node = self.add(Node::Permits);
                let holders = snapshot.holders(wait.lock).iter().enumerate();
                let holds = holders.filter(|(_, (holder, _))| holder.permits.is_some());
                self.edges.extend(holds.map(|(index, _)| (node, first + index, Grade::Stall)));
                node
            });
            if waiter.woken.is_none() {
                self.edges.push((from, to, Grade::Stall));
            }
        }
    }

    fn add_queues(&mut self, snapshot: &'a Snapshot) {
        let mut queued = collect(snapshot.waits.iter().enumerate());
        queued.sort_unstable_by_key(|(_, wait)| (wait.lock, wait.position()));
        for queue in queued.chunk_by(|one, other| one.1.lock == other.1.lock) {
            let mut ahead = map::<_, (usize, &Wait)>();
            for &(from, wait) in queue {
                for &(to, other) in ahead.values().filter(|_| wait.may_wait_behind()) {
                    let bars = other.place.is_some_and(|it| it.0.standing == Standing::Bars);
                    let most = if bars { Grade::Certain } else { Grade::Possible };
                    self.edges.push((from, to, grade_of(&wait.waiter).min(most)));
                }
                if wait.bars_the_way() && wait.waiter.mode != Mode::Shared {
                    ahead.entry(wait.kind()).or_insert((from, wait));
                }
            }
        }
    }

    /// The cycles of at least this grade that share no wait with those of earlier calls. So ask for
    /// the firmest first.
    pub(crate) fn take_cycles(&mut self, grade: Grade) -> List<Cycle> {
        let firm =
            self.edges.iter().filter(|edge| edge.2 >= grade).map(|&(from, to, _)| (from, to));
        let mut edges = collect(firm);
        let is_stuck = self.stuck_nodes(&edges);
        let is_left = |node: usize| is_stuck[node] && self.is_taken.get(node) != Some(&true);
        edges.retain(|&(from, to)| is_left(from) && is_left(to));

        let (components, component_of) =
            Edges::new(edges.iter().copied()).components(self.nodes.len());
        edges.retain(|&(from, to)| component_of[from] == component_of[to]);
        edges.sort_unstable_by_key(|&(from, _)| component_of[from]);
        collect(components.into_iter().map(|nodes| {
            let own = component_of[nodes[0]];
            let rest = &edges[edges.partition_point(|&(from, _)| component_of[from] < own)..];
            let inside = rest.iter().take_while(|&&(from, _)| component_of[from] == own);
            for &node in &nodes {
                self.is_taken.get_mut(node).into_iter().for_each(|is_taken| *is_taken = true);
            }
            Cycle { nodes, edges: Edges::new(inside.copied()) }
        }))
    }

    /// Which nodes cannot go on. It starts from those that depend on nothing, and frees in turn
    /// whatever depends only on what is free.
    fn stuck_nodes(&self, edges: &[(usize, usize)]) -> List<bool> {
        let mut obstacles = collect(self.nodes.iter().map(|_| 0_usize));
        for &(from, _) in edges {
            let needs_one = matches!(self.nodes[from], Node::Permits);
            obstacles[from] = if needs_one { 1 } else { obstacles[from] + 1 };
        }
        let reversed = Edges::new(edges.iter().map(|&(from, to)| (to, from)));
        let mut free = collect((0..self.nodes.len()).filter(|&node| obstacles[node] == 0));
        while let Some(node) = free.pop() {
            for dependent in reversed.successors(node) {
                if obstacles[dependent] == 1 {
                    free.push(dependent);
                }
                obstacles[dependent] = obstacles[dependent].saturating_sub(1);
            }
        }
        collect(obstacles.iter().map(|&count| count > 0))
    }
}
