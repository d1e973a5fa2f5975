//! A hold on any subject, and the calls that need one.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::{SyncError, ThreadId};
use aqs_locks::raw::{RawMutex, RawRwLock};
use aqs_locks::{ArcPermit, MutexGuard, Permit, RwLockReadGuard, RwLockWriteGuard};
use aqs_locks::{ReadGuard, ReentrantGuard, Stamp, WriteGuard};
use lock_api::{ArcMutexGuard, ArcRwLockReadGuard, ArcRwLockWriteGuard};

use super::custom::CustomGuard;
use super::{Form, Lock, Mode, Subject};

#[derive(Debug)]
pub enum Guard<'a> {
    Reentrant(ReentrantGuard<'a, u64>),
    Read(ReadGuard<'a, u64>),
    Write(WriteGuard<'a, u64>),
    Raw(RawHold<'a>),
    Send(SendGuard<'a>),
}

/// The guards that a task can keep across an `await`.
pub enum SendGuard<'a> {
    Mutex(MutexGuard<'a, u64>),
    Read(RwLockReadGuard<'a, u64>),
    Write(RwLockWriteGuard<'a, u64>),
    ArcMutex(ArcMutexGuard<RawMutex, u64>),
    ArcRead(ArcRwLockReadGuard<RawRwLock, u64>),
    ArcWrite(ArcRwLockWriteGuard<RawRwLock, u64>),
    Permit(Permit<'a>, &'a Subject),
    ArcPermit(ArcPermit, &'a Subject),
    Custom(CustomGuard<'a>, &'a Subject),
}

/// Unlocks a lock that has no guards of its own.
#[derive(Debug)]
pub struct RawHold<'a> {
    pub(super) subject: &'a Subject,
    pub(super) mode: Mode,
    pub(super) stamp: Option<Stamp>,
}

impl Drop for RawHold<'_> {
    fn drop(&mut self) {
        let unlocked = match (&self.subject.lock, self.stamp, self.mode) {
            (Lock::Stamped(lock), Some(stamp), Mode::Write) => lock.unlock_write(stamp),
            (Lock::Stamped(lock), Some(stamp), Mode::Read) => lock.unlock_read(stamp),
            _ => self.subject.raw_unlock(self.mode),
        };
        assert!(unlocked.is_ok() || std::thread::panicking(), "{unlocked:?}");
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
            Guard::Send(SendGuard::ArcMutex($exclusive)) => $body,
            Guard::Send(SendGuard::ArcWrite($exclusive)) => $body,
            Guard::Send(SendGuard::Custom($exclusive, _)) => $body,
            Guard::Raw(RawHold {
                subject: Subject { lock: Lock::RawReentrant(lock), .. }, ..
            }) => {
                let $exclusive = &mut lock.held().unwrap();
                $body
            }
            Guard::Raw(RawHold {
                subject: Subject { lock: Lock::RawReadWrite(lock), .. }, ..
            }) => {
                let $exclusive = &mut lock.held().unwrap();
                $body
            }
            _ => panic!("no Condition works through this guard"),
        }
    };
}

impl Guard<'_> {
    pub fn get(&self) -> u64 {
        match self {
            Self::Reentrant(guard) => *guard.borrow(),
            Self::Read(guard) => **guard,
            Self::Write(guard) => *guard.borrow(),
            // SAFETY: this hold keeps writers out.
            Self::Raw(hold) => unsafe { *hold.subject.beside.get() },
            Self::Send(guard) => guard.get(),
        }
    }

    /// Adds one to the number, and returns the sum. Only for a write hold.
    pub fn increment(&mut self) -> u64 {
        match self {
            Self::Reentrant(guard) => *guard.borrow_mut() += 1,
            Self::Write(guard) => *guard.borrow_mut() += 1,
            // SAFETY: a write hold keeps everyone out.
            Self::Raw(hold) => unsafe { *hold.subject.beside.get() += 1 },
            Self::Send(guard) => guard.increment(),
            Self::Read(_) => panic!("a reader cannot write"),
        }
        self.get()
    }

    pub fn wait(&mut self, on: &Condition, form: Form) -> Result<(), SyncError> {
        through!(self, |guard| form.on_condition(on, guard))
    }

    pub fn wait_while(&mut self, on: &Condition, must_wait: &mut dyn FnMut() -> bool) {
        through!(self, |guard| on.wait_while(guard, |_| must_wait()));
    }

    pub fn wait_while_for(
        &mut self,
        on: &Condition,
        timeout: Duration,
        must_wait: &mut dyn FnMut() -> bool,
    ) -> Result<(), SyncError> {
        through!(self, |guard| on.wait_while_for(guard, timeout, |_| must_wait()))
    }

    /// The family of `wait_while`, which has no `try_` member.
    pub fn wait_while_in(
        &mut self,
        on: &Condition,
        form: Form,
        must_wait: &mut dyn FnMut() -> bool,
    ) -> Result<(), SyncError> {
        let deadline = match form {
            Form::Plain => {
                self.wait_while(on, must_wait);
                return Ok(());
            }
            Form::Interruptibly => {
                return through!(self, |guard| on.wait_while_interruptibly(guard, |_| must_wait()));
            }
            Form::Try => return self.wait_while_for(on, Duration::ZERO, must_wait),
            Form::For(time) => return self.wait_while_for(on, time, must_wait),
            Form::Until(deadline) => deadline,
            Form::Within(time) => Instant::now() + time,
        };
        through!(self, |guard| on.wait_while_until(guard, deadline, |_| must_wait()))
    }

    pub fn signal(&self, on: &Condition) -> bool {
        through!(self, |guard| on.signal(guard))
    }

    pub fn signal_all(&self, on: &Condition) -> usize {
        through!(self, |guard| on.signal_all(guard))
    }

    pub fn waiters(&self, on: &Condition) -> usize {
        through!(self, |guard| on.wait_queue_length(guard))
    }

    pub fn waiting_threads(&self, on: &Condition) -> Vec<ThreadId> {
        through!(self, |guard| on.waiting_threads(guard))
    }

    pub fn unlock_fair(self) {
        let Self::Send(guard) = self else { panic!("this guard has no fair unlock") };
        guard.unlock_fair();
    }

    pub fn bump(&mut self) {
        match self {
            Self::Reentrant(guard) => guard.bump(),
            Self::Send(SendGuard::Mutex(guard)) => MutexGuard::bump(guard),
            Self::Send(SendGuard::Read(guard)) => RwLockReadGuard::bump(guard),
            Self::Send(SendGuard::Write(guard)) => RwLockWriteGuard::bump(guard),
            Self::Send(SendGuard::ArcMutex(guard)) => ArcMutexGuard::bump(guard),
            Self::Send(SendGuard::ArcRead(guard)) => ArcRwLockReadGuard::bump(guard),
            Self::Send(SendGuard::ArcWrite(guard)) => ArcRwLockWriteGuard::bump(guard),
            _ => panic!("this guard has no bump"),
        }
    }

    pub fn downgrade(self) -> Self {
        match self {
            Self::Write(guard) => Self::Read(WriteGuard::downgrade(guard)),
            Self::Send(SendGuard::Write(guard)) => {
                Self::Send(SendGuard::Read(RwLockWriteGuard::downgrade(guard)))
            }
            Self::Send(SendGuard::ArcWrite(guard)) => {
                Self::Send(SendGuard::ArcRead(ArcRwLockWriteGuard::downgrade(guard)))
            }
            Self::Raw(mut hold) => match (&hold.subject.lock, hold.stamp) {
                (Lock::Stamped(lock), Some(stamp)) => {
                    hold.stamp = Some(lock.try_convert_to_read(stamp).unwrap());
                    hold.mode = Mode::Read;
                    Self::Raw(hold)
                }
                _ => hold.subject.read(),
            },
            _ => panic!("this guard has no downgrade"),
        }
    }

    /// Trades a read hold for a write hold, or gives it back with the cause.
    pub fn upgrade(self, form: Form) -> Result<Self, (Self, SyncError)> {
        match self {
            Self::Read(guard) => match form {
                Form::Plain => ReadGuard::upgrade(guard),
                Form::Interruptibly => ReadGuard::upgrade_interruptibly(guard),
                Form::Try => ReadGuard::try_upgrade(guard),
                Form::For(time) => ReadGuard::try_upgrade_for(guard, time),
                Form::Until(deadline) => ReadGuard::try_upgrade_until(guard, deadline),
                Form::Within(time) => ReadGuard::try_upgrade_until(guard, Instant::now() + time),
            }
            .map(Self::Write)
            .map_err(|error| {
                let cause = error.cause();
                (Self::Read(error.into_guard()), cause)
            }),
            Self::Raw(hold) => {
                hold.subject.raw_upgrade(form).map_err(|cause| (Self::Raw(hold), cause))
            }
            _ => panic!("this guard has no upgrade"),
        }
    }
}

impl SendGuard<'_> {
    pub async fn wait_async(self, on: &Condition) -> Self {
        match self {
            Self::Mutex(guard) => Self::Mutex(on.wait_async(guard).await),
            Self::Write(guard) => Self::Write(on.wait_async(guard).await),
            Self::ArcMutex(guard) => Self::ArcMutex(on.wait_async(guard).await),
            Self::ArcWrite(guard) => Self::ArcWrite(on.wait_async(guard).await),
            _ => panic!("no task can wait with this guard"),
        }
    }

    pub fn unlock_fair(self) {
        match self {
            Self::Mutex(guard) => MutexGuard::unlock_fair(guard),
            Self::Read(guard) => RwLockReadGuard::unlock_fair(guard),
            Self::Write(guard) => RwLockWriteGuard::unlock_fair(guard),
            Self::ArcMutex(guard) => ArcMutexGuard::unlock_fair(guard),
            Self::ArcRead(guard) => ArcRwLockReadGuard::unlock_fair(guard),
            Self::ArcWrite(guard) => ArcRwLockWriteGuard::unlock_fair(guard),
            _ => panic!("this guard has no fair unlock"),
        }
    }

    pub fn get(&self) -> u64 {
        match self {
            Self::Mutex(guard) => **guard,
            Self::Read(guard) => **guard,
            Self::Write(guard) => **guard,
            Self::ArcMutex(guard) => **guard,
            Self::ArcRead(guard) => **guard,
            Self::ArcWrite(guard) => **guard,
            // SAFETY: this hold keeps writers out, who need every permit of a Semaphore.
            Self::Permit(_, it) | Self::ArcPermit(_, it) | Self::Custom(_, it) => unsafe {
                *it.beside.get()
            },
        }
    }

    /// Only for a write hold.
    pub fn increment(&mut self) {
        match self {
            Self::Mutex(guard) => **guard += 1,
            Self::Write(guard) => **guard += 1,
            Self::ArcMutex(guard) => **guard += 1,
            Self::ArcWrite(guard) => **guard += 1,
            // SAFETY: a write hold keeps everyone out.
            Self::Permit(_, it) | Self::ArcPermit(_, it) | Self::Custom(_, it) => unsafe {
                *it.beside.get() += 1
            },
            Self::Read(_) | Self::ArcRead(_) => panic!("a reader cannot write"),
        }
    }
}

impl fmt::Debug for SendGuard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}
