//! The dump.

use std::cmp::Reverse;
use std::fmt;
use std::time::Instant;

use super::facts::{Holder, Lock, Mode, Waiter};
use super::name::Escaped;
use super::state::{holds, record};
use super::system::{List, collect};

/// Lists every thread that sleeps, and every task that is queued, on any synchronizer or Condition.
///
/// It stops nobody, so what it says of a busy lock may be from slightly different moments.
///
/// ```
/// use aqs_core::Aqs;
/// use aqs_core::diagnostics::{Mode, dump};
/// use std::task::{Context, Waker};
///
/// let gate = Aqs::new(0).of_type("Gate");
/// gate.set_name("start");
/// let mut wait = std::pin::pin!(gate.request(|_| None::<()>).shared().into_future());
/// assert!(wait.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
///
/// let dump = dump();
/// let [gate] = dump.locks() else { unreachable!() };
/// assert_eq!(gate.lock().to_string(), r#"Gate "start""#);
/// assert_eq!(gate.waiters()[0].mode, Mode::Shared);
/// assert!(gate.waiters()[0].thread.is_none() && gate.holders().is_empty());
/// println!("{dump}");
/// ```
#[must_use]
pub fn dump() -> Dump {
    let in_slots = holds::in_slots(|_| true);
    let mut locks = collect(record::all().into_iter().filter_map(|record| {
        let (mut holders, waiters) = record.with(|contents| {
            let (now, entries) = (Instant::now(), contents.waits.oldest_first());
            let entries = entries.map(|(_, entry)| entry).filter(|entry| entry.is_of_this_copy());
            let waiters = collect(entries.map(|entry| contents.waiter(entry, now)));
            (!waiters.is_empty()).then(|| (contents.holders(&in_slots), waiters))
        })?;
        // A thread's wait on a Condition gives up its shared holds too, and their notes stay.
        let on_condition = waiters.iter().filter(|waiter| waiter.mode.is_on_condition());
        let on_condition = collect(on_condition.filter_map(Waiter::thread_id));
        holders.retain(|(holder, _)| {
            let has_given_up = holder.thread_id().is_some_and(|id| on_condition.contains(&id));
            holder.mode != Mode::Shared || !has_given_up
        });
        let holders = collect(holders.into_iter().map(|(holder, _)| holder));
        Awaited::new(holders, waiters, record.free_permits())
    }));
    locks.sort_unstable_by_key(|lock| Reverse(lock.waiters[0].waited));
    Dump(locks)
}

/// Who waits for what. [`dump`] makes one, and has an example.
#[derive(Clone, Debug)]
pub struct Dump(List<Awaited>);

impl Dump {
    /// The synchronizers that have waiters, the one with the longest wait first.
    #[must_use]
    pub fn locks(&self) -> &[Awaited] {
        &self.0
    }

    /// The waiters of them all.
    pub fn waiters(&self) -> impl Iterator<Item = &Waiter> {
        self.0.iter().flat_map(Awaited::waiters)
    }
}

impl fmt::Display for Dump {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tasks = self.waiters().filter(|waiter| waiter.thread.is_none()).count();
        let threads = self.waiters().count() - tasks;
        let plural = |count| if count == 1 { "" } else { "s" };
        write!(
            f,
            "Waiting: {threads} thread{} and {tasks} task{}",
            plural(threads),
            plural(tasks)
        )?;
        self.0.iter().try_for_each(|lock| write!(f, "\n\n{lock}"))
    }
}

/// A synchronizer in a [`Dump`] or a [`Stall`](super::Stall). [`dump`] has an example.
///
/// `Display` gives a line for each holder and waiter, and `{:.5}` for the first five of each.
#[derive(Clone, Debug)]
pub struct Awaited {
    lock: Lock,
    holders: List<Holder>,
    waiters: List<Waiter>,
    free_permits: Option<i64>,
}

impl Awaited {
    /// `None` if there are no waiters.
    pub(super) fn new(
        holders: List<Holder>,
        mut waiters: List<Waiter>,
        free_permits: Option<i64>,
    ) -> Option<Self> {
        waiters.sort_unstable_by_key(|waiter| Reverse(waiter.waited));
        Some(Self { lock: waiters.last()?.lock, holders, waiters, free_permits })
    }

    /// Which one it is.
    #[must_use]
    pub fn lock(&self) -> &Lock {
        &self.lock
    }

    /// Its holders, where they are known. A latch has none, and nor has a permit that was forgotten.
    #[must_use]
    pub fn holders(&self) -> &[Holder] {
        &self.holders
    }

    /// Its waiters and those of its Conditions, the longest wait first. There is at least one.
    #[must_use]
    pub fn waiters(&self) -> &[Waiter] {
        &self.waiters
    }

    /// How many permits are free, if it counts any. It is negative while some are owed.
    #[must_use]
    pub fn free_permits(&self) -> Option<i64> {
        self.free_permits
    }

    /// How many permits these waiters want in all.
    #[must_use]
    pub fn wanted_permits(&self) -> u64 {
        self.waiters.iter().filter_map(|waiter| waiter.permits).fold(0, u64::saturating_add)
    }
}

impl fmt::Display for Awaited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let most = f.precision().unwrap_or(usize::MAX);
        let rest =
            |f: &mut fmt::Formatter<'_>, count: usize, of: &str| match count.checked_sub(most) {
                Some(more @ 1..) => write!(f, "\n    and {more} more of its {of}"),
                _ => Ok(()),
            };
        write!(f, "{}", self.lock)?;
        if let Some(free) = self.free_permits {
            write!(f, ": {free} free, {} wanted", self.wanted_permits())?;
        }
        self.holders.iter().take(most).try_for_each(|holder| write!(f, "\n    {holder}"))?;
        rest(f, self.holders.len(), "holders")?;
        for waiter in self.waiters.iter().take(most) {
            let (who, what, line) = (waiter.who(), waiter.what(), Escaped(waiter.location, &[]));
            let limit = if waiter.is_timed { ", timed" } else { "" };
            write!(f, "\n    {who} has waited {:.1?} ({what}{limit}) at {line}", waiter.waited)?;
            waiter.woken.map_or(Ok(()), |ago| write!(f, "; woken {ago:.1?} ago"))?;
        }
        rest(f, self.waiters.len(), "waiters")
    }
}
