//! `StampedLock`.

use std::sync::atomic::Ordering::Acquire;
use std::{fmt, iter};

use aqs_core::{Attempt, Exclusive, QueuedSynchronizer, Shared, SyncError};

use super::stamp::{Mode, Stamp};
use super::strategy::{READ, Stamped, State, WRITE};
use crate::common::call_forms::call_family;
use crate::common::identity::Identity;
use crate::common::queue_queries::queue_queries;
use crate::common::sys::fence;

/// What an acquire passes to its hook, which does not look at it.
const ANY: State = State::NEVER_WRITTEN;

/// A read-write lock with a third, optimistic mode that writes nothing: read first, and ask
/// afterwards whether a writer came.
///
/// It has no data and no owner, and is not reentrant. Writers barge for up to about a millisecond,
/// and a new reader waits if the first in the queue is a writer.
///
/// What an optimistic read looks at must be atomics, for which `Relaxed` will do: a writer may be
/// changing it meanwhile. `StampedCell` does all of this for plain data.
///
/// ```
/// use aqs_locks::StampedLock;
/// use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
///
/// let (lock, width, height) = (StampedLock::new(), AtomicU32::new(2), AtomicU32::new(3));
/// let area = || width.load(Relaxed).wrapping_mul(height.load(Relaxed));
///
/// let guess = lock.try_optimistic_read().map(|stamp| (stamp, area()));
/// let area = match guess {
///     Some((stamp, area)) if lock.validate(stamp) => area,
///     _ => {
///         let stamp = lock.read();
///         let area = area();
///         lock.unlock(stamp)?;
///         area
///     }
/// };
/// assert_eq!(area, 6);
/// # Ok::<(), aqs_locks::SyncError>(())
/// ```
pub struct StampedLock {
    strategy: Stamped,
}

impl StampedLock {
    /// An unlocked lock.
    #[must_use]
    pub const fn new() -> Self {
        Self::of_type("StampedLock")
    }

    pub(super) const fn of_type(type_name: &'static str) -> Self {
        Self { strategy: Stamped::new(type_name) }
    }

