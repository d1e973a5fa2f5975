//! Deadlocks: what one is, and how it reads.

mod cycles;
mod graph;
pub(super) mod patrol;

use std::fmt;

pub use patrol::set_deadlock_handler;

use super::facts::{Holder, Life, Waiter, Who};
use super::name::Escaped;
use super::snapshot::Snapshot;
use super::system::List;

/// The present deadlocks, whether or not they have been reported. [`Deadlock`] has an example.
#[must_use]
pub fn deadlocks() -> Vec<Deadlock> {
    graph::search(&Snapshot::take()).into_iter().collect()
}

/// Threads that wait for each other, or for a lock whose owner has ended. `Display` gives the report.
///
/// A timed wait is never part of one, and nor is a task. A thread that only waits for a deadlocked
/// one is left out too: a [`dump`](super::dump()) shows it.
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

    fn has_holder(&self, chosen: impl Fn(&Holder) -> bool) -> bool {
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
            Self::Ahead(Waiter { thread, mode, location, .. }) => {
                let (who, line) = (Who(*thread), Escaped(location, &[]));
                write!(f, "queued behind {who} ({mode}), which waits at {line}")
            }
        }
    }
}
