//! How sleeping threads take turns at looking for deadlocks, and report each once.

use std::cell::RefCell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Blocked, Deadlock, graph};
use crate::diagnostics::on::facts::Holder;
use crate::diagnostics::on::snapshot::Snapshot;
use crate::diagnostics::on::system::{self, List, collect, list};
use crate::locked::Locked;
use crate::thread::id::ThreadId;

/// How long a thread sleeps before it looks. A certain deadlock takes one such sleep to be
/// reported, and a possible one two.
pub(in crate::diagnostics::on) const INTERVAL: Duration = Duration::from_millis(300);

/// The least time between two searches, however many threads sleep.
const REST: Duration = Duration::from_millis(100);

/// How long a possible deadlock must last. A guard that is handed over and soon dropped looks like
/// one meanwhile.
const RIPENING: Duration = INTERVAL.saturating_sub(REST);

/// One wait of one thread.
type WaitId = (Option<ThreadId>, u64);

/// A wait, and whether the deadlock is that of an owner who has ended. A report of that kind may be
/// a false alarm, and must not stand for a cycle that forms later.
type Subject = (WaitId, bool);

/// The most that has been said of a wait.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Said {
    /// Nothing yet. It has looked like a possible deadlock since then.
    Nothing(Instant),
    Possible,
    Certain,
}

struct Patrol {
    last: Option<Instant>,
    /// Sorted. A wait leaves it when it ends.
    said: List<(Subject, Said)>,
}

/// Whoever sets it has `PATROL` to itself, so that no thread ever waits for another's search.
static IS_LOOKING: AtomicBool = AtomicBool::new(false);
static PATROL: Locked<RefCell<Patrol>> =
    Locked::new(RefCell::new(Patrol { last: None, said: list() }), ());

/// Searches and reports, unless another thread has just done so.
pub(in crate::diagnostics::on) fn look() {
    // Acquire and Release: as for a lock.
    if IS_LOOKING.swap(true, Acquire) {
        return;
    }
    let news = PATROL.lock().borrow_mut().search();
    IS_LOOKING.store(false, Release);
    news.into_iter().for_each(report);
}

impl Patrol {
    fn search(&mut self) -> List<Deadlock> {
        let now = Instant::now();
        if self.last.is_some_and(|last| now.duration_since(last) < REST) {
            return list();
        }
        self.last = Some(now);
        let snapshot = Snapshot::take();
        let mut found = graph::search(&snapshot);

        let mut waits = collect(snapshot.waits.iter().map(|it| (it.waiter.thread_id(), it.serial)));
        waits.sort_unstable();
        let mut said = list();
        found.retain(|deadlock| {
            let is_abandoned = deadlock.has_holder(Holder::has_ended);
            let ids = || deadlock.threads.iter().map(|blocked| (id_of(blocked), is_abandoned));
            let before = ids().filter_map(|id| self.said_of(id)).max();
            let after = match before {
                _ if deadlock.is_certain => Said::Certain,
                Some(Said::Nothing(since)) if now.duration_since(since) >= RIPENING => {
                    Said::Possible
                }
                _ => before.unwrap_or(Said::Nothing(now)),
            };
            said.extend(ids().map(|id| (id, after)));
            after >= Said::Possible && before < Some(after)
        });
        // A thread may miss a search by being awake for a moment, and must not be reported again.
        let is_kept =
            |((id, _), said): &&_| *said >= Said::Possible && waits.binary_search(id).is_ok();
        said.extend(self.said.iter().filter(is_kept));
        said.sort_unstable_by(|one, other| one.0.cmp(&other.0).then(other.1.cmp(&one.1)));
        said.dedup_by_key(|(id, _)| *id);
        self.said = said;
        found
    }

    fn said_of(&self, id: Subject) -> Option<Said> {
        self.said.binary_search_by_key(&id, |&(id, _)| id).ok().map(|index| self.said[index].1)
    }
}

fn id_of(blocked: &Blocked) -> WaitId {
    (blocked.waiter.thread_id(), blocked.serial)
}

type Handler = Arc<dyn Fn(&Deadlock) + Send + Sync>;

/// No waiting thread touches it (invariant 4).
static HANDLER: Mutex<Option<Handler>> = Mutex::new(None);
/// Relaxed: the handler itself is passed under its lock.
static HAS_HANDLER: AtomicBool = AtomicBool::new(false);

/// Has `handler` called once for each deadlock, in place of the report on stderr. It replaces any
/// handler before it.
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
    let handler: Handler = Arc::new(handler);
    let old = HANDLER.lock().unwrap_or_else(PoisonError::into_inner).replace(handler);
    HAS_HANDLER.store(true, Relaxed);
    drop(old);
}

fn report(deadlock: Deadlock) {
    let handle = |deadlock: Deadlock| {
        let handler = HANDLER.lock().unwrap_or_else(PoisonError::into_inner).clone();
        handler.inspect(|handler| handler(&deadlock));
    };
    let copy = HAS_HANDLER.load(Relaxed).then(|| deadlock.clone());
    if !copy.is_some_and(|copy| system::spawn(move || handle(copy))) {
        system::print(deadlock);
    }
}