    /// Waits for the write lock. An interrupt stays pending.
    #[inline]
    #[doc(alias = "writeLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn write(&self) -> Stamp {
        self.strategy.acquire(ANY);
        self.stamp(Mode::Write)
    }

    /// Takes the write lock if the lock is free. It passes the queue.
    #[inline]
    #[must_use = "the stamp is needed to unlock"]
    #[doc(alias = "tryWriteLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_write(&self) -> Option<Stamp> {
        self.strategy.try_acquire(ANY, Attempt::barging()).then(|| self.stamp(Mode::Write))
    }

    call_family! {
        like write: #[doc(alias = "writeLockInterruptibly")] write_interruptibly, try_write_for, try_write_until;
        fn(&self) -> Result<Stamp, SyncError>
            = |wait| self.strategy.acquire_with(ANY, wait).map(|()| self.stamp(Mode::Write))
    }

    /// Waits for a read hold. An interrupt stays pending.
    ///
    /// # Panics
    /// If there are 2^31 - 1 read holds already. So does every other call that adds one.
    #[inline]
    #[doc(alias = "readLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn read(&self) -> Stamp {
        self.strategy.acquire_shared(ANY);
        self.stamp(Mode::Read)
    }

    /// Takes a read hold unless the lock is write-locked. It passes the queue.
    #[inline]
    #[must_use = "the stamp is needed to unlock"]
    #[doc(alias = "tryReadLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_read(&self) -> Option<Stamp> {
        let grant = self.strategy.try_acquire_shared(ANY, Attempt::barging());
        grant.is_granted().then(|| self.stamp(Mode::Read))
    }

    call_family! {
        like read: #[doc(alias = "readLockInterruptibly")] read_interruptibly, try_read_for, try_read_until;
        fn(&self) -> Result<Stamp, SyncError>
            = |wait| self.strategy.acquire_shared_with(ANY, wait).map(|()| self.stamp(Mode::Read))
    }

    /// A stamp to [`validate`](Self::validate) later, or `None` while the lock is write-locked. It
    /// holds nothing, and writes no memory.
    #[inline]
    #[must_use = "the stamp is needed to validate"]
    #[doc(alias = "tryOptimisticRead")]
    pub fn try_optimistic_read(&self) -> Option<Stamp> {
        // The identity is read first. If a writer then renews it, the stamp is merely invalid.
        let lock = self.strategy.identity.peek();
        let version = self.strategy.state().version();
        (!version.is_written()).then_some(Stamp { lock, version, mode: Mode::Optimistic })
    }

    /// Whether no write has begun or ended since `stamp` was issued. If so, the atomics read in
    /// between belong together. Readers make no difference.
    #[inline]
    #[must_use]
    pub fn validate(&self, stamp: Stamp) -> bool {
        // Pairs with the Release fence that a write begins with.
        fence(Acquire);
        self.strategy.state().version() == stamp.version && self.issued(stamp)
    }

    /// Turns a valid stamp into a write stamp without waiting: a write stamp as it is, a read stamp
    /// if it is the only hold, an optimistic one if the lock is free. Otherwise nothing changes.
    #[must_use = "the old stamp no longer unlocks"]
    #[doc(alias = "tryConvertToWriteLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_convert_to_write(&self, stamp: Stamp) -> Option<Stamp> {
        if stamp.is_write() {
            return self.validate(stamp).then_some(stamp);
        }
        let own = u32::from(stamp.is_read());
        let allows = |state: State| state.version() == stamp.version && state.readers() == own;
        if !self.validate(stamp) || !self.strategy.begin_write(allows) {
            return None;
        }
        if stamp.is_read() {
            self.strategy.aqs().note_converted(READ, WRITE);
        } else {
            self.strategy.aqs().note_acquired(WRITE, Attempt::barging());
        }
        Some(self.stamp(Mode::Write))
    }

    /// Turns a valid stamp into a read stamp without waiting: a write stamp with no writer in
    /// between, a read stamp as it is, an optimistic one by adding a hold. Otherwise nothing changes.
    #[must_use = "the stamp is needed to unlock"]
    #[doc(alias = "tryConvertToReadLock")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_convert_to_read(&self, stamp: Stamp) -> Option<Stamp> {
        if !self.validate(stamp) {
            return None;
        }
        if stamp.is_write() {
            self.strategy.aqs().note_converted(WRITE, READ);
        }
        self.strategy.update(|state| match stamp.mode {
            _ if state.version() != stamp.version => None,
            Mode::Write => Some(state.next_version().with_reader()),
            Mode::Read => (state.readers() > 0).then_some(state),
            Mode::Optimistic => Some(state.with_reader()),
        })?;
        if stamp.is_write() {
            self.strategy.aqs().wake();
        } else if stamp.is_optimistic() {
            self.strategy.aqs().note_acquired(READ, Attempt::barging());
        }
        Some(self.stamp(Mode::Read))
    }

    /// Releases what a valid stamp holds, and returns an optimistic stamp for the moment after.
    /// Otherwise nothing changes.
    #[must_use]
    #[doc(alias = "tryConvertToOptimisticRead")]
    pub fn try_convert_to_optimistic(&self, stamp: Stamp) -> Option<Stamp> {
        if stamp.is_optimistic() {
            return self.validate(stamp).then_some(stamp);
        }
        self.unlock(stamp).ok()?;
        let version = if stamp.is_write() { stamp.version.next_version() } else { stamp.version };
        Some(Stamp { version, mode: Mode::Optimistic, ..stamp })
    }

    /// Releases the read hold or the write lock that `stamp` came with, on any thread.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the stamp is optimistic, stale or another lock's. Nothing changes.
    #[inline]
    pub fn unlock(&self, stamp: Stamp) -> Result<(), SyncError> {
        let released = self.issued(stamp)
            && match stamp.mode {
                Mode::Write => self.strategy.release(stamp.version),
                Mode::Read => self.strategy.unlock_read(stamp.version),
                Mode::Optimistic => false,
            };
        if released { Ok(()) } else { Err(SyncError::NotHeld) }
    }

    /// [`unlock`](Self::unlock) for a read stamp only.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] for any other stamp, or as for `unlock`.
    #[inline]
    #[doc(alias = "unlockRead")]
    pub fn unlock_read(&self, stamp: Stamp) -> Result<(), SyncError> {
        if stamp.is_read() { self.unlock(stamp) } else { Err(SyncError::NotHeld) }
    }

    /// [`unlock`](Self::unlock) for a write stamp only.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] for any other stamp, or as for `unlock`.
    #[inline]
    #[doc(alias = "unlockWrite")]
    pub fn unlock_write(&self, stamp: Stamp) -> Result<(), SyncError> {
        if stamp.is_write() { self.unlock(stamp) } else { Err(SyncError::NotHeld) }
    }

    /// Releases one read hold without its stamp, and returns whether there was one. It is for
    /// recovery once a holder is gone: the hold may be anybody's.
    ///
    /// ```
    /// let lock = aqs_locks::StampedLock::new();
    /// let _lost = lock.read();
    /// assert!(lock.try_unlock_read());
    /// assert!(!lock.try_unlock_read());
    /// ```
    #[doc(alias = "tryUnlockRead")]
    pub fn try_unlock_read(&self) -> bool {
        self.unlock_any(|state| state.readers() > 0, Stamped::unlock_read)
    }

    /// Releases the write lock without its stamp, and returns whether it was held. It is for
    /// recovery once the holder is gone: the lock may be anybody's, and their stamp goes stale.
    #[doc(alias = "tryUnlockWrite")]
    pub fn try_unlock_write(&self) -> bool {
        self.unlock_any(State::is_written, Stamped::release)
    }

    /// Fails only on seeing that there is no such hold, however the version moves meanwhile.
    fn unlock_any(&self, is_held: fn(State) -> bool, unlock: fn(&Stamped, State) -> bool) -> bool {
        iter::repeat_with(|| self.strategy.state())
            .take_while(|&state| is_held(state))
            .any(|state| unlock(&self.strategy, state.version()))
    }

    /// Whether the lock is write-locked.
    #[must_use]
    #[doc(alias = "isWriteLocked")]
    pub fn is_write_locked(&self) -> bool {
        self.strategy.state().is_written()
    }

    /// How many read holds there are.
    #[must_use]
    #[doc(alias = "getReadLockCount", alias = "isReadLocked")]
    pub fn read_lock_count(&self) -> usize {
        self.strategy.state().readers() as usize
    }

    queue_queries!();

    /// The stamp of a hold that has just been taken, during which the version cannot change. Only
    /// `try_unlock_write` may have ended the hold already. A write stamp must even then have the version
    /// of a write, since unlocking with the version of a free lock would lock it.
    #[inline]
    fn stamp(&self, mode: Mode) -> Stamp {
        let (lock, state) = (self.strategy.identity.get(), self.strategy.state());
        let version = if mode == Mode::Write { state.latest_write() } else { state.version() };
        Stamp { lock, version, mode }
    }

    /// Whether `stamp` is from this lock. A lock gets its identity when it is first held, so an
    /// optimistic stamp from before then has none.
    #[inline]
    fn issued(&self, stamp: Stamp) -> bool {
        stamp.lock == self.strategy.identity.peek()
            || (stamp.lock, stamp.version) == (Identity::UNASSIGNED, State::NEVER_WRITTEN)
    }
}

