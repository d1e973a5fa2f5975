//! The guard of a write hold.

use std::cell::{Ref, RefMut};
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use aqs_core::{Attempt, ExclusiveGuard, Owned, QueuedSynchronizer};

use super::lock::ReentrantReadWriteLock;
use super::read_guard::ReadGuard;
use super::strategy::Claim;
use crate::common::lending::{self, BorrowError, Conflict, or_refuse};

/// One write hold on a [`ReentrantReadWriteLock`], released when it is dropped. It stays on its
/// thread. That thread's [`ReadGuard`]s count as borrows of the data.
///
/// `L` is how it reaches the lock: a borrow, or the `Arc` of an [`ArcWriteGuard`].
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
pub struct WriteGuard<'a, T: ?Sized, L = &'a ReentrantReadWriteLock<T>>
where
    L: Deref<Target = ReentrantReadWriteLock<T>>,
{
    lock: L,
    of_this_thread: PhantomData<(&'a (), *const ())>,
}

/// A [`WriteGuard`] that keeps its lock alive, and so has no lifetime.
///
/// ```
/// use aqs_locks::{ArcWriteGuard, ReentrantReadWriteLock};
///
/// let writing: ArcWriteGuard<i32> = std::sync::Arc::new(ReentrantReadWriteLock::new(1)).write_arc();
/// *writing.borrow_mut() += 1;
/// assert_eq!(*ArcWriteGuard::downgrade(writing), 2);
/// ```
pub type ArcWriteGuard<T> = WriteGuard<'static, T, Arc<ReentrantReadWriteLock<T>>>;

impl<'a, T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>> + Clone> WriteGuard<'a, T, L> {
    /// Trades this write hold for a read hold, with no other writer in between. If it was the
    /// thread's last write hold, queued readers come in.
    ///
    /// # Panics
    /// If another guard of this thread has a live [`borrow_mut`](Self::borrow_mut).
    #[track_caller]
    pub fn downgrade(guard: Self) -> ReadGuard<'a, T, L> {
        drop(or_refuse(guard.try_borrow(), lending::READ));
        ReadGuard::new(guard.lock.clone(), guard.lock.strategy.read_as_writer(Attempt::barging()))
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> WriteGuard<'_, T, L> {
    /// For a hold that has just been taken.
    #[inline]
    pub(super) fn new(lock: L) -> Self {
        Self { lock, of_this_thread: PhantomData }
    }

    /// Lends the data for reading.
    ///
    /// # Panics
    /// If a [`borrow_mut`](Self::borrow_mut) of this lock is alive, through any guard.
    #[inline]
    #[track_caller]
    #[allow(clippy::should_implement_trait, reason = "named after RefCell's")]
    pub fn borrow(&self) -> Ref<'_, T> {
        or_refuse(self.try_borrow(), "borrow")
    }

    /// Lends the data for writing.
    ///
    /// # Panics
    /// If any other borrow of this lock is alive, through any guard.
    #[inline]
    #[track_caller]
    #[allow(clippy::should_implement_trait, reason = "named after RefCell's")]
    pub fn borrow_mut(&self) -> RefMut<'_, T> {
        or_refuse(self.try_borrow_mut(), "borrow mutably")
    }

    /// Lends the data for reading.
    ///
    /// # Errors
    /// Where [`borrow`](Self::borrow) would panic.
    #[inline]
    pub fn try_borrow(&self) -> Result<Ref<'_, T>, BorrowError> {
        lending::lend(&self.lock.data)
    }

    /// Lends the data for writing.
    ///
    /// # Errors
    /// Where [`borrow_mut`](Self::borrow_mut) would panic.
    #[inline]
    pub fn try_borrow_mut(&self) -> Result<RefMut<'_, T>, BorrowError> {
        if self.lock.strategy.occupancy.writers_reads() > 0 {
            return Err(BorrowError(Conflict::ReadGuard));
        }
        lending::lend_mut(&self.lock.data)
    }
}

// SAFETY: `assert_can_wait` finds that the lock has lent this thread nothing. Its other guards lend
// nothing until they are asked to, and only this thread, which is in the wait, can ask. The wait
// runs no waker: this lock has no futures, and a Condition moves no task into the queue of a guard
// that leaves `WAITS_BESIDE_TASKS` false. `current_holds` is exact.
unsafe impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> ExclusiveGuard
    for WriteGuard<'_, T, L>
{
    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        &self.lock.strategy
    }

    #[inline]
    #[track_caller]
    fn assert_can_wait(&self) {
        drop(or_refuse(self.try_borrow_mut(), lending::WAIT));
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> Drop for WriteGuard<'_, T, L> {
    #[inline]
    fn drop(&mut self) {
        self.lock.strategy.release(Claim::One);
    }
}

impl<T: fmt::Debug + ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> fmt::Debug
    for WriteGuard<'_, T, L>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lending::describe(&self.lock.data, f)
    }
}
