//! The dump.

use std::cmp::Reverse;
use std::fmt;

use super::facts::{Holder, Lock, Waiter, Who};
use super::name::Escaped;
use super::snapshot::Snapshot;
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
    let snapshot = Snapshot::take();
    let mut locks = collect(snapshot.by_lock().map(|waits| {
        // Threads come last, and know the lock's latest name.
        let last = &waits[waits.len() - 1];
        let mut waiters = collect(waits.iter().map(|wait| wait.waiter));
        waiters.sort_unstable_by_key(|waiter| Reverse(waiter.waited));
        let holders = collect(snapshot.holders(last.lock).copied());
        Awaited { lock: last.waiter.lock, holders, waiters }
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

/// A synchronizer in a [`Dump`]. [`dump`] has an example.
#[derive(Clone, Debug)]
pub struct Awaited {
    lock: Lock,
    holders: List<Holder>,
    waiters: List<Waiter>,
}

impl Awaited {
    /// Which one it is.
    #[must_use]
    pub fn lock(&self) -> &Lock {
        &self.lock
    }

    /// Its holders, where they are known. Semaphores and latches have none.
    #[must_use]
    pub fn holders(&self) -> &[Holder] {
        &self.holders
    }

    /// Its waiters and those of its Conditions, the longest wait first. There is at least one.
    #[must_use]
    pub fn waiters(&self) -> &[Waiter] {
        &self.waiters
    }
}

impl fmt::Display for Awaited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.lock)?;
        self.holders.iter().try_for_each(|holder| write!(f, "\n    {holder}"))?;
        self.waiters.iter().try_for_each(|waiter| {
            let Waiter { mode, waited, .. } = waiter;
            let (who, line) = (Who(waiter.thread), Escaped(waiter.location, &[]));
            let limit = if waiter.is_timed { ", timed" } else { "" };
            write!(f, "\n    {who} has waited {waited:.1?} ({mode}{limit}) at {line}")
        })
    }
}
