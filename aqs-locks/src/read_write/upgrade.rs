//! From a `ReadGuard` to a `WriteGuard`.

use std::{error, fmt};

use aqs_core::{SyncError, Wait};

use super::lock::{ReadGuard, WriteGuard};
use crate::common::call_forms::call_family;

impl<'a, T: ?Sized> ReadGuard<'a, T> {
    /// Trades this read hold for a write hold, with no other writer in between. It waits until its
    /// thread is the only reader, ahead of queued writers, and new readers wait for it. An
    /// interrupt stays pending.
    ///
    /// # Errors
    /// [`WouldDeadlock`](SyncError::WouldDeadlock), at once, if another thread is upgrading or this
    /// one has another `ReadGuard`. Drop the guard in the error to let that other thread go on.
    pub fn upgrade(guard: Self) -> Result<WriteGuard<'a, T>, UpgradeError<'a, T>> {
        Self::upgrade_with(guard, Wait::FOREVER)
    }

    /// Like [`upgrade`](Self::upgrade), but never waits.
    ///
    /// # Errors
    /// [`TimedOut`](SyncError::TimedOut) if other threads read, or as for `upgrade`.
    pub fn try_upgrade(guard: Self) -> Result<WriteGuard<'a, T>, UpgradeError<'a, T>> {
        let upgraded = guard.lock.strategy.try_upgrade(1);
        Self::trade(guard, upgraded)
    }

    call_family! {
        /// Or as for `upgrade`.
        like upgrade: upgrade_interruptibly, try_upgrade_for, try_upgrade_until;
        fn(guard: Self) -> Result<WriteGuard<'a, T>, UpgradeError<'a, T>>
            = |wait| Self::upgrade_with(guard, wait)
    }

    fn upgrade_with(guard: Self, wait: Wait) -> Result<WriteGuard<'a, T>, UpgradeError<'a, T>> {
        let upgraded = guard.lock.strategy.upgrade_with(1, wait);
        Self::trade(guard, upgraded)
    }

    fn trade(
        guard: Self,
        upgraded: Result<(), SyncError>,
    ) -> Result<WriteGuard<'a, T>, UpgradeError<'a, T>> {
        match upgraded {
            Ok(()) => Ok(guard.lock.write_guard()),
            Err(cause) => Err(UpgradeError { guard, cause }),
        }
    }
}

/// Why an upgrade failed, and the read hold that the thread still has.
///
/// ```
/// use aqs_locks::{ReadGuard, ReentrantReadWriteLock, SyncError};
///
/// let lock = ReentrantReadWriteLock::new(0);
/// let other = lock.read();
/// let error = ReadGuard::upgrade(lock.read()).unwrap_err();
/// assert_eq!(error.cause(), SyncError::WouldDeadlock);
/// assert!(error.to_string().contains("another ReadGuard"));
///
/// drop(other);
/// *ReadGuard::upgrade(error.into_guard()).unwrap().borrow_mut() += 1;
/// ```
pub struct UpgradeError<'a, T: ?Sized> {
    guard: ReadGuard<'a, T>,
    cause: SyncError,
}

impl<'a, T: ?Sized> UpgradeError<'a, T> {
    /// Why the upgrade failed.
    #[must_use]
    pub fn cause(&self) -> SyncError {
        self.cause
    }

    /// The guard that was to be upgraded.
    pub fn into_guard(self) -> ReadGuard<'a, T> {
        self.guard
    }
}

/// Releases the read hold.
impl<T: ?Sized> From<UpgradeError<'_, T>> for SyncError {
    fn from(error: UpgradeError<'_, T>) -> Self {
        error.cause
    }
}

impl<T: ?Sized> fmt::Debug for UpgradeError<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UpgradeError").field("cause", &self.cause).finish_non_exhaustive()
    }
}

impl<T: ?Sized> fmt::Display for UpgradeError<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cannot upgrade the read lock: ")?;
        match self.cause {
            SyncError::WouldDeadlock => f.write_str(
                "another thread is upgrading, or this one has another ReadGuard; drop the read guards and call `write`",
            ),
            SyncError::TimedOut => f.write_str("other threads are still reading"),
            cause => cause.fmt(f),
        }
    }
}

impl<T: ?Sized> error::Error for UpgradeError<'_, T> {}
