//! The check of the lock order: a graph with an edge from each lock that a caller holds to each
//! that it would wait for. A cycle there is a deadlock that some schedule could reach.
//!
//! An edge that is known costs a look in a cache of the thread's own, or else in one of many shards.
//! Only a new edge or lock takes the graph's lock.

mod graph;
mod inversion;
mod own_holds;

use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam_utils::CachePadded;
use graph::Graph;
pub use inversion::{Inversion, Nesting};
use own_holds::{OwnHolds, add_own_holds};
pub(super) use own_holds::{holds_nothing, note_record_used, note_slot_filled};
use rustc_hash::FxBuildHasher;

use super::call::Origin;
use super::facts::{Lock, Site};
use super::handler::Handler;
use super::ids::{Actor, LockId, Task, Thread};
use super::name::Name;
use super::system::{self, Guarded, List, Map, collect, list, map};
use crate::thread::id::ThreadId;

/// How many inversions `inversions` keeps.
const MOST_KEPT: usize = 1000;

const SHARDS: usize = 64;
const CACHED: usize = 64;

/// The lock that is held, and the one that is wanted.
type Pair = (LockId, LockId);

/// Who made an edge first, and where.
#[derive(Clone, Copy)]
struct Edge {
    thread: Option<Thread>,
    task: Option<Task>,
    held_at: Site,
    wanted_at: Site,
}

/// Relaxed: it publishes nothing.
static IS_CHECKED: AtomicBool = AtomicBool::new(false);
static GRAPH: Guarded<Graph<LockId, Lock, Edge>> = Guarded::new(Graph::new());
/// The graph's edges again. They are changed under the graph's lock.
static KNOWN: [CachePadded<Guarded<Map<Pair, ()>>>; SHARDS] =
    [const { CachePadded::new(Guarded::new(map())) }; SHARDS];
static FOUND: Guarded<List<Inversion>> = Guarded::new(list());
static HANDLER: Handler<Inversion> = Handler::new();

thread_local! {
    /// Some known edges. An id is never used again, so none goes stale.
    static CACHE: [Cell<Option<Pair>>; CACHED] = const { [const { Cell::new(None) }; CACHED] };
}

/// From now on, reports each cycle in the order of locking once, though it never hung.
///
/// A call that would wait for a lock puts it after each lock that its thread or task holds. A `try_`
/// call or a timed one does not, and nor does taking a lock again that the caller holds. A lock that
/// is dropped takes its part of the order with it. [`Inversion`] has an example.
pub fn check_lock_order() {
    IS_CHECKED.store(true, Relaxed);
}

/// The first 1,000 inversions since [`check_lock_order`], the oldest first. An inversion is here by
/// the time that the call which made it returns. [`Inversion`] has an example.
#[must_use]
pub fn inversions() -> Vec<Inversion> {
    // The program's allocator may take locks, so it must not be called under this one.
    FOUND.with(|found| found.clone()).into_iter().collect()
}

/// Has `handler` called once for each inversion, in place of the report on stderr. It replaces any
/// handler before it.
///
/// Each call is on a thread that is started for it, so a handler may allocate, take locks, block or
/// panic. Its panic fails no test: assert on [`inversions`] for that.
///
/// ```
/// aqs_core::diagnostics::set_inversion_handler(|inversion| eprintln!("{inversion}"));
/// ```
pub fn set_inversion_handler(handler: impl Fn(&Inversion) + Send + Sync + 'static) {
    HANDLER.set(Arc::new(handler));
}

#[inline(always)]
pub(super) fn is_checked() -> bool {
    IS_CHECKED.load(Relaxed)
}

pub(super) fn add_lock(id: LockId, lock: Lock) {
    GRAPH.with(|graph| graph.add_node(id, lock));
}

pub(super) fn rename(id: LockId, name: Name) {
    GRAPH.with(|graph| graph.value_mut(id).map(|lock| lock.name = name));
}

pub(super) fn remove_lock(id: LockId) {
    let forget = |pair| _ = shard(pair).with(|known| system::remove(known, &pair));
    GRAPH.with(|graph| graph.remove_node(id, forget));
}

fn hash(pair: Pair) -> usize {
    // A map goes by the lowest and the highest bits of this hash.
    (FxBuildHasher.hash_one(pair) >> 12) as usize
}

fn shard(pair: Pair) -> &'static Guarded<Map<Pair, ()>> {
    &KNOWN[hash(pair) % SHARDS]
}

fn is_known(pair: Pair) -> bool {
    CACHE.with(|cache| {
        let cached = &cache[hash(pair) % CACHED];
        if cached.get() != Some(pair) && shard(pair).with(|known| known.contains_key(&pair)) {
            cached.set(Some(pair));
        }
        cached.get() == Some(pair)
    })
}

/// For a call that would wait for `wanted`. `is_held_by` asks that lock's record.
#[inline]
pub(super) fn add_edges_to(wanted: LockId, origin: Origin, is_held_by: impl Fn(Actor) -> bool) {
    let task = Task::current(origin.waker);
    let mut held = OwnHolds::new();
    add_own_holds(&mut held, origin, task);
    if held.iter().any(|&(lock, _)| lock == wanted) {
        return;
    }
    held.retain(|&mut (lock, _)| !is_known((lock, wanted)));
    let actors = || [Actor::Thread(ThreadId::current())].into_iter().chain(task.map(Actor::Task));
    if held.is_empty() || actors().any(is_held_by) {
        return;
    }
    let thread = origin.waker.is_none().then(Thread::current);
    for (lock, held_at) in held {
        let edge = Edge { thread, task, held_at, wanted_at: origin.site };
        add_edge((lock, wanted), edge).inspect(|inversion| HANDLER.report(inversion));
    }
}

/// Returns the inversion that it makes, if it is new and closes a cycle.
#[cold]
fn add_edge(pair: Pair, edge: Edge) -> Option<Inversion> {
    GRAPH.with(|graph| {
        // A lock that was taken before the check began has no node.
        let cycle = graph.add_edge(pair.0, pair.1, edge)?;
        shard(pair).with(|known| known.insert(pair, ()));
        let nestings = collect(cycle.into_iter().map(|(&held, &wanted, edge)| {
            let &Edge { thread, task, held_at, wanted_at } = edge;
            Nesting { thread, task, held, held_at, wanted, wanted_at }
        }));
        let inversion = Inversion::new(nestings)?;
        FOUND.with(|found| found.extend((found.len() < MOST_KEPT).then(|| inversion.clone())));
        Some(inversion)
    })
}
