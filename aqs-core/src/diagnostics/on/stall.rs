//! Stalls: the hangs that involve tasks or permits, how they are picked, and how one reads.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::dump::Awaited;
use super::facts::{Holder, Waiter};
use super::handler::Handler;
use super::ids::Actor;
use super::search::{Cycle, Grade, Graph, Node, Snapshot, Wait};
use super::state::holds;
use super::state::record::{self, Record, WaitRef};
use super::system::{List, collect, list, map};
use crate::diagnostics::place::Standing;

pub(super) static HANDLER: Handler<Stall> = Handler::new();

/// How long a future must have gone without a poll since it was woken.
const POLL_DELAY: Duration = Duration::from_secs(1);

/// How many holders and waiters of each lock a report shows.
const MOST_LINES: usize = 20;

/// The present stalls, however young, and whether or not they have been reported. [`Stall`] has an
/// example.
#[must_use]
pub fn stalls() -> Vec<Stall> {
    search(Duration::ZERO).into_iter().collect()
}

/// Has `handler` called once for each stall that [has lasted](super::report_stalls_after), in place
/// of the report on stderr. It replaces any handler before it.
///
/// Each call is on a thread that is started for it, so a handler may allocate, take locks, block or
/// panic. If no thread can be started, the report goes to stderr.
///
/// ```
/// aqs_core::diagnostics::set_stall_handler(|stall| eprintln!("{:?}: {stall}", stall.kind()));
/// ```
pub fn set_stall_handler(handler: impl Fn(&Stall) + Send + Sync + 'static) {
    HANDLER.set(Arc::new(handler));
}

/// A hang that involves tasks or permits. `Display` gives the report.
///
/// Unlike a [`Deadlock`](super::Deadlock), it is never certain: a task may be cancelled, or go on in
/// another branch of a `select!` or `join!`, and anyone may add permits.
///
/// ```
/// use aqs_core::diagnostics::{Hold, StallKind, stalls};
/// use aqs_core::Aqs;
/// use std::task::{Context, Waker};
///
/// let lock = Aqs::new(0);
/// lock.set_name("cache");
/// let take = || lock.request(|_| lock.compare_and_set_state(0, 1).then_some(()));
/// let mut twice = std::pin::pin!(async {
///     let _first = take().holding(Hold::EXCLUSIVE).await;
///     let _second = take().holding(Hold::EXCLUSIVE).await;
/// });
/// assert!(twice.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
///
/// let [stall] = &stalls()[..] else { unreachable!() };
/// assert_eq!(stall.kind(), StallKind::Cycle);
/// assert_eq!(stall.locks()[0].lock().name(), Some("cache"));
/// assert!(stall.to_string().starts_with("stall: a task waits for itself"));
/// ```
#[derive(Clone, Debug)]
pub struct Stall {
    kind: StallKind,
    locks: List<Awaited>,
    /// The waits that make it this stall and no other: who makes each, and its serial.
    waits: List<(Actor, u64)>,
}

/// What a [`Stall`], which has an example, consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StallKind {
    /// Tasks, and perhaps threads, wait for each other's locks. One task may wait for its own.
    Cycle,
    /// A cycle that goes through permits, all of whose holders are stuck.
    Permits,
    /// A thread blocks behind a task that last ran on it.
    BlockedExecutor,
    /// A future was woken over a second ago, has not been polled since, and holds up others.
    NotPolled,
}

impl Stall {
    /// What it consists of.
    #[must_use]
    pub fn kind(&self) -> StallKind {
        self.kind
    }

    /// Its synchronizers in the order of the cycle, each with the holders and waiters that are part
    /// of the stall. There is at least one.
    #[must_use]
    pub fn locks(&self) -> &[Awaited] {
        &self.locks
    }

    /// The waiters of them all.
    pub fn waiters(&self) -> impl Iterator<Item = &Waiter> {
        self.locks.iter().flat_map(Awaited::waiters)
    }

    /// The holders of them all.
    pub fn holders(&self) -> impl Iterator<Item = &Holder> {
        self.locks.iter().flat_map(Awaited::holders)
    }

    pub(super) fn waits(&self) -> impl Iterator<Item = (Actor, u64)> {
        self.waits.iter().copied()
    }
}

