//! What every report is made of. All of it is copied, so it outlives the locks and the threads.

use std::fmt;
use std::panic::Location;
use std::time::Duration;

use super::ids::{Actor, LockId, Task, Thread, Who};
use super::name::{Escaped, Name};
use super::system::Life;
use crate::diagnostics::hold::{ALL_KEYS, Access, Hold};
use crate::thread::id::ThreadId;

pub(super) type Site = &'static Location<'static>;

/// A synchronizer of any kind. It shows as its type, and its name or else its address.
///
/// [`dump`](crate::diagnostics::dump()) has an example.
#[derive(Clone, Copy, Debug)]
pub struct Lock {
    /// `None` where a profile has added several up.
    pub(super) id: Option<LockId>,
    pub(super) type_name: &'static str,
    pub(super) name: Name,
    pub(super) address: usize,
}

impl Lock {
    /// Such as `Mutex`.
    #[must_use]
    pub fn type_name(&self) -> &'static str {
        self.type_name
    }

    /// What `set_name` was given.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.name.get()
    }

    /// The address of its `Aqs`. `None` in a [`Row`](crate::diagnostics::Row) that stands for several locks.
    #[must_use]
    pub fn address(&self) -> Option<usize> {
        self.id.map(|_| self.address)
    }
}

impl fmt::Display for Lock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let type_name = Escaped(self.type_name, &[]);
        match (self.name(), self.address()) {
            (Some(name), _) => write!(f, "{type_name} {name:?}"),
            (None, Some(address)) => write!(f, "{type_name} {address:#x}"),
            (None, None) => write!(f, "{type_name} (others)"),
        }
    }
}

/// What a waiter wants, or a holder has. [`dump`](crate::diagnostics::dump()) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// A lock, or a write lock.
    Exclusive,
    /// A read lock, permits, or an open latch.
    Shared,
    /// A read lock that can be upgraded.
    Upgradable,
    /// The write lock, for a waiter that reads.
    Upgrade,
    /// A Condition's signal, and then its lock. The signal may have come: a signalled waiter sleeps
    /// on until the lock is released.
    Signal,
    /// The lock again, for a waiter that has woken from its Condition.
    Return,
    /// One of a synchronizer's [own modes](Hold::mode). A report shows its name.
    Custom,
}

impl Mode {
    pub(super) fn of(access: Access) -> Self {
        match access {
            Access::Exclusive => Self::Exclusive,
            Access::Shared | Access::Permits(_) => Self::Shared,
            Access::Upgradable => Self::Upgradable,
            Access::Custom { .. } => Self::Custom,
        }
    }

    pub(super) fn is_on_condition(self) -> bool {
        matches!(self, Self::Signal | Self::Return)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exclusive => "exclusive",
            Self::Shared => "shared",
            Self::Upgradable => "upgradable",
            Self::Upgrade => "upgrade",
            Self::Signal => "on a Condition",
            Self::Return => "back from a Condition",
            Self::Custom => "custom",
        })
    }
}

/// Shows what is wanted or held, in as much detail as is known.
fn describe(mode: Mode, permits: Option<u64>, hold: Option<Hold>) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        match (permits, hold.map(|hold| hold.access)) {
            (Some(1), _) => f.write_str("1 permit")?,
            (Some(count), _) => write!(f, "{count} permits")?,
            (_, Some(Access::Custom { name, .. })) => write!(f, "{}", Escaped(name, &[]))?,
            _ => write!(f, "{mode}")?,
        }
        match hold.map_or(ALL_KEYS, |hold| hold.keys) {
            ALL_KEYS => Ok(()),
            (first, last) if first == last => write!(f, ", key {first}"),
            (first, last) => write!(f, ", keys {first} to {last}"),
        }
    })
}

pub(super) fn permits_in(hold: Hold) -> Option<u64> {
    if let Access::Permits(count) = hold.access { Some(count) } else { None }
}

/// A thread or a task that waits. [`dump`](crate::diagnostics::dump()) has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Waiter {
    /// The thread that sleeps. `None` for a future.
    pub thread: Option<Thread>,
    /// The task that awaits it, or the task of tokio's in which the thread sleeps.
    pub task: Option<Task>,
    /// What it waits for. For a Condition, that is the Condition's lock.
    pub lock: Lock,
    /// How it wants the lock.
    pub mode: Mode,
    /// How many permits or units it wants, if that is what it waits for.
    pub permits: Option<u64>,
    /// The line of its call.
    pub location: &'static Location<'static>,
    /// How long it has waited so far.
    pub waited: Duration,
    /// How long ago it was woken, if it has not been refused again since.
    pub woken: Option<Duration>,
    /// Whether it has a time limit.
    pub is_timed: bool,
    /// Whether it heeds interrupts.
    pub is_interruptible: bool,
    pub(super) wants: Option<Hold>,
}

