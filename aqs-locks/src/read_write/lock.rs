//! `ReentrantReadWriteLock`.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use aqs_core::{SyncError, Wait};

use super::queries::read_write_queries;
use super::read_guard::{ArcReadGuard, ReadGuard};
use super::reader::ReadHold;
use super::strategy::{Policy, ReadWrite};
use super::write_guard::{ArcWriteGuard, WriteGuard};
use crate::common::call_forms::call_family;
use crate::common::lending::{self, BorrowError, or_refuse};

/// A read-write lock that is reentrant in both modes, with downgrade and upgrade.
///
/// - Readers share, and a writer excludes every other thread.
/// - A thread that holds the lock in either mode gets a read hold at once, whoever is queued.
/// - A thread that only reads cannot [`write`](Self::write), which would wait for itself. It can
///   [`upgrade`](ReadGuard::upgrade).
/// - A [`WriteGuard`] lends the data as a `RefCell` does, and its thread's [`ReadGuard`]s count as
///   shared borrows.
///
/// Where reads of different threads keep overlapping and writes are rare, the lock allocates a few
/// counters for each core, and readers write to no memory that they share. It never calls the global
/// allocator, and so can be used inside one.
///
/// It has no async form, because a hold belongs to a thread: a task may move to another thread
/// while it holds the lock, and other tasks on its thread would walk in. Tasks can use `RwLock`.
///
/// ```
/// use aqs_locks::{ReentrantReadWriteLock, WriteGuard};
///
/// let cache = ReentrantReadWriteLock::new(None);
/// if cache.read().is_none() {
///     let writing = cache.write();
///     writing.borrow_mut().get_or_insert(42);
///     let reading = WriteGuard::downgrade(writing); // No other writer gets in between.
///     assert_eq!(*reading, Some(42));
/// }
/// ```
pub struct ReentrantReadWriteLock<T: ?Sized> {
    pub(super) strategy: ReadWrite,
    pub(super) data: RefCell<T>,
}

#[cfg(all(target_pointer_width = "64", not(any(aqs_loom, aqs_shuttle))))]
static_assertions::const_assert!(
    size_of::<ReentrantReadWriteLock<()>>() <= size_of::<aqs_core::Aqs>() + 40
);

// SAFETY: only the writer touches the `RefCell`'s flag or gets `&mut T`, and it excludes every
// other thread. Readers share `&T`.
unsafe impl<T: Send + Sync + ?Sized> Sync for ReentrantReadWriteLock<T> {}

impl<T> ReentrantReadWriteLock<T> {
    /// A barging lock: writers pass the queue, and a new reader waits only if the first in the
    /// queue is a writer. Once the first waiter has been passed over for about a millisecond,
    /// newcomers queue behind it.
    pub const fn new(data: T) -> Self {
        Self { strategy: ReadWrite::new(Policy::BARGING), data: RefCell::new(data) }
    }

    /// A fair lock: every newcomer waits behind the queue.
    pub const fn fair(data: T) -> Self {
        Self { strategy: ReadWrite::new(Policy::FAIR), data: RefCell::new(data) }
    }

    /// Writers barge as with [`new`](Self::new), and a new reader waits behind the queue, so it
    /// never passes a queued writer.
    pub const fn writer_preferring(data: T) -> Self {
        Self { strategy: ReadWrite::new(Policy::WRITER_PREFERRING), data: RefCell::new(data) }
    }

    /// Consumes the lock and returns the data.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }
}

