//! What a Condition waits through.

use crate::synchronizer::{Guard, Held, Owned};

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
    /// Set it if the lock has an [`AsyncGuard`] too. Otherwise any task on a Condition counts as
    /// another lock's waiter, so no wait or signal through this guard brings one into the queue.
    const WAITS_BESIDE_TASKS: bool = false;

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
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        self.synchronizer
    }
}

/// A guard that a task can wait on a Condition with.
///
/// [`Guard`](crate::Guard) implements it, and so do the exclusive guards of `Mutex` and `RwLock`.
/// The lock's [`ExclusiveGuard`] must set [`WAITS_BESIDE_TASKS`](ExclusiveGuard::WAITS_BESIDE_TASKS).
///
/// # Safety
///
/// The wait owns the guard. It releases what [`Owned::current_holds`] reports, and either acquires
/// that again, perhaps on another thread, or ends with [`abandon`](Self::abandon). Meanwhile any
/// code may run on its thread, and the guard may be leaked. That must be sound: all that the lock
/// has lent must borrow this guard. The synchronizer must be the same one every time.
///
/// ```
/// use aqs_core::{AsyncGuard, Owned};
///
/// struct Guard<'a, S>(&'a S);
///
/// // SAFETY: this guard lends no data.
/// unsafe impl<S: Owned> AsyncGuard for Guard<'_, S> {
///     type Arg = S::Arg;
///     unsafe fn task_synchronizer(&self) -> &impl Owned<Arg = S::Arg> {
///         self.0
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "a task cannot wait on a Condition with `{Self}`",
    note = "pass the guard of a `Mutex` or the write guard of a `RwLock`, by value; the reentrant locks belong to threads"
)]
pub unsafe trait AsyncGuard: Sized {
    /// The synchronizer's [`Arg`](crate::QueuedSynchronizer::Arg).
    type Arg: Copy;

    /// The synchronizer that this guard holds.
    ///
    /// # Safety
    /// The caller may release it only as a task's wait on a Condition does.
    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = Self::Arg> + ?Sized);

    /// Ends the guard without releasing. Override it if there is something else to drop.
    fn abandon(self) {
        std::mem::forget(self);
    }
}

// SAFETY: a `Guard` lends nothing, and whoever made it had a `&S` and could release through that.
unsafe impl<S: Owned + ?Sized> ExclusiveGuard for Guard<'_, S> {
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        self.synchronizer
    }
}

// SAFETY: likewise.
unsafe impl<S: Owned + ?Sized> AsyncGuard for Guard<'_, S> {
    type Arg = S::Arg;

    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = S::Arg> + ?Sized) {
        self.synchronizer
    }
}
