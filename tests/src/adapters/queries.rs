//! What a lock of any kind says of itself.

use std::any::Any;

use aqs_core::{QueuedSynchronizer, SyncError, ThreadId};
use aqs_locks::{MutexExt, RwLockExt};

use super::{Form, Lock, Mode, PERMITS, Subject};

/// Makes one call on any of the listed types, which have its name in common but no trait.
macro_rules! on {
    ($subject:expr, reentrant, $($rest:tt)*) => {
        on!($subject, [Reentrant, RawReentrant, ReadWrite, RawReadWrite], $($rest)*)
    };
    ($subject:expr, [$($type:ident),*], |$lock:ident| $call:expr $(, $other:pat => $arm:expr)*) => {
        match &$subject.lock {
            $(Lock::$type($lock) => $call,)*
            $($other => $arm,)*
            #[allow(unreachable_patterns, reason = "some queries are for every type")]
            other => panic!("{other:?} has no such query"),
        }
    };
}

impl Subject {
    /// The lock as its own type, if that is `L`.
    pub fn downcast<L: Any>(&self) -> Option<&L> {
        let lock: &dyn Any = on!(self, [Reentrant, RawReentrant, ReadWrite, RawReadWrite, Stamped, Custom], |lock| lock,
            Lock::Mutex(lock) => &**lock,
            Lock::RwLock(lock) => &**lock,
            Lock::Semaphore(lock) => &**lock);
        lock.downcast_ref()
    }

    pub fn queue_length(&self) -> usize {
        on!(self, [Reentrant, RawReentrant, ReadWrite, RawReadWrite, Mutex, RwLock, Stamped, Semaphore],
            |lock| lock.queue_length(),
            Lock::Custom(lock) => lock.aqs().queue_length())
    }

    pub fn is_write_locked(&self) -> bool {
        on!(self, [ReadWrite, RawReadWrite, Stamped], |lock| lock.is_write_locked(),
            Lock::Reentrant(lock) => lock.is_locked(),
            Lock::RawReentrant(lock) => lock.is_locked(),
            Lock::Mutex(lock) => lock.is_locked(),
            Lock::RwLock(lock) => lock.is_locked_exclusive(),
            Lock::Semaphore(lock) => lock.available_permits() == 0,
            Lock::Custom(lock) => lock.is_written())
    }

    /// The read holds of all threads, if it can tell.
    pub fn read_lock_count(&self) -> Option<usize> {
        on!(self, [ReadWrite, RawReadWrite, Stamped], |lock| Some(lock.read_lock_count()),
            Lock::Reentrant(_) | Lock::RawReentrant(_) | Lock::Mutex(_) => Some(0),
            Lock::RwLock(lock) => (!lock.is_locked()).then_some(0),
            Lock::Semaphore(lock) => (lock.available_permits() == PERMITS as isize).then_some(0),
            Lock::Custom(lock) => Some(lock.readers()))
    }

    /// Whether nobody holds it, by its own account.
    pub fn is_free(&self) -> bool {
        !self.is_write_locked() && self.read_lock_count() == Some(0)
    }

    /// Checks that it is free, that its queue is empty, and that a newcomer who respects the queue
    /// gets in at once. Returns the number.
    #[track_caller]
    pub fn assert_idle(&self) -> u64 {
        assert!(self.is_free() && self.queue_length() == 0, "not idle: {self:?}");
        assert!(!self.is_reentrant() || self.owner().is_none(), "still owned: {self:?}");
        self.acquire(Mode::Write, Form::ZERO).map(drop).expect("an idle lock admits a writer");
        self.acquire(Mode::Read, Form::ZERO).expect("an idle lock admits a reader").get()
    }
}

/// The queries of the reentrant locks.
impl Subject {
    /// The calling thread's holds.
    pub fn own_holds(&self, mode: Mode) -> usize {
        on!(self, [ReadWrite, RawReadWrite],
            |lock| if mode == Mode::Read { lock.read_hold_count() } else { lock.write_hold_count() },
            Lock::Reentrant(lock) => lock.hold_count(),
            Lock::RawReentrant(lock) => lock.hold_count())
    }

    /// The calling thread's write holds and read holds.
    pub fn own_writes_and_reads(&self) -> (usize, usize) {
        let reads = if self.has_readers() { self.own_holds(Mode::Read) } else { 0 };
        (self.own_holds(Mode::Write), reads)
    }

    pub fn is_mine(&self) -> bool {
        on!(self, [ReadWrite, RawReadWrite], |lock| lock.is_write_locked_by_current_thread(),
            Lock::Reentrant(lock) => lock.is_held_by_current_thread(),
            Lock::RawReentrant(lock) => lock.is_held_by_current_thread())
    }

    pub fn owner(&self) -> Option<ThreadId> {
        on!(self, reentrant, |lock| lock.owner())
    }

    /// `Mutex` and `RwLock` have this and the next too.
    pub fn queued_threads(&self) -> Vec<ThreadId> {
        on!(self, [Reentrant, RawReentrant, ReadWrite, RawReadWrite, Mutex, RwLock], |lock| lock
            .queued_threads())
    }

    pub fn says_it_is_fair(&self) -> bool {
        on!(self, [Reentrant, RawReentrant, ReadWrite, RawReadWrite, Mutex, RwLock], |lock| lock
            .is_fair())
    }

    /// The queued readers or writers of a read-write lock.
    pub fn queued_for(&self, mode: Mode) -> Vec<ThreadId> {
        on!(self, [ReadWrite, RawReadWrite], |lock| match mode {
            Mode::Write => lock.queued_writers(),
            Mode::Read => lock.queued_readers(),
        })
    }

    /// Whether a raw lock gives the caller a `Held`.
    pub fn raw_held(&self) -> Result<(), SyncError> {
        on!(self, [RawReentrant, RawReadWrite], |lock| lock.held().map(drop))
    }
}
