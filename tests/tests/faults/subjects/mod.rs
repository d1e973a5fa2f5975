//! Every bundled lock and policy behind one type, so that a scenario is written once.

#![allow(dead_code, reason = "each test binary uses a part")]

mod call;
mod guard;
mod rng;

use std::cell::UnsafeCell;
use std::fmt;

use aqs_core::SyncError;
use aqs_locks::raw::{RawMutex, RawReentrantLock, RawReentrantReadWriteLock, RawRwLock};
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, Semaphore, StampedLock};
use aqs_locks::{ReentrantLock, ReentrantReadWriteLock};

pub(crate) use call::by_call;
pub use call::{Call, Outcome};
use guard::RawHold;
pub use guard::{Guard, SendGuard};
#[allow(unused_imports, reason = "each test binary uses a part")]
pub use rng::Rng;

/// A Semaphore serves as a read-write lock: a reader takes one permit, and a writer all of them.
const PERMITS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Write,
    /// The same as `Write` on a lock that has no shared mode.
    Read,
}

#[derive(Debug)]
pub enum Lock {
    Reentrant(ReentrantLock<u64>),
    RawReentrant(RawReentrantLock),
    ReadWrite(ReentrantReadWriteLock<u64>),
    RawReadWrite(RawReentrantReadWriteLock),
    Mutex(Mutex<u64>),
    RwLock(RwLock<u64>),
    Stamped(StampedLock),
    Semaphore(Semaphore),
}

/// How to make a subject.
#[derive(Clone, Copy)]
struct Kind {
    policy: &'static str,
    make: fn() -> Lock,
}

const KINDS: [Kind; 20] = {
    use {RawReentrantReadWriteLock as Raw, ReentrantReadWriteLock as Data};
    const fn kind(policy: &'static str, make: fn() -> Lock) -> Kind {
        Kind { policy, make }
    }
    [
        kind("barging", || Lock::Reentrant(ReentrantLock::new(0))),
        kind("fair", || Lock::Reentrant(ReentrantLock::fair(0))),
        kind("barging", || Lock::RawReentrant(RawReentrantLock::new())),
        kind("fair", || Lock::RawReentrant(RawReentrantLock::fair())),
        kind("barging", || Lock::ReadWrite(Data::new(0))),
        kind("fair", || Lock::ReadWrite(Data::fair(0))),
        kind("writer-preferring", || Lock::ReadWrite(Data::writer_preferring(0))),
        kind("barging, biased", || Lock::ReadWrite(biased(Data::new(0)))),
        kind("fair, biased", || Lock::ReadWrite(biased(Data::fair(0)))),
        kind("writer-preferring, biased", || Lock::ReadWrite(biased(Data::writer_preferring(0)))),
        kind("barging", || Lock::RawReadWrite(Raw::new())),
        kind("fair", || Lock::RawReadWrite(Raw::fair())),
        kind("writer-preferring", || Lock::RawReadWrite(Raw::writer_preferring())),
        kind("barging", || Lock::Mutex(Mutex::new(0))),
        kind("fair", || Lock::Mutex(Mutex::from_raw(RawMutex::fair(), 0))),
        kind("barging", || Lock::RwLock(RwLock::new(0))),
        kind("fair", || Lock::RwLock(RwLock::from_raw(RawRwLock::fair(), 0))),
        kind("barging", || Lock::Stamped(StampedLock::new())),
        kind("barging", || Lock::Semaphore(Semaphore::new(PERMITS))),
        kind("fair", || Lock::Semaphore(Semaphore::fair(PERMITS))),
    ]
};

/// Turns the reader bias on, which a long streak of reads does.
pub fn biased<T>(lock: ReentrantReadWriteLock<T>) -> ReentrantReadWriteLock<T> {
    (0..1000).for_each(|_| drop(lock.read()));
    lock
}

/// A new subject of every kind that is `wanted`.
pub fn subjects(wanted: impl Fn(&Subject) -> bool) -> Vec<&'static Subject> {
    let subjects: Vec<_> = KINDS.into_iter().map(Subject::new).filter(|s| wanted(s)).collect();
    assert!(!subjects.is_empty());
    subjects
}

/// Lets threads and thread-locals share `value` for good.
pub fn leak<T>(value: T) -> &'static T {
    let leaked = Box::leak(Box::new(value));
    keep_reachable(leaked);
    leaked
}

