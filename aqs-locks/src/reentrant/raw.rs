//! `RawReentrantLock`.

use std::fmt;

use aqs_core::{Attempt, Exclusive, Held, Owned, QueuedSynchronizer, SyncError};

use super::strategy::{Reentrant, reentrant_queries};
use crate::common::call_forms::call_family;
use crate::common::queue_order::Order;

/// A [`ReentrantLock`](crate::ReentrantLock) with `lock` and `unlock` pairs in place of data and
/// guards: for ports from Java, and for holds that span callbacks. A panic releases nothing.
///
/// ```
/// use aqs_locks::{SyncError, raw::RawReentrantLock};
///
/// let lock = RawReentrantLock::new();
/// lock.lock();
/// assert_eq!(lock.hold_count(), 1);
/// assert_eq!(lock.unlock(), Ok(()));
/// assert_eq!(lock.unlock(), Err(SyncError::NotHeld));
/// ```
pub struct RawReentrantLock {
    strategy: Reentrant,
}

impl RawReentrantLock {
    /// A barging lock, like [`ReentrantLock::new`](crate::ReentrantLock::new).
    #[must_use]
    pub const fn new() -> Self {
        Self { strategy: Reentrant::new(Order::Barging) }
    }

    /// A fair lock, like [`ReentrantLock::fair`](crate::ReentrantLock::fair).
    #[must_use]
    pub const fn fair() -> Self {
        Self { strategy: Reentrant::new(Order::Fair) }
    }

    /// Waits for the lock, or adds a hold if the calling thread has it. An interrupt stays pending.
    ///
    /// # Panics
    /// If the thread has 2^31 - 1 holds already. So do the other forms.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn lock(&self) {
        self.strategy.lock();
    }

    /// Takes the lock if no other thread holds it. It passes the queue, even of a fair lock.
    #[inline]
    #[must_use = "the lock is held only if this is true"]
    #[doc(alias = "tryLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_lock(&self) -> bool {
        self.strategy.try_acquire(1, Attempt::barging())
    }

    call_family! {
        like lock: #[doc(alias = "lockInterruptibly")] lock_interruptibly, try_lock_for, try_lock_until;
        fn(&self) -> Result<(), SyncError> = |wait| self.strategy.acquire_with(1, wait)
    }

    /// Releases one hold.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the calling thread has none. Nothing changes.
    #[inline]
    pub fn unlock(&self) -> Result<(), SyncError> {
        self.strategy.current_holds().ok_or(SyncError::NotHeld)?;
        self.strategy.release(1);
        Ok(())
    }

    /// What to give a Condition in place of a guard.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the calling thread does not hold the lock.
    pub fn held(&self) -> Result<Held<'_, impl Owned + use<>>, SyncError> {
        self.strategy.held()
    }

    reentrant_queries!();
}

impl Default for RawReentrantLock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawReentrantLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strategy.describe("RawReentrantLock", f)
    }
}
