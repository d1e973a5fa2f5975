//! A lock of any kind, and the calls that acquire it.

use std::cell::UnsafeCell;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use aqs_core::{Acquire, AcquireShared, QueuedSynchronizer, SyncError};
use aqs_locks::raw::{RawReentrantLock, RawReentrantReadWriteLock};
use aqs_locks::{ArcLockFuture, ArcPermitFuture, ArcReadFuture, ArcWriteFuture};
use aqs_locks::{LockFuture, PermitFuture, ReadFuture, WriteFuture};
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, Semaphore, StampedLock};
use aqs_locks::{ReentrantLock, ReentrantReadWriteLock};

use super::form::{Outcome, family};
use super::guard::RawHold;
use super::{Custom, Form, Guard, Kind, PERMITS, SendGuard, Variant};
use crate::forever;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    Mutex(Arc<Mutex<u64>>),
    RwLock(Arc<RwLock<u64>>),
    Stamped(StampedLock),
    Semaphore(Arc<Semaphore>),
    Custom(Custom),
}

/// A lock, and the number that it guards. It derefs to its [`Kind`].
pub struct Subject {
    pub lock: Lock,
    kind: Kind,
    /// The number, for the locks that hold no data.
    pub(super) beside: UnsafeCell<u64>,
}

// SAFETY: only guards reach `beside`. That they exclude each other is what the tests check.
unsafe impl Sync for Subject {}

impl Subject {
    pub(super) fn new(kind: Kind, lock: Lock) -> Self {
        Self { lock, kind, beside: UnsafeCell::new(0) }
    }