/// Keeps a pointer to what a test leaks on purpose, so that a leak checker reports only the rest.
pub fn keep_reachable<T: ?Sized>(leaked: &T) {
    static LEAKED: std::sync::Mutex<Vec<usize>> = std::sync::Mutex::new(Vec::new());
    LEAKED.lock().unwrap().push(std::ptr::from_ref(leaked).addr());
}

/// A lock, and the number that it guards.
pub struct Subject {
    pub lock: Lock,
    kind: Kind,
    /// The number, for the locks that hold no data.
    beside: UnsafeCell<u64>,
}

// SAFETY: only guards reach `beside`. That they exclude each other is what the tests check.
unsafe impl Sync for Subject {}

impl Subject {
    fn new(kind: Kind) -> &'static Self {
        leak(Self { lock: (kind.make)(), kind, beside: UnsafeCell::new(0) })
    }

    /// Another of the same kind, never contended.
    pub fn fresh(&self) -> &'static Self {
        Self::new(self.kind)
    }

    pub fn is_fair(&self) -> bool {
        self.kind.policy.starts_with("fair")
    }

    pub fn is_reentrant(&self) -> bool {
        self.is_read_write() || matches!(self.lock, Lock::Reentrant(_) | Lock::RawReentrant(_))
    }

    /// Whether it is a reentrant read-write lock.
    pub fn is_read_write(&self) -> bool {
        matches!(self.lock, Lock::ReadWrite(_) | Lock::RawReadWrite(_))
    }

    pub fn is_raw(&self) -> bool {
        matches!(self.lock, Lock::RawReentrant(_) | Lock::RawReadWrite(_))
    }

    pub fn has_readers(&self) -> bool {
        !matches!(self.lock, Lock::Reentrant(_) | Lock::RawReentrant(_) | Lock::Mutex(_))
    }

    pub fn has_downgrade(&self) -> bool {
        self.has_readers() && !matches!(self.lock, Lock::Semaphore(_))
    }

    pub fn has_conditions(&self) -> bool {
        !matches!(self.lock, Lock::Stamped(_) | Lock::Semaphore(_))
    }

    pub fn has_futures(&self) -> bool {
        matches!(self.lock, Lock::Mutex(_) | Lock::RwLock(_) | Lock::Semaphore(_))
    }

    pub fn heeds_interrupts(&self) -> bool {
        !matches!(self.lock, Lock::Mutex(_) | Lock::RwLock(_))
    }

    pub fn write(&self) -> Guard<'_> {
        self.acquire(Mode::Write, Call::Plain).unwrap()
    }

    pub fn read(&self) -> Guard<'_> {
        self.acquire(Mode::Read, Call::Plain).unwrap()
    }

    /// A failed `Call::Try` is `TimedOut`. A lock that ignores interrupts takes
    /// `Call::Interruptibly` as `Call::Plain`.
    pub fn acquire(&self, mode: Mode, call: Call) -> Result<Guard<'_>, SyncError> {
        macro_rules! family {
            (lock $($on:tt)*) => {
                by_call!(call, $($on)*, lock, try_lock, lock_interruptibly, try_lock_for, try_lock_until)
            };
            (read $($on:tt)*) => {
                by_call!(call, $($on)*, read, try_read, read_interruptibly, try_read_for, try_read_until)
            };
            (write $($on:tt)*) => {
                by_call!(call, $($on)*, write, try_write, write_interruptibly, try_write_for, try_write_until)
            };
        }
        let raw = |hold| Guard::Raw(hold, &self.beside);
        Ok(match (&self.lock, mode) {
            (Lock::Reentrant(lock), _) => Guard::Reentrant(family!(lock lock())?),
            (Lock::RawReentrant(lock), _) => {
                family!(lock lock()).map(|()| raw(RawHold::Reentrant(lock)))?
            }
            (Lock::ReadWrite(lock), Mode::Read) => Guard::Read(family!(read lock())?),
            (Lock::ReadWrite(lock), Mode::Write) => Guard::Write(family!(write lock())?),
            (Lock::RawReadWrite(lock), Mode::Read) => {
                family!(read lock()).map(|()| raw(RawHold::ReadWrite(lock, mode)))?
            }
            (Lock::RawReadWrite(lock), Mode::Write) => {
                family!(write lock()).map(|()| raw(RawHold::ReadWrite(lock, mode)))?
            }
            (Lock::Stamped(lock), Mode::Read) => raw(RawHold::Stamped(lock, family!(read lock())?)),
            (Lock::Stamped(lock), Mode::Write) => {
                raw(RawHold::Stamped(lock, family!(write lock())?))
            }
            (Lock::Mutex(lock), _) => Guard::Send(SendGuard::Mutex(by_call!(
                call,
                lock(),
                lock,
                try_lock,
                try_lock_for,
                try_lock_until
            )?)),
            (Lock::RwLock(lock), Mode::Read) => Guard::Send(SendGuard::Read(by_call!(
                call,
                lock(),
                read,
                try_read,
                try_read_for,
                try_read_until
            )?)),
            (Lock::RwLock(lock), Mode::Write) => Guard::Send(SendGuard::Write(by_call!(
                call,
                lock(),
                write,
                try_write,
                try_write_for,
                try_write_until
            )?)),
            (Lock::Semaphore(semaphore), _) => {
                Guard::Send(SendGuard::Permit(call.on_semaphore(semaphore, permits(mode))?, self))
            }
        })
    }

    pub async fn acquire_async(&self, mode: Mode) -> SendGuard<'_> {
        match (&self.lock, mode) {
            (Lock::Mutex(lock), _) => SendGuard::Mutex(lock.lock_async().await),
            (Lock::RwLock(lock), Mode::Read) => SendGuard::Read(lock.read_async().await),
            (Lock::RwLock(lock), Mode::Write) => SendGuard::Write(lock.write_async().await),
            (Lock::Semaphore(semaphore), _) => {
                SendGuard::Permit(semaphore.acquire_async(permits(mode)).await, self)
            }
            _ => panic!("{self:?} has no futures"),
        }
    }

    pub fn queue_length(&self) -> usize {
        match &self.lock {
            Lock::Reentrant(lock) => lock.queue_length(),
            Lock::RawReentrant(lock) => lock.queue_length(),
            Lock::ReadWrite(lock) => lock.queue_length(),
            Lock::RawReadWrite(lock) => lock.queue_length(),
            Lock::Mutex(lock) => lock.queue_length(),
            Lock::RwLock(lock) => lock.queue_length(),
            Lock::Stamped(lock) => lock.queue_length(),
            Lock::Semaphore(lock) => lock.queue_length(),
        }
    }

    /// The calling thread's holds on a reentrant lock.
    pub fn own_holds(&self, mode: Mode) -> usize {
        match (&self.lock, mode) {
            (Lock::Reentrant(lock), _) => lock.hold_count(),
            (Lock::RawReentrant(lock), _) => lock.hold_count(),
            (Lock::ReadWrite(lock), Mode::Read) => lock.read_hold_count(),
            (Lock::ReadWrite(lock), Mode::Write) => lock.write_hold_count(),
            (Lock::RawReadWrite(lock), Mode::Read) => lock.read_hold_count(),
            (Lock::RawReadWrite(lock), Mode::Write) => lock.write_hold_count(),
            _ => panic!("{self:?} has no owners"),
        }
    }

    /// Whether nobody holds it, by its own account.
    pub fn is_free(&self) -> bool {
        match &self.lock {
            Lock::Reentrant(lock) => !lock.is_locked(),
            Lock::RawReentrant(lock) => !lock.is_locked(),
            Lock::ReadWrite(lock) => !lock.is_write_locked() && lock.read_lock_count() == 0,
            Lock::RawReadWrite(lock) => !lock.is_write_locked() && lock.read_lock_count() == 0,
            Lock::Mutex(lock) => !lock.is_locked(),
            Lock::RwLock(lock) => !lock.is_locked(),
            Lock::Stamped(lock) => !lock.is_write_locked() && lock.read_lock_count() == 0,
            Lock::Semaphore(lock) => lock.available_permits() == PERMITS as isize,
        }
    }

    /// Checks that it is free, that its queue is empty, and that a newcomer who respects the queue
    /// gets in at once. Returns the number.
    #[track_caller]
    pub fn assert_idle(&self) -> u64 {
        assert!(self.is_free() && self.queue_length() == 0, "not idle: {self:?}");
        self.acquire(Mode::Write, Call::NOW).map(drop).expect("an idle lock admits a writer");
        self.acquire(Mode::Read, Call::NOW).expect("an idle lock admits a reader").get()
    }
}

fn permits(mode: Mode) -> usize {
    if mode == Mode::Read { 1 } else { PERMITS }
}

impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {:?}", self.kind.policy, self.lock)
    }
}
