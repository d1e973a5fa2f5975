//! What a Condition waits through.

use crate::held::Held;
use crate::synchronizer::Owned;

/// A guard that a Condition can wait through.
///
/// [`Held`] and the bundled exclusive guards implement it, and so can yours.
///
/// # Safety
///
/// A wait borrows the guard mutably, releases what [`Owned::current_holds`] reports, and acquires
/// it again before it returns or unwinds. Other threads get the lock in between. If
/// [`assert_can_wait`](Self::assert_can_wait) has returned, that must be sound: nothing that the
/// lock has lent to this thread may be usable during the wait, or stale after it. If a hook can
/// panic, `current_holds` must then tell truly whether the caller is the holder.
///
/// While the lock is given up, the wait may run hooks, and the wakers of queued tasks, on this
/// thread. If those can reach another guard of the lock, that guard must check that it holds the
/// lock before it lends or unlocks.
///
/// ```
/// use aqs_core::{ExclusiveGuard, Owned};
///
/// struct Guard<'a, S>(&'a S);
///
/// // SAFETY: this guard lends no data.
/// unsafe impl<S: Owned> ExclusiveGuard for Guard<'_, S> {
///     unsafe fn synchronizer(&self) -> &impl Owned {
///         self.0
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "a Condition cannot be used through `{Self}`",
    note = "pass the guard of an exclusive hold on an aqs lock, or what `held()` returns; a read guard is not enough"
)]
pub unsafe trait ExclusiveGuard {
    /// The synchronizer that this guard holds.
    ///
    /// # Safety
    /// The caller may release it only as a Condition's wait does.
    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized);

    /// Runs before a wait changes anything.
    ///
    /// # Panics
    /// If the lock cannot be given up now, as when another guard has lent its data.
    #[track_caller]
    fn assert_can_wait(&self) {}
}

// SAFETY: a `Held` lends nothing, and whoever made it had a `&S` and could release through that.
unsafe impl<S: Owned + ?Sized> ExclusiveGuard for Held<'_, S> {
    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        self.synchronizer
    }
}

#[cfg(feature = "lock_api")]
pub use with_lock_api::RawExclusive;

#[cfg(feature = "lock_api")]
mod with_lock_api {
    use lock_api::{ArcMutexGuard, ArcRwLockWriteGuard, MutexGuard, RwLockWriteGuard};
    use lock_api::{RawMutex, RawRwLock};

    use super::{ExclusiveGuard, Owned};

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

    macro_rules! exclusive_guard {
        ($guard:ty, $raw:ident, $lock:ident) => {
            // SAFETY: the lock has one exclusive guard, and all that it lends borrows that guard,
            // which a wait borrows mutably.
            unsafe impl<R: $raw + RawExclusive, T: ?Sized> ExclusiveGuard for $guard {
                unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
                    // SAFETY: the caller unlocks only as a wait does, and locks again.
                    unsafe { Self::$lock(self).raw().synchronizer() }
                }
            }
        };
    }

    exclusive_guard!(MutexGuard<'_, R, T>, RawMutex, mutex);
    exclusive_guard!(ArcMutexGuard<R, T>, RawMutex, mutex);
    exclusive_guard!(RwLockWriteGuard<'_, R, T>, RawRwLock, rwlock);
    exclusive_guard!(ArcRwLockWriteGuard<R, T>, RawRwLock, rwlock);
}
