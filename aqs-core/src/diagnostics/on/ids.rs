//! How locks, threads and tasks are told apart.

use std::cell::Cell;
use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::num::{NonZeroU64, NonZeroUsize};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::{panic, ptr, thread};

use super::name::Name;
use crate::thread::id::ThreadId;

/// Names a lock wherever it moves, and no other after it. Its low bits are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LockId(NonZeroU64);

impl LockId {
    pub(super) const FREE_BITS: u32 = 16;

    #[inline]
    pub(super) fn in_word(word: u64) -> Option<Self> {
        NonZeroU64::new(word >> Self::FREE_BITS << Self::FREE_BITS).map(Self)
    }

    #[inline]
    pub(super) fn word(self) -> u64 {
        self.0.get()
    }

    /// Its index among `length` places. Locks that are first used in a row get different ones.
    #[inline]
    pub(super) fn place(self, length: usize) -> usize {
        (self.word() >> Self::FREE_BITS) as usize % length
    }

    /// Each copy of this crate starts counting at a random place, since copies may share locks.
    pub(super) fn draw() -> Self {
        // Relaxed: only uniqueness matters.
        static COUNT: AtomicU64 = AtomicU64::new(0);
        if COUNT.load(Relaxed) == 0 {
            _ = COUNT.compare_exchange(0, RandomState::new().hash_one(0) | 1, Relaxed, Relaxed);
        }
        loop {
            if let Some(id) = Self::in_word(COUNT.fetch_add(1, Relaxed) << Self::FREE_BITS) {
                return id;
            }
        }
    }
}

/// A thread, which may have ended. [`dump`](crate::diagnostics::dump()) has an example.
#[derive(Clone, Copy, Debug)]
pub struct Thread {
    pub(super) id: ThreadId,
    name: Name,
}

impl Thread {
    pub(super) fn current() -> Self {
        thread_local!(static NAME: Cell<Option<Name>> = const { Cell::new(None) });
        let name = NAME.get().unwrap_or_else(|| {
            // Set first, in case that asking std for the name takes one of our locks.
            NAME.set(Some(Name::NONE));
            // It panics in a destructor of C's that runs after std has let the thread go.
            let ask = || Name::new(thread::current().name().unwrap_or_default());
            let name = panic::catch_unwind(ask).unwrap_or(Name::NONE);
            NAME.set(Some(name));
            name
        });
        Self { id: ThreadId::current(), name }
    }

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

/// The address that a waker wakes. It may pass to a new task once the old one has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct WakerId(NonZeroUsize);

impl WakerId {
    #[inline]
    pub(super) fn of(waker: &Waker) -> Self {
        let address = NonZeroUsize::new(waker.data().addr());
        // A waker with no data, such as `Waker::noop`, has only its functions to go by.
        let functions = || NonZeroUsize::new(ptr::from_ref(waker.vtable()).addr());
        Self(address.or_else(functions).unwrap_or(NonZeroUsize::MIN))
    }
}

/// A task. With the feature `tokio`, one of tokio's shows as `task 12`, with the number of its
/// `tokio::task::Id`. Any other shows as the address of its waker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Task(TaskId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum TaskId {
    #[cfg(feature = "tokio")]
    Tokio(tokio::task::Id),
    Waker(WakerId),
}

impl Task {
    /// The task that runs now. `waker` is that of the poll, if the caller is in one of our futures.
    #[inline]
    pub(super) fn current(waker: Option<WakerId>) -> Option<Self> {
        #[cfg(feature = "tokio")]
        if let Some(id) = tokio::task::try_id() {
            return Some(Self(TaskId::Tokio(id)));
        }
        waker.map(|waker| Self(TaskId::Waker(waker)))
    }

    /// tokio's id for it, if it is one of tokio's.
    #[cfg(feature = "tokio")]
    #[must_use]
    pub fn tokio_id(&self) -> Option<tokio::task::Id> {
        if let TaskId::Tokio(id) = self.0 { Some(id) } else { None }
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            #[cfg(feature = "tokio")]
            TaskId::Tokio(id) => write!(f, "task {id}"),
            TaskId::Waker(WakerId(address)) => write!(f, "task {address:#x}"),
        }
    }
}

/// Whoever holds or waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Actor {
    Thread(ThreadId),
    Task(Task),
}

/// Shows who made a call: a thread, a task, or a thread that runs a task.
pub(super) struct Who(pub(super) Option<Thread>, pub(super) Option<Task>);

impl fmt::Display for Who {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self(Some(thread), Some(task)) => write!(f, "{thread} in {task}"),
            Self(Some(thread), None) => thread.fmt(f),
            Self(None, Some(task)) => task.fmt(f),
            Self(None, None) => f.write_str("a task"),
        }
    }
}