/// The stalls that have lasted for at least this long.
pub(super) fn search(least_age: Duration) -> List<Stall> {
    let snapshot = Snapshot::take(least_age);
    let (mut graph, mut found) = (Graph::new(&snapshot), list());
    // These are the deadlocks.
    graph.take_cycles(Grade::Possible);
    for grade in [Grade::Stall, Grade::Executor] {
        let cycles = graph.take_cycles(grade);
        found.extend(cycles.iter().map(|cycle| of_cycle(&snapshot, &graph, cycle, grade)));
    }
    let least_age = least_age.max(POLL_DELAY);
    found.extend(record::watched().into_iter().filter_map(|it| not_polled(it, least_age)));
    found
}

fn ids<'a>(waits: impl Iterator<Item = &'a Wait>) -> List<(Actor, u64)> {
    collect(waits.filter_map(|wait| Some((wait.waiter.actor()?, wait.serial))))
}

fn of_cycle(snapshot: &Snapshot, graph: &Graph<'_>, cycle: &Cycle, grade: Grade) -> Stall {
    let (mut order, mut parts, mut waits) = (list(), map(), list());
    let mut kind = StallKind::Cycle;
    for &node in &cycle.nodes {
        let mut part_of = |lock| {
            order.extend((!parts.contains_key(&lock)).then_some(lock));
            parts.entry(lock).or_insert_with(|| (list(), list()));
            lock
        };
        match graph.nodes[node] {
            Node::Wait(wait) => {
                waits.push(wait);
                let lock = part_of(wait.lock);
                parts.entry(lock).and_modify(|(_, waiters)| waiters.push(wait.waiter));
            }
            Node::Hold(lock, &holder) => {
                let lock = part_of(lock);
                parts.entry(lock).and_modify(|(holders, _)| holders.push(holder));
            }
            Node::Permits => kind = StallKind::Permits,
            Node::Lock => {}
        }
    }
    let locks = collect(order.into_iter().filter_map(|lock| {
        let (mut holders, waiters) = parts.remove(&lock)?;
        holders.sort_unstable_by_key(|holder: &Holder| (holder.thread_id(), holder.location));
        Awaited::new(holders, waiters, snapshot.locks.get(&lock)?.free_permits)
    }));
    let kind = if grade == Grade::Executor { StallKind::BlockedExecutor } else { kind };
    Stall { kind, locks, waits: ids(waits.into_iter()) }
}

/// The futures of one lock that were woken `least_age` ago, with some that they hold up.
fn not_polled(record: &'static Record, least_age: Duration) -> Option<Stall> {
    let (now, free_permits) = (Instant::now(), record.free_permits());
    let (lock, woken) = record.with(|contents| {
        let is_anyone_left = contents.woken.len() < contents.waits.len();
        let keys =
            contents.woken.oldest_first().map(|(_, &key)| key).take_while(|_| is_anyone_left);
        let entries = keys.filter_map(|key| Some((key, contents.waits.get(key)?)));
        let woken = entries
            .filter(|(_, entry)| entry.is_of_this_copy() && !entry.is_active)
            .map(|(key, entry)| Wait::of(WaitRef { record, key }, contents, entry, now))
            .take_while(|wait| wait.waiter.woken >= Some(least_age));
        (contents.id, collect(woken.filter(|wait| wait.place.is_some())))
    });
    woken.first()?;

    let in_slots = holds::in_slots(|held| held == lock);
    let held_up = record.with(|contents| {
        let holders = contents.holders(&in_slots);
        let holders = collect(holders.iter().map(|it| it.0).filter(|it| it.permits.is_none()));
        let could_go_on = |waiter: &Waiter| {
            let lacks_permits = waiter
                .permits
                .zip(free_permits)
                .is_some_and(|(wanted, free)| i128::from(wanted) > i128::from(free));
            !lacks_permits && !holders.iter().any(|holder| holder.excludes(waiter))
        };
        let is_held_up = |wait: &Wait| {
            let mut some = woken.iter().take(MOST_LINES);
            wait.waiter.woken.is_none()
                && some.any(|woken| holds_up(woken, wait, contents.notes_holds))
                && could_go_on(&wait.waiter)
        };
        let entries = contents.waits.oldest_first().filter(|(_, entry)| !entry.is_active);
        let waits = entries.map(|(key, it)| Wait::of(WaitRef { record, key }, contents, it, now));
        collect(waits.filter(is_held_up).take(MOST_LINES))
    });
    held_up.first()?;
    let waiters = collect(woken.iter().chain(&held_up).map(|wait| wait.waiter));
    let locks = collect(Awaited::new(list(), waiters, free_permits));
    Some(Stall { kind: StallKind::NotPolled, locks, waits: ids(woken.iter()) })
}

