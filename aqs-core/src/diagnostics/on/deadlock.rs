//! Deadlocks: how they are picked from a search, and how one reads.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::facts::{Holder, Waiter};
use super::handler::Handler;
use super::ids::Actor;
use super::name::Escaped;
use super::search::{Cycle, Grade, Graph, Node, Snapshot, Wait};
use super::system::{Life, List, collect, list};

pub(super) static HANDLER: Handler<Deadlock> = Handler::new();

/// The present deadlocks, whether or not they have been reported. [`Deadlock`] has an example.
#[must_use]
pub fn deadlocks() -> Vec<Deadlock> {
    search(Duration::ZERO).into_iter().collect()
}

/// Has `handler` called once for each deadlock, in place of the report on stderr. It replaces any
/// handler before it, and never sees a [`Stall`](super::Stall).
///
/// Each call is on a thread that is started for it, so a handler may allocate, take locks, block or
/// panic. If no thread can be started, the report goes to stderr.
///
/// ```
/// aqs_core::diagnostics::set_deadlock_handler(|deadlock| {
///     eprintln!("{deadlock}");
///     if deadlock.is_certain() {
///         std::process::abort();
///     }
/// });
/// ```
pub fn set_deadlock_handler(handler: impl Fn(&Deadlock) + Send + Sync + 'static) {
    HANDLER.set(Arc::new(handler));
}

/// The deadlocks among the waits that are at least this old.
pub(super) fn search(least_age: Duration) -> List<Deadlock> {
    let snapshot = Snapshot::take(least_age);
    let mut threads = collect(snapshot.waits.iter().filter(|wait| wait.waiter.thread.is_some()));
    threads.sort_unstable_by_key(|wait| (wait.lock, wait.waiter.thread_id()));
    let by_lock = threads.chunk_by(|one, other| one.lock == other.lock);
    let mut found = collect(by_lock.filter_map(|waits| abandoned(&snapshot, waits)));

    let mut graph = Graph::new(&snapshot);
    for grade in [Grade::Certain, Grade::Possible] {
        for cycle in graph.take_cycles(grade) {
            let threads = collect(cycle.nodes.iter().filter_map(|&it| blocked(&graph, &cycle, it)));
            found.push(Deadlock { threads, is_certain: grade == Grade::Certain });
        }
    }
    found
}

/// Those of one lock's `waits` that a thread which has ended keeps out.
fn abandoned(snapshot: &Snapshot, waits: &[&Wait]) -> Option<Deadlock> {
    snapshot.holders(waits.first()?.lock).iter().find(|(holder, _)| holder.has_ended())?;
    let (mut threads, mut is_certain) = (list(), false);
    for wait in waits {
        let holders = snapshot.in_the_way(wait).map(|(_, holder)| holder);
        let ended = collect(holders.filter(|holder| holder.has_ended()));
        is_certain |= !wait.waiter.an_interrupt_frees()
            && ended.iter().any(|holder| holder.life == Life::Ended && !holder.is_sendable);
        let obstacles = collect(ended.into_iter().map(|&holder| Obstacle::Holder(holder)));
        if !obstacles.is_empty() {
            threads.push(Blocked { waiter: wait.waiter, obstacles, serial: wait.serial });
        }
    }
    (!threads.is_empty()).then_some(Deadlock { threads, is_certain })
}

/// `None` unless `node` is a wait.
fn blocked(graph: &Graph<'_>, cycle: &Cycle, node: usize) -> Option<Blocked> {
    let Node::Wait(&Wait { waiter, serial, .. }) = graph.nodes[node] else { return None };
    let mut obstacles = list();
    for next in cycle.successors(node) {
        if let Node::Wait(ahead) = graph.nodes[next] {
            obstacles.push(Obstacle::Ahead(ahead.waiter));
            continue;
        }
        for hold in cycle.successors(next) {
            if let Node::Hold(_, &holder) = graph.nodes[hold] {
                obstacles.push(Obstacle::Holder(holder));
            }
        }
    }
    Some(Blocked { waiter, obstacles, serial })
}

