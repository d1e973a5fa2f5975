//! `Stamp`.

use super::strategy::State;

/// Names a [`StampedLock`](super::StampedLock), a mode, and the time between two writes.
///
/// Read stamps of the same time are equal. So unlocking one twice is noticed only if nobody else
/// reads. An optimistic stamp of a lock that has never been held names no lock, since naming it
/// would be a write: it is valid on any lock that has never been written.
///
/// ```
/// let lock = aqs_locks::StampedLock::new();
/// let stamp = lock.write();
/// assert!(stamp.is_write());
/// assert!(lock.unlock(stamp).is_ok());
/// assert!(lock.unlock(stamp).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use = "the stamp is needed to unlock or to validate"]
pub struct Stamp {
    pub(super) lock: u64,
    pub(super) version: State,
    pub(super) mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Optimistic,
    Read,
    Write,
}

impl Stamp {
    /// Whether it came with the write lock.
    #[must_use]
    #[doc(alias = "isWriteLockStamp")]
    pub fn is_write(self) -> bool {
        self.mode == Mode::Write
    }

    /// Whether it came with a read hold.
    #[must_use]
    #[doc(alias = "isReadLockStamp")]
    pub fn is_read(self) -> bool {
        self.mode == Mode::Read
    }

    /// Whether it came with no hold at all. Java's `isLockStamp` is the opposite of this.
    #[must_use]
    #[doc(alias = "isOptimisticReadStamp")]
    pub fn is_optimistic(self) -> bool {
        self.mode == Mode::Optimistic
    }
}