/// Whether `other` would have had the wake-up of `woken`, or would have the next.
fn holds_up(woken: &Wait, other: &Wait, notes_holds: bool) -> bool {
    let (Some((own, _)), Some((others, _))) = (woken.place, other.place) else { return false };
    match (own.standing, others.standing) {
        // It has been handed something to hold, or was chosen while the other was waiting too.
        (Standing::Keyed, _) => notes_holds || Some(other.waiter.waited) >= woken.waiter.woken,
        (_, Standing::Keyed) => false,
        (Standing::Bars, _) | (_, Standing::Bars) => true,
        _ => own.has_share,
    }
}

impl Stall {
    fn headline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut actors = map();
        actors.extend(self.waits().map(|(actor, _)| (actor, ())));
        let tasks = actors.keys().filter(|actor| matches!(actor, Actor::Task(_))).count();
        let who = fmt::from_fn(|f| {
            let count = |f: &mut fmt::Formatter<'_>, count, noun| match count {
                1 => write!(f, "a {noun}"),
                _ => write!(f, "{count} {noun}s"),
            };
            match (tasks, actors.len() - tasks) {
                (tasks, 0) => count(f, tasks, "task"),
                (0, threads) => count(f, threads, "thread"),
                (tasks, threads) => {
                    count(f, tasks, "task")?;
                    f.write_str(" and ")?;
                    count(f, threads, "thread")
                }
            }
        });
        match (self.kind, actors.len()) {
            (StallKind::Cycle, 1) => write!(f, "{who} waits for itself"),
            (StallKind::Cycle, _) => write!(f, "{who} wait for each other"),
            (StallKind::Permits, 1) => write!(f, "{who} waits for permits that only it holds"),
            (StallKind::Permits, _) => write!(f, "{who} wait, and hold all the permits they need"),
            (StallKind::BlockedExecutor, _) => {
                let blocked = self.holders().filter(|it| it.thread.is_none()).find_map(|holder| {
                    let is_blocked = |id| actors.contains_key(&Actor::Thread(id));
                    Some((holder.last_ran_on.filter(|it| is_blocked(it.id))?, holder.who()))
                });
                let Some((thread, task)) = blocked else { return Ok(()) };
                write!(f, "{thread} blocks behind {task}, which last ran on it")
            }
            (StallKind::NotPolled, _) if self.waits.len() == 1 => {
                f.write_str("a future was woken and is not polled, and holds up others")
            }
            (StallKind::NotPolled, _) => {
                let count = self.waits.len();
                write!(f, "{count} futures were woken and are not polled, and hold up others")
            }
        }
    }
}

impl StallKind {
    /// What would end such a stall, and why it may be no fault.
    fn advice(self) -> [&'static str; 2] {
        match self {
            Self::Cycle => [
                "one of these waits is cancelled, or one of these guards is dropped",
                "a guard has been sent elsewhere, or another branch of a select! or join! will go on",
            ],
            Self::Permits => [
                "one of these waits is cancelled, one of these holds ends, or permits are added",
                "a permit has been sent elsewhere, or another branch of a select! or join! will go on",
            ],
            Self::BlockedExecutor => [
                "the task runs on another thread, or this call is made to await the lock",
                "the executor can move the task, and the task is waiting for something else",
            ],
            Self::NotPolled => [
                "the woken future is polled or dropped",
                "its executor is only busy, and will poll it",
            ],
        }
    }
}

impl fmt::Display for Stall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("stall: ")?;
        self.headline(f)?;
        self.locks.iter().try_for_each(|lock| write!(f, "\n  {lock:.MOST_LINES$}"))?;
        let [end, excuse] = self.kind.advice();
        write!(f, "\n  It ends if {end}.\n  It is no fault if {excuse}.")
    }
}
