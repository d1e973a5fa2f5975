//! What the tests need of a lock, and how each type provides it.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::{ExclusiveGuard, Owned, SyncError, ThreadId};
use aqs_locks::raw::{RawReentrantLock, RawReentrantReadWriteLock};
use aqs_locks::{Mutex, MutexExt, ReadGuard, ReentrantLock, ReentrantReadWriteLock, RwLock};
use aqs_locks::{RwLockExt, Semaphore, StampedLock, WriteGuard};
use aqs_tests::Hold;

use super::form::{Outcome, family};
use super::{Form, Taken, Task, on_drop};

pub trait Lock: Debug + Sync {
    fn exclusive(&'static self, form: Form) -> Taken;
    fn queued(&self) -> usize;
}

pub trait ReadWrite: Lock {
    fn shared(&'static self, form: Form) -> Taken;
}

pub trait Async: Lock {
    fn task(&'static self) -> Task<Hold>;
}

/// A lock that a Condition can wait on.
pub trait Monitor: Lock {
    fn guard(&'static self) -> Box<dyn Guard>;
}

/// The queries are about the exclusive mode.
pub trait Reentrant: Monitor {
    fn is_locked(&self) -> bool;
    fn is_mine(&self) -> bool;
    fn holds(&self) -> usize;
    fn owner(&self) -> Option<ThreadId>;
    fn is_fair(&self) -> bool;
    fn queued_threads(&self) -> Vec<ThreadId>;
}

pub trait ReentrantReadWrite: Reentrant + ReadWrite {
    /// The read holds of this thread, and of all threads.
    fn reads(&self) -> (usize, usize);
    /// Trades the read hold for a write hold, or gives it back.
    fn upgrade(&'static self, read: Hold, form: Form) -> Result<Hold, (Hold, SyncError)>;
    fn downgrade(&'static self, write: Hold) -> Hold;
}

/// A Condition's calls, through any exclusive guard.
pub trait Guard {
    fn wait(&mut self, on: &Condition, form: Form) -> Result<(), SyncError>;
    fn wait_while(&mut self, on: &Condition, must_wait: &mut dyn FnMut() -> bool);
    fn wait_while_for(
        &mut self,
        on: &Condition,
        timeout: Duration,
        must_wait: &mut dyn FnMut() -> bool,
    ) -> Result<(), SyncError>;
    fn signal(&self, on: &Condition) -> bool;
    fn signal_all(&self, on: &Condition) -> usize;
    fn waiters(&self, on: &Condition) -> usize;
}

impl<G: ExclusiveGuard> Guard for G {
    fn wait(&mut self, on: &Condition, form: Form) -> Result<(), SyncError> {
        match form {
            Form::Plain => on.wait(self),
            Form::Interruptibly => on.wait_interruptibly(self)?,
            Form::Try => unreachable!("a Condition has no such form"),
            Form::For(time) => on.wait_for(self, time)?,
            Form::Until(time) => on.wait_until(self, Instant::now() + time)?,
        }
        Ok(())
    }

    fn wait_while(&mut self, on: &Condition, must_wait: &mut dyn FnMut() -> bool) {
        on.wait_while(self, |_| must_wait());
    }

    fn wait_while_for(
        &mut self,
        on: &Condition,
        timeout: Duration,
        must_wait: &mut dyn FnMut() -> bool,
    ) -> Result<(), SyncError> {
        on.wait_while_for(self, timeout, |_| must_wait())
    }

    fn signal(&self, on: &Condition) -> bool {
        on.signal(self)
    }

    fn signal_all(&self, on: &Condition) -> usize {
        on.signal_all(self)
    }

    fn waiters(&self, on: &Condition) -> usize {
        on.wait_queue_length(self)
    }
}

/// A user's guard, for a lock that has none.
pub struct HeldGuard<H> {
    pub _hold: Hold,
    pub held: H,
}

// SAFETY: it lends nothing, and passes on the promises of `held`.
unsafe impl<H: ExclusiveGuard> ExclusiveGuard for HeldGuard<H> {
    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        // SAFETY: the caller's promise.
        unsafe { self.held.synchronizer() }
    }
}

fn boxed(guard: impl Sized + 'static) -> Hold {
    Box::new(guard)
}

/// Implements `Lock`, and `ReadWrite` if there is a second family. `unlock` is for a lock
/// without guards.
macro_rules! lock {
    ($type:ty, $exclusive:tt $(($arg:expr))? $(unlock $unlock:expr)?
        $(, $shared:tt $(unlock $unlock_shared:expr)?)?) => {
        impl Lock for $type {
            fn exclusive(&'static self, form: Form) -> Taken {
                let taken = family!(form, self, $exclusive $(, $arg)?);
                taken.map(lock!(@hold self $(, $unlock)?))
            }

            fn queued(&self) -> usize {
                self.queue_length()
            }
        }

        $(impl ReadWrite for $type {
            fn shared(&'static self, form: Form) -> Taken {
                family!(form, self, $shared).map(lock!(@hold self $(, $unlock_shared)?))
            }
        })?
    };
    (@hold $lock:ident) => { boxed };
    (@hold $lock:ident, $unlock:expr) => { |token| unlocking($lock, token, $unlock) };
}

fn unlocking<L, T: Copy + 'static>(
    lock: &'static L,
    token: T,
    unlock: fn(&L, T) -> Result<(), SyncError>,
) -> Hold {
    on_drop(move || assert!(unlock(lock, token).is_ok() || std::thread::panicking()))
}

lock!(ReentrantLock<i32>, [lock, lock_interruptibly, try_lock, try_lock_for, try_lock_until]);
lock!(RawReentrantLock,
    [lock, lock_interruptibly, try_lock, try_lock_for, try_lock_until]
    unlock |lock, ()| lock.unlock());
lock!(
    ReentrantReadWriteLock<i32>,
    [write, write_interruptibly, try_write, try_write_for, try_write_until],
    [read, read_interruptibly, try_read, try_read_for, try_read_until]
);
lock!(RawReentrantReadWriteLock,
    [write, write_interruptibly, try_write, try_write_for, try_write_until]
    unlock |lock, ()| lock.unlock_write(),
    [read, read_interruptibly, try_read, try_read_for, try_read_until]
    unlock |lock, ()| lock.unlock_read());
lock!(StampedLock,
    [write, write_interruptibly, try_write, try_write_for, try_write_until]
    unlock StampedLock::unlock_write,
    [read, read_interruptibly, try_read, try_read_for, try_read_until]
    unlock StampedLock::unlock_read);
lock!(
    Semaphore,
    [acquire, acquire_interruptibly, try_acquire, try_acquire_for, try_acquire_until](2)
);
lock!(Mutex<i32>, [lock, try_lock, try_lock_for, try_lock_until]);
lock!(Arc<Mutex<i32>>, [lock_arc, try_lock_arc, try_lock_arc_for, try_lock_arc_until]);
lock!(
    RwLock<i32>,
    [write, try_write, try_write_for, try_write_until],
    [read, try_read, try_read_for, try_read_until]
);
lock!(
    Arc<RwLock<i32>>,
    [write_arc, try_write_arc, try_write_arc_for, try_write_arc_until],
    [read_arc, try_read_arc, try_read_arc_for, try_read_arc_until]
);

macro_rules! monitors {
    ($($type:ty => |$lock:ident| $guard:expr;)*) => {$(
        impl Monitor for $type {
            fn guard(&'static self) -> Box<dyn Guard> {
                let $lock = self;
                Box::new($guard)
            }
        }
    )*};
    ($($type:ty),*) => {
        monitors! {$($type => |lock| HeldGuard {
            _hold: lock.exclusive(Form::Plain).unwrap(),
            held: lock.held().unwrap(),
        };)*}
    };
}

monitors!(RawReentrantLock, RawReentrantReadWriteLock, super::Custom);
monitors! {
    ReentrantLock<i32> => |lock| lock.lock();
    ReentrantReadWriteLock<i32> => |lock| lock.write();
    Mutex<i32> => |lock| lock.lock();
    Arc<Mutex<i32>> => |lock| lock.lock_arc();
    RwLock<i32> => |lock| lock.write();
    Arc<RwLock<i32>> => |lock| lock.write_arc();
}

macro_rules! asynchronous {
    ($($type:ty => $method:ident($($arg:expr)?)),*) => {$(
        impl Async for $type {
            fn task(&'static self) -> Task<Hold> {
                let acquire = self.$method($($arg)?);
                Task::new(async { boxed(acquire.await) })
            }
        }
    )*};
}

asynchronous!(Semaphore => acquire_async(2), Mutex<i32> => lock_async(), RwLock<i32> => write_async());

macro_rules! reentrant {
    ($($type:ty),*: $is_locked:ident, $is_mine:ident, $holds:ident) => {$(
        impl Reentrant for $type {
            fn is_locked(&self) -> bool { self.$is_locked() }
            fn is_mine(&self) -> bool { self.$is_mine() }
            fn holds(&self) -> usize { self.$holds() }
            fn owner(&self) -> Option<ThreadId> { self.owner() }
            fn is_fair(&self) -> bool { self.is_fair() }
            fn queued_threads(&self) -> Vec<ThreadId> { self.queued_threads() }
        }
    )*};
}

reentrant!(ReentrantLock<i32>, RawReentrantLock: is_locked, is_held_by_current_thread, hold_count);
reentrant!(ReentrantReadWriteLock<i32>, RawReentrantReadWriteLock:
    is_write_locked, is_write_locked_by_current_thread, write_hold_count);

impl ReentrantReadWrite for ReentrantReadWriteLock<i32> {
    fn reads(&self) -> (usize, usize) {
        (self.read_hold_count(), self.read_lock_count())
    }

