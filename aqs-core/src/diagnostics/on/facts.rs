//! What every report is made of. All of it is copied, so it outlives the locks and the threads.

use std::fmt;
use std::panic::Location;
use std::time::Duration;

use super::name::{Escaped, Name};
use super::tag::LockId;
use crate::thread::id::ThreadId;

pub(super) type Site = &'static Location<'static>;

/// A synchronizer of any kind. It shows as its type, and its name or else its address.
///
/// [`dump`](super::dump()) has an example.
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

    /// The address of its `Aqs`. `None` in a [`Row`](super::Row) that stands for several locks.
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

/// A thread, which may have ended. [`dump`](super::dump()) has an example.
#[derive(Clone, Copy, Debug)]
pub struct Thread {
    pub(super) id: ThreadId,
    pub(super) name: Name,
}

impl Thread {
    /// Its id.
    #[must_use]
    pub fn id(&self) -> ThreadId {
        self.id
    }

    /// Its name, cut to 55 bytes.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.name.get()
    }
}

impl fmt::Display for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "thread {}", self.id.as_u64())?;
        self.name().map_or(Ok(()), |name| write!(f, " {name:?}"))
    }
}

/// Shows a thread, or else a task.
pub(super) struct Who(pub(super) Option<Thread>);

impl fmt::Display for Who {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(thread) => thread.fmt(f),
            None => f.write_str("a task"),
        }
    }
}

/// What a waiter wants, or a holder has. [`dump`](super::dump()) has an example.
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
}

impl Mode {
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
        })
    }
}

/// A thread or a task that waits. [`dump`](super::dump()) has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Waiter {
    /// `None` for a task.
    pub thread: Option<Thread>,
    /// What it waits for. For a Condition, that is the Condition's lock.
    pub lock: Lock,
    /// How it wants the lock.
    pub mode: Mode,
    /// The line of its call.
    pub location: &'static Location<'static>,
    /// How long it has waited so far.
    pub waited: Duration,
    /// Whether it has a time limit.
    pub is_timed: bool,
    /// Whether it heeds interrupts.
    pub is_interruptible: bool,
}

impl Waiter {
    pub(super) fn thread_id(&self) -> Option<ThreadId> {
        self.thread.map(|thread| thread.id)
    }

    /// Whether it is a thread that time will not free. A task can be cancelled at any time, and
    /// even a Condition's timeout needs the lock.
    pub(super) fn can_deadlock(&self) -> bool {
        self.thread.is_some() && (!self.is_timed || self.mode.is_on_condition())
    }

    pub(super) fn an_interrupt_frees(&self) -> bool {
        self.is_interruptible && !self.mode.is_on_condition()
    }
}

impl fmt::Display for Waiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (who, line) = (Who(self.thread), Escaped(self.location, &[]));
        write!(f, "{who} waits for {} ({}) at {line}", self.lock, self.mode)
    }
}

/// A hold that its synchronizer has noted. [`dump`](super::dump()) has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Holder {
    /// The thread that took it; `None` for a task.
    pub thread: Option<Thread>,
    /// Exclusive, shared or upgradable.
    pub mode: Mode,
    /// The line that took it. For a thread's nested holds, the outermost.
    pub location: &'static Location<'static>,
    /// Whether it may have passed to another thread since.
    pub is_sendable: bool,
    pub(super) life: Life,
}

/// Where a thread is on its way out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Life {
    Running,
    /// It has begun its thread-local destructors, and this system does not say if it is done.
    Ending,
    #[allow(dead_code, reason = "not every system can tell")]
    Ended,
}

impl Holder {
    /// Whether the thread that took it has ended. Outside Linux, one that still runs its
    /// thread-local destructors counts too.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        self.life != Life::Running
    }

    pub(super) fn thread_id(&self) -> Option<ThreadId> {
        self.thread.map(|thread| thread.id)
    }

    /// Whether it keeps out another who wants `mode`.
    pub(super) fn excludes(&self, mode: Mode) -> bool {
        match (self.mode, mode) {
            (Mode::Shared, Mode::Shared | Mode::Upgradable) => false,
            // An upgrade is that of the upgradable hold.
            (Mode::Upgradable, Mode::Shared | Mode::Upgrade) => false,
            _ => true,
        }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (who, line) = (Who(self.thread), Escaped(self.location, &[]));
        write!(f, "held by {who} ({}), taken at {line}", self.mode)?;
        if self.has_ended() { f.write_str("; that thread has ended") } else { Ok(()) }
    }
}
