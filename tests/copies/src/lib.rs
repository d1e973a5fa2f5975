//! Calls on shared synchronizers. The tests both link this crate and load it as a library, and so
//! can make each call through either copy of the aqs crates.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_core::{Interrupter, ThreadId};
use aqs_locks::raw::{RawReentrantLock, RawReentrantReadWriteLock};
use aqs_locks::{
    CountDownLatch, Mutex, ReadGuard, ReentrantLock, ReentrantReadWriteLock, RwLock, Semaphore,
    Stamp, StampedCell, StampedLock, WriteGuard,
};

/// One of each synchronizer.
#[allow(missing_docs, missing_debug_implementations, reason = "the fields' types say it all")]
pub struct Shared {
    pub reentrant: ReentrantLock<()>,
    pub raw: RawReentrantLock,
    pub read_write: ReentrantReadWriteLock<()>,
    pub raw_read_write: RawReentrantReadWriteLock,
    pub stamped: StampedLock,
    pub cell: StampedCell<u64>,
    pub mutex: Mutex<()>,
    pub rwlock: RwLock<()>,
    pub semaphore: Semaphore,
    pub latch: CountDownLatch,
    pub condition: Condition,
    /// For two parties. Its action waits for `latch`.
    pub barrier: CyclicBarrier<Box<dyn FnMut() + Send>>,
}

/// A way to hold one of the [`Shared`] locks.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "they are named for the fields")]
pub enum Way {
    Reentrant,
    Read,
    Write,
    StampedRead,
    StampedWrite,
    Mutex,
    PlainRead,
    PlainWrite,
    Permit,
}

/// A guard of any kind.
pub type Hold = Box<dyn Any>;

/// What a test can do through one copy.
pub trait Calls: Sync {
    /// The calling thread's id in this copy.
    fn thread_id(&self) -> ThreadId {
        ThreadId::current()
    }

    /// Waits at most `timeout` for the lock.
    fn hold(&self, shared: &'static Shared, way: Way, timeout: Duration) -> Option<Hold> {
        let stamped = |stamp| Stamped(&shared.stamped, stamp);
        match way {
            Way::Reentrant => boxed(shared.reentrant.try_lock_for(timeout).ok()),
            Way::Read => boxed(shared.read_write.try_read_for(timeout).ok()),
            Way::Write => boxed(shared.read_write.try_write_for(timeout).ok()),
            Way::StampedRead => boxed(shared.stamped.try_read_for(timeout).ok().map(stamped)),
            Way::StampedWrite => boxed(shared.stamped.try_write_for(timeout).ok().map(stamped)),
            Way::Mutex => boxed(shared.mutex.try_lock_for(timeout)),
            Way::PlainRead => boxed(shared.rwlock.try_read_for(timeout)),
            Way::PlainWrite => boxed(shared.rwlock.try_write_for(timeout)),
            Way::Permit => boxed(shared.semaphore.try_acquire_for(1, timeout).ok()),
        }
    }

    /// Whether `try_write` gets the read-write lock.
    fn try_write(&self, shared: &Shared) -> bool {
        shared.read_write.try_write().is_some()
    }

    /// Drops a guard that either copy has made.
    fn end_read(&self, guard: ReadGuard<'_, ()>) {
        drop(guard);
    }

    /// Tries to upgrade such a guard and downgrade it again. Returns it, and whether that worked.
    fn write_through<'a>(&self, guard: ReadGuard<'a, ()>) -> (ReadGuard<'a, ()>, bool) {
        match ReadGuard::try_upgrade(guard) {
            Ok(writing) => (WriteGuard::downgrade(writing), true),
            Err(error) => (error.into_guard(), false),
        }
    }

    /// Tries each raw lock.
    fn try_lock_raw(&self, shared: &Shared) -> [bool; 2] {
        [shared.raw.try_lock(), shared.raw_read_write.try_write()]
    }

    /// Whether each raw lock lets the caller use a Condition, and then unlock.
    fn use_raw(&self, shared: &Shared) -> [bool; 4] {
        let (raw, read_write) = (&shared.raw, &shared.raw_read_write);
        [
            raw.held().is_ok(),
            raw.unlock().is_ok(),
            read_write.held().is_ok(),
            read_write.unlock_write().is_ok(),
        ]
    }

    /// Who holds the raw locks.
    fn raw_owners(&self, shared: &Shared) -> [Option<ThreadId>; 2] {
        [shared.raw.owner(), shared.raw_read_write.owner()]
    }

    /// Takes the stamped lock for writing.
    fn stamp(&self, shared: &Shared) -> Stamp {
        shared.stamped.write()
    }

    /// Adds one to the cell, after waiting for the latch inside the update.
    fn update_cell_slowly(&self, shared: &Shared) {
        shared.cell.update(|value| {
            shared.latch.wait();
            *value += 1;
        });
    }

    /// `None` if the load panics, which must not unwind into another copy.
    fn load_cell(&self, shared: &Shared) -> Option<u64> {
        catch_unwind(AssertUnwindSafe(|| shared.cell.load())).ok()
    }

    /// Waits at the barrier.
    fn arrive(&self, shared: &Shared) -> Option<usize> {
        shared.barrier.wait().ok()
    }

    /// Whether `Debug` gets the barrier's lock.
    fn can_inspect_barrier(&self, shared: &Shared) -> bool {
        format!("{:?}", shared.barrier).contains("number_waiting")
    }

    /// Waits for the latch.
    fn await_latch(&self, shared: &Shared) {
        shared.latch.wait();
    }

    /// Opens the latch.
    fn open_latch(&self, shared: &Shared) {
        shared.latch.count_down();
    }

    /// Waits on the Condition, under the reentrant lock.
    fn await_signal(&self, shared: &Shared) {
        shared.condition.wait(&mut shared.reentrant.lock());
    }

    /// Whether there was a waiter to signal.
    fn signal(&self, shared: &Shared) -> bool {
        shared.condition.signal(&shared.reentrant.lock())
    }

    /// A handle for the calling thread.
    fn interrupter(&self) -> Interrupter {
        Interrupter::current()
    }

    /// Interrupts through `handle` and drops it. Returns whether that interrupted the caller.
    fn is_hit_by(&self, handle: Interrupter) -> bool {
        handle.interrupt();
        drop(handle);
        Interrupter::clear()
    }
}

struct ThisCopy;

impl Calls for ThisCopy {}

/// The calls of the copy that this is read from.
#[unsafe(no_mangle)]
pub static AQS_CALLS: &dyn Calls = &ThisCopy;

fn boxed(guard: Option<impl Any>) -> Option<Hold> {
    Some(Box::new(guard?))
}

struct Stamped(&'static StampedLock, Stamp);

impl Drop for Stamped {
    fn drop(&mut self) {
        self.0.unlock(self.1).expect("its stamp is valid");
    }
}