/// Threads that wait for each other, or for a lock whose owner has ended. `Display` gives the report.
///
/// A timed wait is never part of one. Nor is a task or a permit: those make a
/// [`Stall`](super::Stall). A thread that only waits for a deadlocked one is left out too, and a
/// [`dump`](super::dump()) shows it.
///
/// ```
/// use aqs_core::diagnostics::{Hold, Obstacle, deadlocks};
/// use aqs_core::{Aqs, Attempt};
///
/// static LOCK: Aqs = Aqs::new(0);
///
/// fn take(attempt: Attempt<'_>) -> Option<()> {
///     LOCK.compare_and_set_state(0, 1).then(|| LOCK.note_acquired(Hold::EXCLUSIVE, attempt))
/// }
///
/// std::thread::spawn(|| [LOCK.request(take).wait(), LOCK.request(take).wait()]);
/// let deadlock = std::iter::repeat_with(deadlocks).flatten().next().unwrap();
/// assert!(deadlock.is_certain());
/// let [blocked] = deadlock.threads() else { unreachable!() };
/// let [Obstacle::Holder(holder)] = blocked.obstacles() else { unreachable!() };
/// assert_eq!(holder.location.line(), blocked.waiter().location.line());
/// ```
#[derive(Clone, Debug)]
pub struct Deadlock {
    threads: List<Blocked>,
    is_certain: bool,
}

impl Deadlock {
    /// Whether nothing can end it. Otherwise it is possible: a guard may have been sent to a thread
    /// that will release it, or an interrupt may end a wait.
    #[must_use]
    pub fn is_certain(&self) -> bool {
        self.is_certain
    }

    /// The threads that cannot go on, in the order of the cycle. There is at least one.
    #[must_use]
    pub fn threads(&self) -> &[Blocked] {
        &self.threads
    }

    /// Who makes each of its waits, and the wait's serial.
    pub(super) fn waits(&self) -> impl Iterator<Item = (Actor, u64)> {
        self.threads.iter().filter_map(|blocked| Some((blocked.waiter.actor()?, blocked.serial)))
    }

    pub(super) fn has_holder(&self, chosen: impl Fn(&Holder) -> bool) -> bool {
        let mut obstacles = self.threads.iter().flat_map(Blocked::obstacles);
        obstacles.any(|obstacle| matches!(obstacle, Obstacle::Holder(holder) if chosen(holder)))
    }

    /// Why it is not certain.
    fn doubt(&self) -> &'static str {
        if self.has_holder(|holder| holder.is_sendable) {
            "a guard has been sent to another thread, which will release it"
        } else if self.threads.iter().any(|blocked| blocked.waiter.an_interrupt_frees()) {
            "an interrupt ends a wait"
        } else if self.has_holder(|holder| holder.life == Life::Ending) {
            "a thread-local's destructor has yet to release the lock"
        } else {
            "the queue lets a waiter pass the one ahead"
        }
    }
}

impl fmt::Display for Deadlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_certain { "deadlock: " } else { "possible deadlock: " })?;
        match self.threads.len() {
            _ if self.has_holder(Holder::has_ended) => f.write_str("a lock's owner has ended")?,
            1 => f.write_str("a thread waits for itself")?,
            count => write!(f, "{count} threads wait for each other")?,
        }
        for blocked in &self.threads {
            write!(f, "\n  {}", blocked.waiter)?;
            blocked.obstacles.iter().try_for_each(|obstacle| write!(f, "\n      {obstacle}"))?;
        }
        if self.is_certain { Ok(()) } else { write!(f, "\n  Unless {}.", self.doubt()) }
    }
}

/// A thread in a [`Deadlock`], which has an example.
#[derive(Clone, Debug)]
pub struct Blocked {
    waiter: Waiter,
    obstacles: List<Obstacle>,
    serial: u64,
}

impl Blocked {
    /// The thread and its wait.
    #[must_use]
    pub fn waiter(&self) -> &Waiter {
        &self.waiter
    }

    /// Those in its way that are part of the deadlock. There is at least one.
    #[must_use]
    pub fn obstacles(&self) -> &[Obstacle] {
        &self.obstacles
    }
}

/// Who is in a thread's way. [`Deadlock`] has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Obstacle {
    /// It holds the lock.
    Holder(Holder),
    /// It is ahead in the lock's queue, as a writer is of a reader.
    Ahead(Waiter),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holder(holder) => holder.fmt(f),
            Self::Ahead(waiter) => {
                let (who, what, line) =
                    (waiter.who(), waiter.what(), Escaped(waiter.location, &[]));
                write!(f, "queued behind {who} ({what}), which waits at {line}")
            }
        }
    }
}
