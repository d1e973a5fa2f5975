//! The locks under test: which there are, how each is made, and what it can do.

use std::sync::{Arc, Barrier};
use std::thread;

use aqs_locks::raw::{RawMutex, RawReentrantLock, RawReentrantReadWriteLock, RawRwLock};
use aqs_locks::{Mutex, ReentrantLock, ReentrantReadWriteLock, RwLock, Semaphore, StampedLock};

use super::{Custom, Lock, Subject};
use crate::forever;

/// A Semaphore serves as a read-write lock: a reader takes one permit, and a writer all of them.
pub const PERMITS: usize = 8;

/// More overlaps of reads than it takes to bring a lock's stripes into use.
const OVERLAPS: usize = 40;

/// Enough reads that the stripes stay in use through the writes of a short test.
const READS_FOR_CREDIT: usize = 500;

/// The variants of [`Lock`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Reentrant,
    RawReentrant,
    ReadWrite,
    RawReadWrite,
    Mutex,
    RwLock,
    Stamped,
    Semaphore,
    Custom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Policy {
    Barging,
    /// Barging that gives way to a starving task only after more refusals than `Barging` does.
    Unbounded,
    Fair,
    WriterPreferring,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variant {
    Usual,
    /// It starts with its stripes on.
    Striped,
    /// Its guards own an `Arc` of it.
    Owning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind {
    pub of: Type,
    pub policy: Policy,
    pub variant: Variant,
}

use Policy::{Barging, Fair, Unbounded, WriterPreferring};
use Variant::{Owning, Striped, Usual};

/// Every suite runs on all of these that can do what it needs.
const KINDS: &[(Type, Variant, &[Policy])] = &[
    (Type::Reentrant, Usual, &[Barging, Fair]),
    (Type::RawReentrant, Usual, &[Barging, Fair]),
    (Type::ReadWrite, Usual, &[Barging, Fair, WriterPreferring]),
    (Type::ReadWrite, Striped, &[Barging, Fair, WriterPreferring]),
    (Type::RawReadWrite, Usual, &[Barging, Fair, WriterPreferring]),
    (Type::RawReadWrite, Striped, &[Barging, Fair, WriterPreferring]),
    (Type::Mutex, Usual, &[Barging, Fair]),
    (Type::Mutex, Owning, &[Barging, Fair]),
    (Type::RwLock, Usual, &[Barging, Fair]),
    (Type::RwLock, Striped, &[Barging, Fair]),
    (Type::RwLock, Owning, &[Barging]),
    (Type::Stamped, Usual, &[Barging]),
    (Type::Semaphore, Usual, &[Unbounded, Fair]),
    (Type::Semaphore, Owning, &[Fair]),
    (Type::Custom, Usual, &[Barging, Fair]),
];

/// A new subject of every kind that is `wanted`.
#[track_caller]
pub fn subjects(wanted: impl Fn(&Kind) -> bool) -> Vec<&'static Subject> {
    Kind::all(wanted).iter().map(|kind| forever(kind.make())).collect()
}

/// Brings the stripes of the lock that `read` reads into use, by having two threads take turns.
pub fn overlap_reads<G>(read: impl Fn() -> G + Sync) {
    let (_reading, turn) = (read(), Barrier::new(2));
    let take_turns = |first: usize| {
        for step in 0..OVERLAPS {
            turn.wait();
            (step % 2 == first).then(&read);
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            take_turns(1);
            // A reentrant lock counts only the overlaps of a thread that had no hold.
            (0..READS_FOR_CREDIT).for_each(|_| drop(read()));
        });
        take_turns(0);
    });
}

/// The lock, with its stripes on.
pub fn striped<T: Send + Sync>(lock: ReentrantReadWriteLock<T>) -> ReentrantReadWriteLock<T> {
    overlap_reads(|| lock.read());
    lock
}

impl Kind {
    /// Those that are `wanted`, of which there must be one.
    #[track_caller]
    pub fn all(wanted: impl Fn(&Self) -> bool) -> Vec<Self> {
        let kinds = KINDS.iter().flat_map(|&(of, variant, policies)| {
            policies.iter().map(move |&policy| Self { of, policy, variant })
        });
        let kinds: Vec<_> = kinds.filter(wanted).collect();
        assert!(!kinds.is_empty(), "no kind of lock is wanted");
        kinds
    }

