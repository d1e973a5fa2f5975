//! Lets a Condition wait through the exclusive guards of `lock_api`.
//!
//! Such a lock has one exclusive guard, and all that it lends borrows that guard. A wait borrows
//! the guard mutably or owns it, so nothing is lent meanwhile: that makes each impl below sound.

use std::sync::Arc;

use lock_api::{ArcMutexGuard, ArcRwLockWriteGuard, MutexGuard, RwLockWriteGuard};
use lock_api::{RawMutex, RawRwLock};

use super::conditions::{AsyncGuard, ExclusiveGuard};
use crate::synchronizer::Owned;

/// A raw lock for `lock_api` whose exclusive guards a Condition can wait through.
///
/// # Safety
/// While the raw lock is held exclusively, releasing the synchronizer's
/// [`current_holds`](Owned::current_holds) must unlock it, and acquiring them must lock it
/// again, with the guard's state still valid. The hooks must not panic in doing so.
///
/// ```
/// use aqs_core::{Owned, RawExclusive};
///
/// struct Raw<S>(S);
///
/// // SAFETY: it has no `lock_api` guards yet. Its `RawMutex` must lock and unlock by
/// // acquiring and releasing `self.0`, and keep nothing else.
/// unsafe impl<S: Owned> RawExclusive for Raw<S> {
///     unsafe fn synchronizer(&self) -> &impl Owned {
///         &self.0
///     }
/// }
/// ```
pub unsafe trait RawExclusive {
    /// The synchronizer under this raw lock.
    ///
    /// # Safety
    /// As for [`ExclusiveGuard::synchronizer`].
    unsafe fn synchronizer(&self) -> &impl Owned;
}

/// A raw lock for `lock_api` whose exclusive guards a task can wait on a Condition with.
///
/// # Safety
/// As for [`RawExclusive`]. Besides, a hold may be released on one thread and acquired again on
/// another, and the guard's state may be forgotten while the lock is given up.
///
/// ```
/// use aqs_core::{Owned, RawAsyncExclusive};
///
/// struct Raw<S>(S);
///
/// // SAFETY: as in the example of `RawExclusive`.
/// unsafe impl<S: Owned<Arg = ()>> RawAsyncExclusive for Raw<S> {
///     unsafe fn task_synchronizer(&self) -> &impl Owned<Arg = ()> {
///         &self.0
///     }
/// }
/// ```
pub unsafe trait RawAsyncExclusive {
    /// The synchronizer under this raw lock.
    ///
    /// # Safety
    /// As for [`AsyncGuard::task_synchronizer`].
    unsafe fn task_synchronizer(&self) -> &impl Owned<Arg = ()>;
}

// SAFETY: see the top of this file.
unsafe impl<R: RawMutex + RawExclusive, T: ?Sized> ExclusiveGuard for MutexGuard<'_, R, T> {
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::mutex(self).raw().synchronizer() }
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawMutex + RawAsyncExclusive, T: ?Sized> AsyncGuard for MutexGuard<'_, R, T> {
    type Arg = ();

    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = ()> + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::mutex(self).raw().task_synchronizer() }
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawMutex + RawExclusive, T: ?Sized> ExclusiveGuard for ArcMutexGuard<R, T> {
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::mutex(self).raw().synchronizer() }
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawMutex + RawAsyncExclusive, T: ?Sized> AsyncGuard for ArcMutexGuard<R, T> {
    type Arg = ();

    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = ()> + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::mutex(self).raw().task_synchronizer() }
    }

    fn abandon(self) {
        // SAFETY: the guard owns that `Arc`.
        unsafe { into_arc(self, |guard| Self::mutex(guard)) };
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawRwLock + RawExclusive, T: ?Sized> ExclusiveGuard for RwLockWriteGuard<'_, R, T> {
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::rwlock(self).raw().synchronizer() }
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawRwLock + RawAsyncExclusive, T: ?Sized> AsyncGuard for RwLockWriteGuard<'_, R, T> {
    type Arg = ();

    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = ()> + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::rwlock(self).raw().task_synchronizer() }
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawRwLock + RawExclusive, T: ?Sized> ExclusiveGuard for ArcRwLockWriteGuard<R, T> {
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::rwlock(self).raw().synchronizer() }
    }
}

// SAFETY: see the top of this file.
unsafe impl<R: RawRwLock + RawAsyncExclusive, T: ?Sized> AsyncGuard for ArcRwLockWriteGuard<R, T> {
    type Arg = ();

    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = ()> + ?Sized) {
        // SAFETY: the caller unlocks only as a wait does.
        unsafe { Self::rwlock(self).raw().task_synchronizer() }
    }

    fn abandon(self) {
        // SAFETY: the guard owns that `Arc`.
        unsafe { into_arc(self, |guard| Self::rwlock(guard)) };
    }
}

/// Takes the `Arc` out of `guard`, and forgets the rest of the guard, so that nothing is unlocked.
///
/// # Safety
/// `arc` gives a field of the guard.
unsafe fn into_arc<G, L: ?Sized>(guard: G, arc: fn(&G) -> &Arc<L>) -> Arc<L> {
    let guard = std::mem::ManuallyDrop::new(guard);
    // SAFETY: the guard is never dropped or used again, so this is a move of its field.
    unsafe { std::ptr::read(arc(&guard)) }
}
