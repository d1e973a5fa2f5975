//! From a `ReadGuard` to a `WriteGuard`.

use std::ops::Deref;
use std::{error, fmt};

use aqs_core::{SyncError, Wait};

use super::lock::ReentrantReadWriteLock;
use super::read_guard::{Fields, ReadGuard};
use super::strategy::Claim;
use super::write_guard::WriteGuard;
use crate::common::call_forms::call_family;

impl<'a, T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>> + Clone> ReadGuard<'a, T, L> {
    /// Trades this read hold for a write hold, with no other writer in between. It waits until its
    /// thread is the only reader, ahead of queued writers, and new readers wait for it. An
    /// interrupt stays pending.
    ///
    /// # Errors
    /// [`WouldDeadlock`](SyncError::WouldDeadlock), at once, if another thread is upgrading or this
    /// one has another `ReadGuard`. Drop the guard in the error to let that other thread go on.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn upgrade(guard: Self) -> Result<WriteGuard<'a, T, L>, UpgradeError<'a, T, L>> {
        Self::trade(guard, Some(Wait::FOREVER))
    }

    /// Like [`upgrade`](Self::upgrade), but never waits.
    ///
    /// # Errors
    /// [`TimedOut`](SyncError::TimedOut) if other threads read, or as for `upgrade`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_upgrade(guard: Self) -> Result<WriteGuard<'a, T, L>, UpgradeError<'a, T, L>> {
        Self::trade(guard, None)
    }

    call_family! {
        /// Or as for `upgrade`.
        like upgrade: upgrade_interruptibly, try_upgrade_for, try_upgrade_until;
        fn(guard: Self) -> Result<WriteGuard<'a, T, L>, UpgradeError<'a, T, L>>
            = |wait| Self::trade(guard, Some(wait))
    }

    /// Does not wait at all if `wait` is `None`.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn trade(
        mut guard: Self,
        wait: Option<Wait>,
    ) -> Result<WriteGuard<'a, T, L>, UpgradeError<'a, T, L>> {
        let Fields { lock, hold, .. } = &mut guard.fields;
        // SAFETY: it is the guard's hold, which gives way to the new one.
        *hold = unsafe { lock.strategy.move_to_record(*hold) };
        let upgraded = match wait {
            Some(wait) => lock.strategy.upgrade_with(Claim::BesideOneRead, wait),
            None => lock.strategy.try_upgrade(Claim::BesideOneRead),
        };
        match upgraded {
            Ok(()) => Ok(WriteGuard::new(lock.clone())),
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
pub struct UpgradeError<'a, T: ?Sized, L = &'a ReentrantReadWriteLock<T>>
where
    L: Deref<Target = ReentrantReadWriteLock<T>>,
{
    guard: ReadGuard<'a, T, L>,
    cause: SyncError,
}

impl<'a, T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> UpgradeError<'a, T, L> {
    /// Why the upgrade failed.
    #[must_use]
    pub fn cause(&self) -> SyncError {
        self.cause
    }

    /// The guard that was to be upgraded.
    pub fn into_guard(self) -> ReadGuard<'a, T, L> {
        self.guard
    }
}

/// Releases the read hold.
impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> From<UpgradeError<'_, T, L>>
    for SyncError
{
    fn from(error: UpgradeError<'_, T, L>) -> Self {
        error.cause
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> fmt::Debug
    for UpgradeError<'_, T, L>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UpgradeError").field("cause", &self.cause).finish_non_exhaustive()
    }
}

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> fmt::Display
    for UpgradeError<'_, T, L>
{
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

impl<T: ?Sized, L: Deref<Target = ReentrantReadWriteLock<T>>> error::Error
    for UpgradeError<'_, T, L>
{
}