impl<T: ?Sized> ReentrantReadWriteLock<T> {
    /// Waits for a read hold. An interrupt stays pending.
    ///
    /// # Panics
    /// If the calling thread has a live [`borrow_mut`](WriteGuard::borrow_mut). Every form panics
    /// if the thread has 2^31 - 1 read holds already.
    #[inline]
    #[track_caller]
    #[doc(alias = "readLock")]
    pub fn read(&self) -> ReadGuard<'_, T> {
        ReadGuard::new(self, self.read_hold())
    }

    /// Takes a read hold unless another thread writes, or this one has a live
    /// [`borrow_mut`](WriteGuard::borrow_mut). It passes the queue under every policy.
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_read(&self) -> Option<ReadGuard<'_, T>> {
        self.try_read_hold().map(|hold| ReadGuard::new(self, hold))
    }

    call_family! {
        /// [`WouldDeadlock`](SyncError::WouldDeadlock) if the calling thread has a live
        /// [`borrow_mut`](WriteGuard::borrow_mut).
        like read: read_interruptibly, try_read_for, try_read_until;
        fn(&self) -> Result<ReadGuard<'_, T>, SyncError> = |wait| self.read_with(wait)
    }

    /// Waits for the write lock, or adds a hold if the calling thread has it. An interrupt stays
    /// pending.
    ///
    /// # Panics
    /// If the calling thread has only read holds. Every form panics if the thread has 2^31 - 1
    /// write holds already.
    #[inline]
    #[track_caller]
    #[doc(alias = "writeLock")]
    pub fn write(&self) -> WriteGuard<'_, T> {
        self.strategy.write();
        WriteGuard::new(self)
    }

    /// Takes the write lock if it is free, or adds a hold if the calling thread has it. It passes
    /// the queue under every policy.
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_write(&self) -> Option<WriteGuard<'_, T>> {
        self.strategy.try_write().then(|| WriteGuard::new(self))
    }

    call_family! {
        /// [`WouldDeadlock`](SyncError::WouldDeadlock), at once, if the calling thread has only
        /// read holds.
        like write: write_interruptibly, try_write_for, try_write_until;
        fn(&self) -> Result<WriteGuard<'_, T>, SyncError>
            = |wait| self.strategy.write_with(wait).map(|()| WriteGuard::new(self))
    }

    /// Like [`read`](Self::read), but the guard keeps the lock alive, and so has no lifetime.
    ///
    /// # Panics
    /// As for `read`.
    #[inline]
    #[track_caller]
    pub fn read_arc(self: &Arc<Self>) -> ArcReadGuard<T> {
        let hold = self.read_hold();
        ReadGuard::new(Arc::clone(self), hold)
    }

    /// Like [`try_read`](Self::try_read), with the guard of [`read_arc`](Self::read_arc).
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_read_arc(self: &Arc<Self>) -> Option<ArcReadGuard<T>> {
        self.try_read_hold().map(|hold| ReadGuard::new(Arc::clone(self), hold))
    }

    /// Like [`write`](Self::write), but the guard keeps the lock alive, and so has no lifetime.
    ///
    /// # Panics
    /// As for `write`.
    #[inline]
    #[track_caller]
    pub fn write_arc(self: &Arc<Self>) -> ArcWriteGuard<T> {
        self.strategy.write();
        WriteGuard::new(Arc::clone(self))
    }

    /// Like [`try_write`](Self::try_write), with the guard of [`write_arc`](Self::write_arc).
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_write_arc(self: &Arc<Self>) -> Option<ArcWriteGuard<T>> {
        self.strategy.try_write().then(|| WriteGuard::new(Arc::clone(self)))
    }

    /// The data, without locking: `&mut self` shows that no guard is in use.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    read_write_queries!();

    #[inline]
    #[track_caller]
    fn read_hold(&self) -> ReadHold {
        match self.strategy.read_idle(Wait::FOREVER) {
            Some(hold) => hold,
            None => {
                std::hint::cold_path();
                self.read_contended()
            }
        }
    }

    #[inline(never)]
    #[track_caller]
    fn read_contended(&self) -> ReadHold {
        match self.strategy.read_striped(Wait::FOREVER) {
            Some(hold) => hold,
            None => self.read_unless_lent(),
        }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn read_unless_lent(&self) -> ReadHold {
        or_refuse(self.check_not_lent(), lending::READ);
        self.strategy.read()
    }

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_read_hold(&self) -> Option<ReadHold> {
        match self.strategy.read_at_once(Wait::at_most(Duration::ZERO)) {
            None if self.check_not_lent().is_ok() => self.strategy.try_read(),
            at_once => at_once,
        }
    }

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn read_with(&self, wait: Wait) -> Result<ReadGuard<'_, T>, SyncError> {
        wait.check_interrupt()?;
        let hold = match self.strategy.read_at_once(wait) {
            Some(hold) => hold,
            None if self.check_not_lent().is_err() => return Err(SyncError::WouldDeadlock),
            None => self.strategy.read_with(wait)?,
        };
        Ok(ReadGuard::new(self, hold))
    }

    /// Fails if the calling thread has a live `borrow_mut`. Only the writer may look at the flag.
    ///
    /// Nothing between this look and the count of the read hold allocates or runs a caller's code,
    /// and from then on `borrow_mut` is refused.
    fn check_not_lent(&self) -> Result<(), BorrowError> {
        if self.strategy.is_writer() { lending::lend(&self.data).map(drop) } else { Ok(()) }
    }
}

impl<T: Default> Default for ReentrantReadWriteLock<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for ReentrantReadWriteLock<T> {
    fn from(data: T) -> Self {
        Self::new(data)
    }
}

/// Waits for the lock, and serializes the data alone. Fails if the calling thread has the data
/// borrowed mutably.
#[cfg(feature = "serde")]
impl<T: serde::Serialize + ?Sized> serde::Serialize for ReentrantReadWriteLock<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.check_not_lent().map_err(serde::ser::Error::custom)?;
        self.read().serialize(serializer)
    }
}

/// Deserializes the data alone. The lock is unlocked, with the policy of `new`.
#[cfg(feature = "serde")]
impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for ReentrantReadWriteLock<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer).map(Self::new)
    }
}

impl<T: ?Sized> fmt::Debug for ReentrantReadWriteLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strategy.describe("ReentrantReadWriteLock", f)
    }
}
