//! `RawReentrantReadWriteLock`.

use std::fmt;
use std::time::Duration;

use aqs_core::{Held, Owned, QueuedSynchronizer, SyncError, Wait};

use super::queries::read_write_queries;
use super::strategy::{Claim, Policy, ReadWrite};
use crate::common::call_forms::call_family;

/// A [`ReentrantReadWriteLock`](crate::ReentrantReadWriteLock) with lock and unlock pairs in place
/// of data and guards: for ports from Java, and for holds that span callbacks. The rules are the
/// same, but a panic releases nothing.
///
/// ```
/// let lock = aqs_locks::raw::RawReentrantReadWriteLock::new();
/// lock.write();
/// lock.read();
/// lock.unlock_write()?; // A downgrade.
/// assert_eq!((lock.write_hold_count(), lock.read_hold_count()), (0, 1));
/// lock.unlock_read()?;
/// # Ok::<(), aqs_locks::SyncError>(())
/// ```
pub struct RawReentrantReadWriteLock {
    pub(super) strategy: ReadWrite,
}

impl RawReentrantReadWriteLock {
    /// A barging lock, like [`ReentrantReadWriteLock::new`](crate::ReentrantReadWriteLock::new).
    #[must_use]
    pub const fn new() -> Self {
        Self { strategy: ReadWrite::new(Policy::BARGING) }
    }

    /// A fair lock: every newcomer waits behind the queue.
    #[must_use]
    pub const fn fair() -> Self {
        Self { strategy: ReadWrite::new(Policy::FAIR) }
    }

    /// Writers barge, and a new reader never passes a queued writer.
    #[must_use]
    pub const fn writer_preferring() -> Self {
        Self { strategy: ReadWrite::new(Policy::WRITER_PREFERRING) }
    }

    /// Waits for a read hold. An interrupt stays pending.
    ///
    /// # Panics
    /// If the thread has 2^31 - 1 read holds already. So do the other forms.
    #[inline]
    #[doc(alias = "readLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn read(&self) {
        if self.strategy.read_at_once(Wait::FOREVER).is_none() {
            self.strategy.read();
        }
    }

    /// Takes a read hold unless another thread writes. It passes the queue under every policy.
    #[inline]
    #[must_use = "the lock is held only if this is true"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_read(&self) -> bool {
        let at_once = self.strategy.read_at_once(Wait::at_most(Duration::ZERO));
        at_once.is_some() || self.strategy.try_read().is_some()
    }

    call_family! {
        like read: read_interruptibly, try_read_for, try_read_until;
        fn(&self) -> Result<(), SyncError> = |wait| {
            wait.check_interrupt()?;
            self.strategy.read_with(wait).map(drop)
        }
    }

    /// Releases one read hold.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the calling thread has none. Nothing changes.
    #[inline]
    pub fn unlock_read(&self) -> Result<(), SyncError> {
        self.strategy.unlock_own_read().then_some(()).ok_or(SyncError::NotHeld)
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
    pub fn write(&self) {
        self.strategy.write();
    }

    /// Takes the write lock if it is free, or adds a hold if the calling thread has it. It passes
    /// the queue under every policy.
    #[inline]
    #[must_use = "the lock is held only if this is true"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_write(&self) -> bool {
        self.strategy.try_write()
    }

    call_family! {
        /// [`WouldDeadlock`](SyncError::WouldDeadlock), at once, if the calling thread has only
        /// read holds.
        like write: write_interruptibly, try_write_for, try_write_until;
        fn(&self) -> Result<(), SyncError> = |wait| self.strategy.write_with(wait)
    }

    /// Releases one write hold. After the last, a thread that has read holds is still a reader.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the calling thread has none. Nothing changes.
    #[inline]
    pub fn unlock_write(&self) -> Result<(), SyncError> {
        if !self.strategy.is_writer() {
            return Err(SyncError::NotHeld);
        }
        self.strategy.release(Claim::One);
        Ok(())
    }

    /// Adds a write hold to the thread's read holds, which it keeps. It waits until the thread is
    /// the only reader, ahead of queued writers, and new readers wait for it. An interrupt stays
    /// pending.
    ///
    /// # Errors
    /// At once: [`NotHeld`](SyncError::NotHeld) without a read hold, and
    /// [`WouldDeadlock`](SyncError::WouldDeadlock) if another thread is upgrading.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn upgrade(&self) -> Result<(), SyncError> {
        self.strategy.upgrade_with(Claim::BesideOwnReads, Wait::FOREVER)
    }

    /// Like [`upgrade`](Self::upgrade), but never waits. Returns whether it took a write hold.
    #[must_use = "the write lock is held only if this is true"]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_upgrade(&self) -> bool {
        self.strategy.try_upgrade(Claim::BesideOwnReads).is_ok()
    }

    call_family! {
        /// Or as for `upgrade`.
        like upgrade: upgrade_interruptibly, try_upgrade_for, try_upgrade_until;
        fn(&self) -> Result<(), SyncError> = |wait| self.strategy.upgrade_with(Claim::BesideOwnReads, wait)
    }

    /// What to give a Condition in place of a guard. A wait gives up the writer's read holds too.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the calling thread does not hold the write lock.
    pub fn held(&self) -> Result<Held<'_, impl Owned + use<>>, SyncError> {
        self.strategy.held()
    }

    read_write_queries!();
}

impl Default for RawReentrantReadWriteLock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawReentrantReadWriteLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strategy.describe("RawReentrantReadWriteLock", f)
    }
}