    /// Another of the same kind, never contended.
    pub fn fresh(&self) -> &'static Self {
        forever(self.make())
    }

    pub fn write(&self) -> Guard<'_> {
        self.acquire(Mode::Write, Form::Plain).unwrap()
    }

    pub fn read(&self) -> Guard<'_> {
        self.acquire(Mode::Read, Form::Plain).unwrap()
    }

    pub fn acquire(&self, mode: Mode, form: Form) -> Result<Guard<'_>, SyncError> {
        use Mode::{Read, Write};
        let owns = self.variant == Variant::Owning;
        let raw = |()| Guard::Raw(RawHold { subject: self, mode, stamp: None });
        let sent = match (&self.lock, mode) {
            (Lock::Reentrant(it), _) => return family!(form, it, lock).map(Guard::Reentrant),
            (Lock::RawReentrant(it), _) => return family!(form, it, lock).map(raw),
            (Lock::ReadWrite(it), Read) => return family!(form, it, read).map(Guard::Read),
            (Lock::ReadWrite(it), Write) => return family!(form, it, write).map(Guard::Write),
            (Lock::RawReadWrite(it), Read) => return family!(form, it, read).map(raw),
            (Lock::RawReadWrite(it), Write) => return family!(form, it, write).map(raw),
            (Lock::Stamped(it), _) => {
                let stamp = Some(form.on_stamped(it, mode)?);
                return Ok(Guard::Raw(RawHold { subject: self, mode, stamp }));
            }
            (Lock::Mutex(it), _) if owns => {
                family!(form, it, [lock_arc, try_lock_arc, try_lock_arc_for, try_lock_arc_until])
                    .map(SendGuard::ArcMutex)
            }
            (Lock::Mutex(it), _) => {
                family!(form, it, [lock, try_lock, try_lock_for, try_lock_until])
                    .map(SendGuard::Mutex)
            }
            (Lock::RwLock(it), Read) if owns => {
                family!(form, it, [read_arc, try_read_arc, try_read_arc_for, try_read_arc_until])
                    .map(SendGuard::ArcRead)
            }
            (Lock::RwLock(it), Read) => {
                family!(form, it, [read, try_read, try_read_for, try_read_until])
                    .map(SendGuard::Read)
            }
            (Lock::RwLock(it), Write) if owns => family!(
                form,
                it,
                [write_arc, try_write_arc, try_write_arc_for, try_write_arc_until]
            )
            .map(SendGuard::ArcWrite),
            (Lock::RwLock(it), Write) => {
                family!(form, it, [write, try_write, try_write_for, try_write_until])
                    .map(SendGuard::Write)
            }
            (Lock::Semaphore(it), _) if owns && form == Form::Plain => {
                it.acquire_arc(permits(mode)).map(|permit| SendGuard::ArcPermit(permit, self))
            }
            (Lock::Semaphore(it), _) if owns && form == Form::Try => {
                let permit = it.try_acquire_arc(permits(mode));
                permit.map(|permit| SendGuard::ArcPermit(permit, self)).outcome()
            }
            (Lock::Semaphore(it), _) => {
                form.on_semaphore(it, permits(mode)).map(|permit| SendGuard::Permit(permit, self))
            }
            (Lock::Custom(it), _) => it.take(mode, form).map(|hold| SendGuard::Custom(hold, self)),
        };
        sent.map(Guard::Send)
    }

    /// Makes the lock's own future at once, so that a test sees what that does before a poll.
    pub fn acquire_async(&self, mode: Mode) -> impl Future<Output = SendGuard<'_>> + Send {
        enum Made<'a> {
            Mutex(LockFuture<'a, u64>),
            Read(ReadFuture<'a, u64>),
            Write(WriteFuture<'a, u64>),
            Permit(PermitFuture<'a>),
            ArcMutex(ArcLockFuture<u64>),
            ArcRead(ArcReadFuture<u64>),
            ArcWrite(ArcWriteFuture<u64>),
            ArcPermit(ArcPermitFuture),
            Exclusive(Acquire<'a, Custom>, &'a Custom),
            Shared(AcquireShared<'a, Custom>, &'a Custom),
        }
        let owns = self.variant == Variant::Owning;
        let made = match (&self.lock, mode) {
            (Lock::Mutex(it), _) if owns => Made::ArcMutex(it.lock_arc_async()),
            (Lock::RwLock(it), Mode::Read) if owns => Made::ArcRead(it.read_arc_async()),
            (Lock::RwLock(it), Mode::Write) if owns => Made::ArcWrite(it.write_arc_async()),
            (Lock::Semaphore(it), _) if owns => {
                Made::ArcPermit(it.acquire_arc_async(permits(mode)))
            }
            (Lock::Mutex(it), _) => Made::Mutex(it.lock_async()),
            (Lock::RwLock(it), Mode::Read) => Made::Read(it.read_async()),
            (Lock::RwLock(it), Mode::Write) => Made::Write(it.write_async()),
            (Lock::Semaphore(it), _) => Made::Permit(it.acquire_async(permits(mode))),
            (Lock::Custom(it), Mode::Write) => Made::Exclusive(it.acquire_async(()), it),
            (Lock::Custom(it), Mode::Read) => Made::Shared(it.acquire_shared_async(()), it),
            _ => panic!("{self:?} has no futures"),
        };
        async move {
            let custom = |it| SendGuard::Custom(Custom::guard_of(it, mode), self);
            match made {
                Made::Mutex(future) => SendGuard::Mutex(future.await),
                Made::Read(future) => SendGuard::Read(future.await),
                Made::Write(future) => SendGuard::Write(future.await),
                Made::Permit(future) => SendGuard::Permit(future.await, self),
                Made::ArcMutex(future) => SendGuard::ArcMutex(future.await),
                Made::ArcRead(future) => SendGuard::ArcRead(future.await),
                Made::ArcWrite(future) => SendGuard::ArcWrite(future.await),
                Made::ArcPermit(future) => SendGuard::ArcPermit(future.await.unwrap(), self),
                Made::Exclusive(future, it) => {
                    future.await;
                    custom(it)
                }
                Made::Shared(future, it) => {
                    future.await;
                    custom(it)
                }
            }
        }
    }

    /// A raw lock's own upgrade, which keeps the read holds and adds a write hold.
    pub fn raw_upgrade(&self, form: Form) -> Result<Guard<'_>, SyncError> {
        let Lock::RawReadWrite(lock) = &self.lock else { panic!("{self:?} has no raw upgrade") };
        match form {
            Form::Plain => lock.upgrade(),
            Form::Interruptibly => lock.upgrade_interruptibly(),
            Form::Try => lock.try_upgrade().outcome(),
            Form::For(time) => lock.try_upgrade_for(time),
            Form::Until(deadline) => lock.try_upgrade_until(deadline),
            Form::Within(time) => lock.try_upgrade_until(std::time::Instant::now() + time),
        }
        .map(|()| Guard::Raw(RawHold { subject: self, mode: Mode::Write, stamp: None }))
    }

    /// A raw lock's own unlock, whether or not the caller has a hold.
    pub fn raw_unlock(&self, mode: Mode) -> Result<(), SyncError> {
        match (&self.lock, mode) {
            (Lock::RawReentrant(lock), _) => lock.unlock(),
            (Lock::RawReadWrite(lock), Mode::Read) => lock.unlock_read(),
            (Lock::RawReadWrite(lock), Mode::Write) => lock.unlock_write(),
            _ => panic!("{self:?} is not raw"),
        }
    }
}

fn permits(mode: Mode) -> usize {
    if mode == Mode::Read { 1 } else { PERMITS }
}

impl Deref for Subject {
    type Target = Kind;

    fn deref(&self) -> &Kind {
        &self.kind
    }
}

impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}, {:?}: {:?}", self.policy, self.variant, self.lock)
    }
}