    pub fn make(&self) -> Subject {
        let subject = Subject::new(*self, self.new_lock());
        if self.variant == Striped {
            overlap_reads(|| subject.read());
        }
        subject
    }

    fn new_lock(&self) -> Lock {
        use {RawReentrantReadWriteLock as Raw, ReentrantReadWriteLock as Guarded};
        match (self.of, self.policy) {
            (Type::Reentrant, Fair) => Lock::Reentrant(ReentrantLock::fair(0)),
            (Type::Reentrant, _) => Lock::Reentrant(ReentrantLock::new(0)),
            (Type::RawReentrant, Fair) => Lock::RawReentrant(RawReentrantLock::fair()),
            (Type::RawReentrant, _) => Lock::RawReentrant(RawReentrantLock::new()),
            (Type::ReadWrite, Fair) => Lock::ReadWrite(Guarded::fair(0)),
            (Type::ReadWrite, WriterPreferring) => Lock::ReadWrite(Guarded::writer_preferring(0)),
            (Type::ReadWrite, _) => Lock::ReadWrite(Guarded::new(0)),
            (Type::RawReadWrite, Fair) => Lock::RawReadWrite(Raw::fair()),
            (Type::RawReadWrite, WriterPreferring) => Lock::RawReadWrite(Raw::writer_preferring()),
            (Type::RawReadWrite, _) => Lock::RawReadWrite(Raw::new()),
            (Type::Mutex, Fair) => Lock::Mutex(Arc::new(Mutex::from_raw(RawMutex::fair(), 0))),
            (Type::Mutex, _) => Lock::Mutex(Arc::new(Mutex::new(0))),
            (Type::RwLock, Fair) => Lock::RwLock(Arc::new(RwLock::from_raw(RawRwLock::fair(), 0))),
            (Type::RwLock, _) => Lock::RwLock(Arc::new(RwLock::new(0))),
            (Type::Stamped, _) => Lock::Stamped(StampedLock::new()),
            (Type::Semaphore, Fair) => Lock::Semaphore(Arc::new(Semaphore::fair(PERMITS))),
            (Type::Semaphore, _) => Lock::Semaphore(Arc::new(Semaphore::new(PERMITS))),
            (Type::Custom, _) => Lock::Custom(Custom::new(self.is_fair())),
        }
    }

    pub fn is_fair(&self) -> bool {
        self.policy == Fair
    }

    pub fn is_reentrant(&self) -> bool {
        self.is_read_write() || matches!(self.of, Type::Reentrant | Type::RawReentrant)
    }

    /// Whether it is a reentrant read-write lock.
    pub fn is_read_write(&self) -> bool {
        matches!(self.of, Type::ReadWrite | Type::RawReadWrite)
    }

    /// Whether it is a reentrant lock without guards of its own.
    pub fn is_raw(&self) -> bool {
        matches!(self.of, Type::RawReentrant | Type::RawReadWrite)
    }

    pub fn has_readers(&self) -> bool {
        !matches!(self.of, Type::Reentrant | Type::RawReentrant | Type::Mutex)
    }

    pub fn has_stripes(&self) -> bool {
        self.is_read_write() || self.of == Type::RwLock
    }

    pub fn has_downgrade(&self) -> bool {
        self.is_read_write() || matches!(self.of, Type::RwLock | Type::Stamped)
    }

    pub fn has_conditions(&self) -> bool {
        !matches!(self.of, Type::Stamped | Type::Semaphore)
    }

    pub fn has_futures(&self) -> bool {
        matches!(self.of, Type::Mutex | Type::RwLock | Type::Semaphore | Type::Custom)
    }

    /// Whether a task can wait on a Condition with its write guard, and a guard can unlock fairly.
    pub fn is_plain(&self) -> bool {
        matches!(self.of, Type::Mutex | Type::RwLock)
    }

    /// False for the types that follow the conventions of `lock_api`.
    pub fn heeds_interrupts(&self) -> bool {
        !self.is_plain()
    }
}
