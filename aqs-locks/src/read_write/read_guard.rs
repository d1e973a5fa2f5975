//! The guards of a read hold.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

use super::lock::ReentrantReadWriteLock;
use super::reader::ReadHold;
use super::strategy::ReadWrite;

/// One read hold on a [`ReentrantReadWriteLock`], released when it is dropped. It cannot be sent
/// to another thread.
///
/// `L` is how it reaches the lock: a borrow, or the `Arc` of an [`ArcReadGuard`].
///
/// ```
/// let lock = aqs_locks::ReentrantReadWriteLock::new(vec![1, 2]);
/// let (first, second) = (lock.read(), lock.read());
/// assert_eq!(first.len() + second.len(), 4);
/// ```
#[must_use = "the lock is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct ReadGuard<'a, T: ?Sized, L = &'a ReentrantReadWriteLock<T>>
where
    L: Deref<Target = ReentrantReadWriteLock<T>>,
{
    pub(super) fields: Fields<T, L>,
    borrow: PhantomData<&'a ()>,
}

/// The fields of a `ReadGuard`. They are a type of their own so that its `Sync` impl need not repeat
/// the guard's bound on `L`, which the compiler cannot prove inside a future if `T` has a lifetime.
pub(super) struct Fields<T: ?Sized, L> {
    pub(super) lock: L,
    pub(super) hold: ReadHold,
    of_this_thread: PhantomData<*const T>,
}

// SAFETY: all that a `&ReadGuard` gives is `&T`.
unsafe impl<T: Sync + ?Sized, L> Sync for Fields<T, L> {}

/// A [`ReadGuard`] that keeps its lock alive, and so has no lifetime.
///
/// ```
/// use aqs_locks::{ArcReadGuard, ReentrantReadWriteLock};
///
/// let reading: ArcReadGuard<i32> = std::sync::Arc::new(ReentrantReadWriteLock::new(1)).read_arc();
/// assert_eq!(*reading, 1);
/// ```
pub type ArcReadGuard<T> = ReadGuard<'static, T, Arc<ReentrantReadWriteLock<T>>>;

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> ReadGuard<'_, T, L> {
    /// For a hold that has just been taken, with the data not lent mutably.
    #[inline]
    pub(super) fn new(lock: L, hold: ReadHold) -> Self {
        Self { fields: Fields { lock, hold, of_this_thread: PhantomData }, borrow: PhantomData }
    }
}

impl<'a, T: ?Sized> ReadGuard<'a, T> {
    /// Narrows the guard to a part of the data. It is still a read hold, and still counts as a
    /// borrow, but it can no longer be upgraded.
    pub fn map<U: ?Sized>(guard: Self, f: impl FnOnce(&T) -> &U) -> MappedReadGuard<'a, U> {
        MappedReadGuard::map(Self::whole(guard), f)
    }

    /// Like [`map`](Self::map), for a part that may not be there.
    ///
    /// # Errors
    /// The guard, if `f` answers `None`.
    pub fn try_map<U: ?Sized>(
        guard: Self,
        f: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<MappedReadGuard<'a, U>, Self> {
        match f(&guard).map(NonNull::from) {
            Some(part) => Ok(Self::whole(guard).narrowed(part)),
            None => Err(guard),
        }
    }

    fn whole(guard: Self) -> MappedReadGuard<'a, T> {
        let guard = ManuallyDrop::new(guard);
        MappedReadGuard {
            lock: &guard.fields.lock.strategy,
            hold: guard.fields.hold,
            part: NonNull::from(&**guard),
            lends: PhantomData,
        }
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> Deref for ReadGuard<'_, T, L> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the read hold keeps other threads from writing, and no Condition wait gives it
        // up. Its own thread had no `borrow_mut` when the guard was made, and gets none while it
        // has read holds.
        unsafe { &*self.fields.lock.data.as_ptr() }
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> Drop for ReadGuard<'_, T, L> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it is the guard's hold.
        unsafe { self.fields.lock.strategy.unlock_read(self.fields.hold) };
    }
}

impl<T: fmt::Debug + ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> fmt::Debug
    for ReadGuard<'_, T, L>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display + ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> fmt::Display
    for ReadGuard<'_, T, L>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

/// A [`ReadGuard`] that [`map`](ReadGuard::map) has narrowed to a part of the data.
///
/// ```
/// use aqs_locks::{MappedReadGuard, ReadGuard, ReentrantReadWriteLock};
///
/// let lock = ReentrantReadWriteLock::new((7, String::from("seven")));
/// let name: MappedReadGuard<'_, str> = ReadGuard::map(lock.read(), |(_, name)| name.as_str());
/// assert_eq!((&*name, lock.read_hold_count()), ("seven", 1));
/// ```
#[must_use = "the lock is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct MappedReadGuard<'a, T: ?Sized> {
    lock: &'a ReadWrite,
    hold: ReadHold,
    /// Not a reference, since it is valid only until the hold ends. It also makes the guard `!Send`.
    part: NonNull<T>,
    lends: PhantomData<&'a T>,
}

// SAFETY: all that a `&MappedReadGuard` gives is `&T`.
unsafe impl<T: Sync + ?Sized> Sync for MappedReadGuard<'_, T> {}

impl<'a, T: ?Sized> MappedReadGuard<'a, T> {
    /// Narrows the guard further.
    pub fn map<U: ?Sized>(guard: Self, f: impl FnOnce(&T) -> &U) -> MappedReadGuard<'a, U> {
        let part = NonNull::from(f(&guard));
        guard.narrowed(part)
    }

    /// Like [`map`](Self::map), for a part that may not be there.
    ///
    /// # Errors
    /// The guard, if `f` answers `None`.
    pub fn try_map<U: ?Sized>(
        guard: Self,
        f: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<MappedReadGuard<'a, U>, Self> {
        match f(&guard).map(NonNull::from) {
            Some(part) => Ok(guard.narrowed(part)),
            None => Err(guard),
        }
    }

    /// `part` was borrowed from the data under this hold.
    fn narrowed<U: ?Sized>(self, part: NonNull<U>) -> MappedReadGuard<'a, U> {
        let Self { lock, hold, .. } = *ManuallyDrop::new(self);
        MappedReadGuard { lock, hold, part, lends: PhantomData }
    }
}

impl<T: ?Sized> Deref for MappedReadGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: the part was borrowed through a `ReadGuard`, whose hold this guard has taken
        // over. The lock is borrowed for as long, so its data has not moved.
        unsafe { self.part.as_ref() }
    }
}

impl<T: ?Sized> Drop for MappedReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it is the guard's hold.
        unsafe { self.lock.unlock_read(self.hold) };
    }
}

impl<T: fmt::Debug + ?Sized> fmt::Debug for MappedReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display + ?Sized> fmt::Display for MappedReadGuard<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
