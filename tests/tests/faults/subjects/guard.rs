//! A hold on any subject.

use std::cell::UnsafeCell;

use aqs_conditions::Condition;
use aqs_core::SyncError;
use aqs_locks::raw::{RawReentrantLock, RawReentrantReadWriteLock};
use aqs_locks::{MutexGuard, Permit, RwLockReadGuard, RwLockWriteGuard};
use aqs_locks::{ReadGuard, ReentrantGuard, Stamp, StampedLock, WriteGuard};

use super::{Call, Mode, Subject};

pub enum Guard<'a> {
    Reentrant(ReentrantGuard<'a, u64>),
    Read(ReadGuard<'a, u64>),
    Write(WriteGuard<'a, u64>),
    Raw(RawHold<'a>, &'a UnsafeCell<u64>),
    Send(SendGuard<'a>),
}

/// The guards that a task can keep across an `await`.
pub enum SendGuard<'a> {
    Mutex(MutexGuard<'a, u64>),
    Read(RwLockReadGuard<'a, u64>),
    Write(RwLockWriteGuard<'a, u64>),
    Permit(Permit<'a>, &'a Subject),
}

/// Unlocks a lock that has no guards of its own.
pub enum RawHold<'a> {
    Reentrant(&'a RawReentrantLock),
    ReadWrite(&'a RawReentrantReadWriteLock, Mode),
    Stamped(&'a StampedLock, Stamp),
}

impl Drop for RawHold<'_> {
    fn drop(&mut self) {
        let unlocked = match *self {
            Self::Reentrant(lock) => lock.unlock(),
            Self::ReadWrite(lock, Mode::Read) => lock.unlock_read(),
            Self::ReadWrite(lock, Mode::Write) => lock.unlock_write(),
            Self::Stamped(lock, stamp) => lock.unlock(stamp),
        };
        assert_eq!(unlocked, Ok(()));
    }
}

/// Evaluates `body` with what a Condition takes for `guard`.
macro_rules! through {
    ($guard:expr, |$exclusive:ident| $body:expr) => {
        match $guard {
            Guard::Reentrant($exclusive) => $body,
            Guard::Write($exclusive) => $body,
            Guard::Send(SendGuard::Mutex($exclusive)) => $body,
            Guard::Send(SendGuard::Write($exclusive)) => $body,
            Guard::Raw(RawHold::Reentrant(lock), _) => {
                let $exclusive = &mut lock.held().unwrap();
                $body
            }
            Guard::Raw(RawHold::ReadWrite(lock, _), _) => {
                let $exclusive = &mut lock.held().unwrap();
                $body
            }
            _ => panic!("no Condition works through this guard"),
        }
    };
}

impl<'a> Guard<'a> {
    pub fn get(&self) -> u64 {
        match self {
            Self::Reentrant(guard) => *guard.borrow(),
            Self::Read(guard) => **guard,
            Self::Write(guard) => *guard.borrow(),
            // SAFETY: this hold keeps writers out.
            Self::Raw(_, data) => unsafe { *data.get() },
            Self::Send(guard) => guard.get(),
        }
    }

    /// Adds one to the number, and returns the sum. Only for a write hold.
    pub fn increment(&mut self) -> u64 {
        match self {
            Self::Reentrant(guard) => *guard.borrow_mut() += 1,
            Self::Write(guard) => *guard.borrow_mut() += 1,
            // SAFETY: a write hold keeps everyone out.
            Self::Raw(_, data) => unsafe { *data.get() += 1 },
            Self::Send(guard) => guard.increment(),
            Self::Read(_) => panic!("a reader cannot write"),
        }
        self.get()
    }

    pub fn wait(&mut self, condition: &Condition, call: Call) -> Result<(), SyncError> {
        through!(self, |guard| call.on_condition(condition, guard))
    }

    pub fn wait_while(&mut self, condition: &Condition, mut must_wait: impl FnMut() -> bool) {
        through!(self, |guard| condition.wait_while(guard, |_| must_wait()));
    }

    pub fn signal(&self, condition: &Condition) -> bool {
        through!(self, |guard| condition.signal(guard))
    }

    pub fn signal_all(&self, condition: &Condition) -> usize {
        through!(self, |guard| condition.signal_all(guard))
    }

    pub fn waiters_on(&self, condition: &Condition) -> usize {
        through!(self, |guard| condition.wait_queue_length(guard))
    }

    pub fn downgrade(mut self) -> Self {
        match self {
            Self::Write(guard) => return Self::Read(WriteGuard::downgrade(guard)),
            Self::Send(SendGuard::Write(guard)) => {
                return Self::Send(SendGuard::Read(RwLockWriteGuard::downgrade(guard)));
            }
            Self::Raw(RawHold::ReadWrite(lock, ref mut mode), _) => {
                lock.read();
                lock.unlock_write().unwrap();
                *mode = Mode::Read;
            }
            Self::Raw(RawHold::Stamped(lock, ref mut stamp), _) => {
                *stamp = lock.try_convert_to_read(*stamp).unwrap();
            }
            _ => panic!("this guard has no downgrade"),
        }
        self
    }

    /// On failure, gives the read hold back with the cause.
    pub fn upgrade(mut self, call: Call) -> Result<Self, (Self, SyncError)> {
        match self {
            Self::Read(guard) => match call {
                Call::Plain => ReadGuard::upgrade(guard),
                Call::Try => ReadGuard::try_upgrade(guard),
                Call::Interruptibly => ReadGuard::upgrade_interruptibly(guard),
                Call::For(timeout) => ReadGuard::try_upgrade_for(guard, timeout),
                Call::Until(deadline) => ReadGuard::try_upgrade_until(guard, deadline),
            }
            .map(Self::Write)
            .map_err(|error| {
                let cause = error.cause();
                (Self::Read(error.into_guard()), cause)
            }),
            Self::Raw(RawHold::ReadWrite(lock, ref mut mode), _) => {
                let upgraded = match call {
                    Call::Plain => lock.upgrade(),
                    Call::Try => lock.try_upgrade().then_some(()).ok_or(SyncError::TimedOut),
                    Call::Interruptibly => lock.upgrade_interruptibly(),
                    Call::For(timeout) => lock.try_upgrade_for(timeout),
                    Call::Until(deadline) => lock.try_upgrade_until(deadline),
                };
                if let Err(cause) = upgraded {
                    return Err((self, cause));
                }
                lock.unlock_read().unwrap();
                *mode = Mode::Write;
                Ok(self)
            }
            _ => panic!("this guard has no upgrade"),
        }
    }
}

impl SendGuard<'_> {
    pub fn get(&self) -> u64 {
        match self {
            Self::Mutex(guard) => **guard,
            Self::Read(guard) => **guard,
            Self::Write(guard) => **guard,
            // SAFETY: a writer needs every permit, and this has one.
            Self::Permit(_, subject) => unsafe { *subject.beside.get() },
        }
    }

    /// Only for a write hold.
    pub fn increment(&mut self) {
        match self {
            Self::Mutex(guard) => **guard += 1,
            Self::Write(guard) => **guard += 1,
            // SAFETY: a write hold has every permit.
            Self::Permit(_, subject) => unsafe { *subject.beside.get() += 1 },
            Self::Read(_) => panic!("a reader cannot write"),
        }
    }
}