impl Default for StampedLock {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for StampedLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = self.strategy.state();
        let mut fields = f.debug_struct("StampedLock");
        self.strategy.aqs().add_debug_fields(&mut fields);
        fields
            .field("write_locked", &state.is_written())
            .field("read_holds", &state.readers())
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use super::*;
    use crate::common::hold_count::MAX_HOLDS;

    #[test]
    fn every_conversion_gives_a_valid_stamp_as_the_version_wraps() {
        for writes_left in 0..4 {
            let lock = StampedLock::new();
            lock.unlock(lock.write()).unwrap();
            lock.strategy.skip_to(writes_left, 0);
            let mut stamp = lock.write();
            for convert in [
                StampedLock::try_convert_to_read,
                StampedLock::try_convert_to_write,
                StampedLock::try_convert_to_optimistic,
                StampedLock::try_convert_to_write,
                StampedLock::try_convert_to_read,
            ] {
                let old = stamp;
                stamp = convert(&lock, old).unwrap();
                assert!(lock.validate(stamp) && !lock.validate(old));
            }
            assert_eq!(lock.unlock_read(stamp), Ok(()));
        }
    }

    #[test]
    fn a_stamp_stays_stale_when_its_version_comes_round_again() {
        let lock = StampedLock::new();
        let never_written = lock.try_optimistic_read().unwrap();
        let write = lock.write();
        let optimistic = lock.try_convert_to_optimistic(write).unwrap();

        lock.strategy.skip_to(0, 0);
        let again = lock.write();
        assert_eq!(again.version, write.version);
        assert_eq!(lock.unlock(write), Err(SyncError::NotHeld));
        assert_eq!(lock.try_convert_to_optimistic(again).unwrap().version, optimistic.version);
        assert!(!lock.validate(optimistic) && !lock.validate(never_written));
    }

    #[test]
    fn a_read_hold_beyond_the_limit_panics_and_changes_nothing() {
        let lock = StampedLock::new();
        lock.strategy.skip_to(1, MAX_HOLDS - 1);
        let last = lock.read();
        assert!(std::panic::catch_unwind(|| lock.read()).is_err());
        assert_eq!(lock.read_lock_count(), (1 << 31) - 1);
        assert_eq!(lock.unlock(last), Ok(()));
    }
}