    fn upgrade(&'static self, read: Hold, form: Form) -> Result<Hold, (Hold, SyncError)> {
        let read = *read.downcast::<ReadGuard<'_, i32>>().unwrap();
        let upgraded = match form {
            Form::Plain => ReadGuard::upgrade(read),
            Form::Interruptibly => ReadGuard::upgrade_interruptibly(read),
            Form::Try => ReadGuard::try_upgrade(read),
            Form::For(time) => ReadGuard::try_upgrade_for(read, time),
            Form::Until(time) => ReadGuard::try_upgrade_until(read, Instant::now() + time),
        };
        upgraded.map(boxed).map_err(|error| {
            let cause = error.cause();
            (boxed(error.into_guard()), cause)
        })
    }

    fn downgrade(&'static self, write: Hold) -> Hold {
        boxed(WriteGuard::downgrade(*write.downcast::<WriteGuard<'_, i32>>().unwrap()))
    }
}

impl ReentrantReadWrite for RawReentrantReadWriteLock {
    fn reads(&self) -> (usize, usize) {
        (self.read_hold_count(), self.read_lock_count())
    }

    fn upgrade(&'static self, read: Hold, form: Form) -> Result<Hold, (Hold, SyncError)> {
        let upgraded = match form {
            Form::Plain => self.upgrade(),
            Form::Interruptibly => self.upgrade_interruptibly(),
            Form::Try => self.try_upgrade().outcome(),
            Form::For(time) => self.try_upgrade_for(time),
            Form::Until(time) => self.try_upgrade_until(Instant::now() + time),
        };
        let write = |()| unlocking(self, (), |lock, ()| lock.unlock_write());
        upgraded.map(write).map_err(|cause| (read, cause))
    }

    fn downgrade(&'static self, _write: Hold) -> Hold {
        self.shared(Form::Plain).unwrap()
    }
}