impl Waiter {
    pub(super) fn thread_id(&self) -> Option<ThreadId> {
        self.thread.map(|thread| thread.id)
    }

    /// Who cannot go on for now. A thread that sleeps inside a task counts as the thread.
    pub(super) fn actor(&self) -> Option<Actor> {
        self.thread_id().map(Actor::Thread).or(self.task.map(Actor::Task))
    }

    /// Whether time alone will not free it. Even a Condition's timeout needs the lock.
    pub(super) fn may_last(&self) -> bool {
        !self.is_timed || self.mode.is_on_condition()
    }

    pub(super) fn an_interrupt_frees(&self) -> bool {
        self.is_interruptible && !self.mode.is_on_condition()
    }

    pub(super) fn who(&self) -> Who {
        Who(self.thread, self.task)
    }

    pub(super) fn what(&self) -> impl fmt::Display + use<> {
        describe(self.mode, self.permits, self.wants)
    }
}

impl fmt::Display for Waiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (who, line) = (self.who(), Escaped(self.location, &[]));
        write!(f, "{who} waits for {} ({}) at {line}", self.lock, self.what())
    }
}

/// A hold that its synchronizer has noted. [`dump`](crate::diagnostics::dump()) has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Holder {
    /// The thread that took it. `None` if a future took it.
    pub thread: Option<Thread>,
    /// The task that awaited it, or the task of tokio's in which the thread took it.
    pub task: Option<Task>,
    /// The thread on which that task last used one of these synchronizers.
    pub last_ran_on: Option<Thread>,
    /// Exclusive, shared, upgradable or custom. Permits count as shared.
    pub mode: Mode,
    /// How many permits it has, if it is a hold on permits.
    pub permits: Option<u64>,
    /// The line that took it. For a thread's nested holds, the outermost.
    pub location: &'static Location<'static>,
    /// Whether it may have passed to another thread since.
    pub is_sendable: bool,
    /// Whether the holder is a guess, since a like hold has ended without saying whose it was. No
    /// deadlock or stall rests on a guess.
    pub is_guessed: bool,
    pub(super) hold: Hold,
    pub(super) life: Life,
}

impl Holder {
    pub(super) fn new(hold: Hold, location: Site, Who(thread, task): Who, life: Life) -> Self {
        Self {
            thread,
            task,
            last_ran_on: None,
            mode: Mode::of(hold.access),
            permits: permits_in(hold),
            location,
            is_sendable: hold.is_sendable || thread.is_none(),
            is_guessed: false,
            hold,
            life,
        }
    }

    /// Whether the thread that took it has ended. Outside Linux, one that still runs its
    /// thread-local destructors counts too.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        self.life != Life::Running
    }

    pub(super) fn thread_id(&self) -> Option<ThreadId> {
        self.thread.map(|thread| thread.id)
    }

    pub(super) fn who(&self) -> Who {
        Who(self.thread, self.task)
    }

    /// Whether the thread or the task of `waiter` took it.
    pub(super) fn belongs_to(&self, waiter: &Waiter) -> bool {
        self.thread.is_some() && self.thread_id() == waiter.thread_id()
            || self.task.is_some() && self.task == waiter.task
    }

    /// Whether this hold by itself keeps `waiter` out. Permits never do.
    pub(super) fn excludes(&self, waiter: &Waiter) -> bool {
        let Hold { access, keys: (first, last), .. } = self.hold;
        let overlaps = match waiter.wants {
            Some(Hold { keys: (from, to), .. }) => first.max(from) <= last.min(to),
            // A waiter that does not say what it wants may want any other key.
            None => self.hold.keys == ALL_KEYS,
        };
        overlaps
            && match (access, waiter.wants.map(|wanted| wanted.access), waiter.mode) {
                (Access::Permits(_), ..) => false,
                (Access::Exclusive, ..) => true,
                (Access::Custom { keeps_out, .. }, Some(Access::Custom { number, .. }), _) => {
                    keeps_out >> number & 1 != 0
                }
                (Access::Custom { .. }, wanted, _) => wanted == Some(Access::Exclusive),
                (_, Some(Access::Custom { .. }), _) => false,
                (Access::Shared, _, Mode::Shared | Mode::Upgradable) => false,
                // An upgrade is that of the upgradable hold.
                (Access::Upgradable, _, Mode::Shared | Mode::Upgrade) => false,
                (Access::Shared | Access::Upgradable, ..) => true,
            }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, line) = (describe(self.mode, self.permits, Some(self.hold)), self.location);
        let perhaps = if self.is_guessed { "perhaps " } else { "" };
        write!(f, "held {perhaps}by {} ({what}), taken at {}", self.who(), Escaped(line, &[]))?;
        if self.has_ended() { f.write_str("; that thread has ended") } else { Ok(()) }
    }
}
