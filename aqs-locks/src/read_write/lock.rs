//! `ReentrantReadWriteLock` and its guards.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use aqs_core::{QueuedSynchronizer, SyncError, Wait};

use super::calls::read_write_queries;
use super::strategy::{Claim, Policy, ReadWrite};
use super::table::Table;
use crate::common::call_forms::call_family;
use crate::common::data_access::data_lock;
use crate::common::lending::{BorrowError, Conflict, lending_guard};

/// A read-write lock that is reentrant in both modes, with downgrade and upgrade.
///
/// - Readers share, and a writer excludes every other thread.
/// - A thread that holds the lock in either mode gets a read hold at once, whoever is queued.
/// - A thread that only reads cannot [`write`](Self::write), which would wait for itself. It can
///   [`upgrade`](ReadGuard::upgrade).
/// - A [`WriteGuard`] lends the data as a `RefCell` does, and its thread's [`ReadGuard`]s count as
///   shared borrows.
///
/// While writes are rare, readers write to no shared memory. A thread's first read of any such
/// lock allocates a small table, so do not use one inside a global allocator.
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
    data: RefCell<T>,
}

#[cfg(all(target_pointer_width = "64", not(any(aqs_loom, aqs_shuttle))))]
static_assertions::const_assert!(size_of::<ReentrantReadWriteLock<()>>() <= 64);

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
        match self.read_unless_lent() {
            Ok(guard) => guard,
            Err(error) => error.refuse("make a ReadGuard"),
        }
    }

    /// Takes a read hold unless another thread writes, or this one has a live
    /// [`borrow_mut`](WriteGuard::borrow_mut). It passes the queue under every policy.
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    pub fn try_read(&self) -> Option<ReadGuard<'_, T>> {
        if self.is_lent_mutably() {
            return None;
        }
        self.strategy.try_read().map(|table| self.read_guard(table))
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
    #[inline(always)]
    #[track_caller]
    #[doc(alias = "writeLock")]
    pub fn write(&self) -> WriteGuard<'_, T> {
        self.strategy.write();
        self.write_guard()
    }

    /// Takes the write lock if it is free, or adds a hold if the calling thread has it. It passes
    /// the queue under every policy.
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    pub fn try_write(&self) -> Option<WriteGuard<'_, T>> {
        self.strategy.try_write().then(|| self.write_guard())
    }

    call_family! {
        /// [`WouldDeadlock`](SyncError::WouldDeadlock), at once, if the calling thread has only
        /// read holds.
        like write: write_interruptibly, try_write_for, try_write_until;
        fn(&self) -> Result<WriteGuard<'_, T>, SyncError>
            = |wait| self.strategy.write_with(wait).map(|()| self.write_guard())
    }

    read_write_queries!();

    #[inline]
    fn read_unless_lent(&self) -> Result<ReadGuard<'_, T>, BorrowError> {
        // A biased lock has no writer, so nothing is lent.
        let table = match self.strategy.read_biased() {
            Some(table) => table,
            None if self.is_lent_mutably() => return Err(BorrowError(Conflict::BorrowMut)),
            None => self.strategy.read_counted(),
        };
        Ok(self.read_guard(table))
    }

    #[inline]
    fn read_with(&self, wait: Wait) -> Result<ReadGuard<'_, T>, SyncError> {
        if self.is_lent_mutably() {
            return wait.check_interrupt().and(Err(SyncError::WouldDeadlock));
        }
        self.strategy.read_with(wait).map(|table| self.read_guard(table))
    }

    /// Whether the calling thread has a live `borrow_mut`. Only the writer may look at the flag.
    #[inline]
    fn is_lent_mutably(&self) -> bool {
        self.strategy.is_writer() && self.data.try_borrow().is_err()
    }

    /// For a read hold that has just been taken, with the data not lent mutably.
    #[inline]
    fn read_guard(&self, table: &'static Table) -> ReadGuard<'_, T> {
        ReadGuard { lock: self, table, of_this_thread: PhantomData }
    }

    /// For a write hold that has just been taken.
    #[inline]
    pub(super) fn write_guard(&self) -> WriteGuard<'_, T> {
        WriteGuard { lock: self, of_this_thread: PhantomData }
    }
}

data_lock!(
    ReentrantReadWriteLock,
    serialize = |lock, serializer| lock.read_unless_lent().map(|data| data.serialize(serializer))
);

impl<T: ?Sized> fmt::Debug for ReentrantReadWriteLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strategy.describe("ReentrantReadWriteLock", f)
    }
}

/// One read hold on a [`ReentrantReadWriteLock`], released when it is dropped. It cannot be sent
/// to another thread.
///
/// ```
/// let lock = aqs_locks::ReentrantReadWriteLock::new(vec![1, 2]);
/// let (first, second) = (lock.read(), lock.read());
/// assert_eq!(first.len() + second.len(), 4);
/// ```
#[must_use = "the lock is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct ReadGuard<'a, T: ?Sized> {
    pub(super) lock: &'a ReentrantReadWriteLock<T>,
    table: &'static Table,
    of_this_thread: PhantomData<*const ()>,
}

// SAFETY: all that a `&ReadGuard` gives is `&T`.
unsafe impl<T: Sync + ?Sized> Sync for ReadGuard<'_, T> {}

impl<T: ?Sized> Deref for ReadGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the read hold keeps other threads from writing, and no Condition wait gives it
        // up. Its own thread had no `borrow_mut` when the guard was made, and gets none while it
        // has read holds.
        unsafe { &*self.lock.data.as_ptr() }
    }
}

impl<T: ?Sized> Drop for ReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.strategy.unlock_read(self.table);
    }
}

impl<T: fmt::Debug + ?Sized> fmt::Debug for ReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display + ?Sized> fmt::Display for ReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

/// One write hold on a [`ReentrantReadWriteLock`], released when it is dropped. It stays on its
/// thread. That thread's [`ReadGuard`]s count as borrows of the data.
///
/// ```
/// let lock = aqs_locks::ReentrantReadWriteLock::new(1);
/// let writing = lock.write();
/// *writing.borrow_mut() += 1;
/// let reading = lock.read();
/// assert!(writing.try_borrow_mut().is_err());
/// assert_eq!(*reading, 2);
/// ```
#[must_use = "the lock is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct WriteGuard<'a, T: ?Sized> {
    lock: &'a ReentrantReadWriteLock<T>,
    of_this_thread: PhantomData<*const ()>,
}

lending_guard!(WriteGuard, has_read_guards = |strategy| strategy.writer_reads());

impl<'a, T: ?Sized> WriteGuard<'a, T> {
    /// Trades this write hold for a read hold, with no other writer in between. If it was the
    /// thread's last write hold, queued readers come in.
    ///
    /// # Panics
    /// If another guard of this thread has a live [`borrow_mut`](Self::borrow_mut).
    #[track_caller]
    pub fn downgrade(guard: Self) -> ReadGuard<'a, T> {
        guard.lock.read()
    }
}

impl<T: ?Sized> Drop for WriteGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.strategy.release(Claim::One);
    }
}
