//! Writing, upgrading and the queries, which the lock with data and the raw lock share.

use std::fmt;

use aqs_core::{Attempt, Exclusive, QueuedSynchronizer, SyncError, Wait};

use super::registry;
use super::state::{State, UPGRADING};
use super::strategy::{Claim, ReadWrite};
use super::table::Table;

impl ReadWrite {
    #[inline(always)]
    #[track_caller]
    pub(super) fn write(&self) {
        assert!(
            !self.would_wait_for_itself(),
            "`write` would deadlock, since this thread holds a read lock: release it first, or use `upgrade`"
        );
        self.acquire(Claim::One);
    }

    #[inline]
    pub(super) fn try_write(&self) -> bool {
        self.try_acquire(Claim::One, Attempt::barging())
    }

    #[inline]
    pub(super) fn write_with(&self, wait: Wait) -> Result<(), SyncError> {
        if self.would_wait_for_itself() {
            return wait.check_interrupt().and(Err(SyncError::WouldDeadlock));
        }
        self.acquire_with(Claim::One, wait)
    }

    #[inline]
    fn would_wait_for_itself(&self) -> bool {
        State::of(&self.aqs).may_have_readers() && self.only_reads()
    }

    #[cold]
    fn only_reads(&self) -> bool {
        self.own_reads() > 0 && !self.is_writer()
    }

    /// Adds a write hold to the caller's read holds, of which it may have at most `most_reads`.
    pub(super) fn upgrade_with(&self, most_reads: u32, wait: Wait) -> Result<(), SyncError> {
        wait.check_interrupt()?;
        match self.try_upgrade(most_reads) {
            Err(SyncError::TimedOut) => {}
            settled => return settled,
        }
        if !State::update(&self.aqs, |state| (!state.is_upgrading()).then(|| state.plus(UPGRADING)))
        {
            return Err(SyncError::WouldDeadlock);
        }
        // At the front, a queued writer is not in its way, and new readers queue behind it.
        self.acquire_at_front_with(Claim::Upgrade, wait).inspect_err(|_| {
            State::subtract(&self.aqs, UPGRADING);
        })
    }

    /// Fails with `TimedOut` where `upgrade_with` would wait.
    pub(super) fn try_upgrade(&self, most_reads: u32) -> Result<(), SyncError> {
        match self.own_reads() {
            0 => Err(SyncError::NotHeld),
            reads if reads > most_reads => Err(SyncError::WouldDeadlock),
            _ if self.try_acquire(Claim::Upgrade, Attempt::barging()) => Ok(()),
            _ if State::of(&self.aqs).is_upgrading() => Err(SyncError::WouldDeadlock),
            _ => Err(SyncError::TimedOut),
        }
    }

    /// For the writer: whether it has read holds too.
    #[inline]
    pub(super) fn writer_reads(&self) -> bool {
        State::of(&self.aqs).readers() > 0
    }

    pub(super) fn all_reads(&self) -> usize {
        let lock = self.identity.peek();
        registry::with_all_tables(|tables| {
            // No revocation can run meanwhile, so a bias that is on stays on.
            let holds = match State::of(&self.aqs).is_biased() {
                true => Table::holds,
                false => Table::counted_holds,
            };
            tables.iter().map(|table| holds(table, lock) as usize).fold(0, usize::saturating_add)
        })
    }

    pub(super) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let writer = self.writer();
        f.debug_struct(name)
            .field("owner", &writer)
            .field("write_holds", &writer.map_or(0, |_| self.nested_writes.holds()))
            .field("read_holds", &self.all_reads())
            .field("queue_length", &self.aqs.queue_length())
            .finish_non_exhaustive()
    }
}

/// Declares the queries that the lock with data and the raw lock share.
macro_rules! read_write_queries {
    () => {
        /// The read holds of all threads together. Takes time in proportion to the live threads
        /// that have ever read a lock of this type.
        #[must_use]
        #[doc(alias = "getReadLockCount")]
        pub fn read_lock_count(&self) -> usize {
            self.strategy.all_reads()
        }

        /// How many read holds the calling thread has.
        #[must_use]
        #[doc(alias = "getReadHoldCount")]
        pub fn read_hold_count(&self) -> usize {
            self.strategy.own_reads() as usize
        }

        /// How many write holds the calling thread has.
        #[must_use]
        #[doc(alias = "getWriteHoldCount")]
        pub fn write_hold_count(&self) -> usize {
            if self.strategy.is_writer() { self.strategy.nested_writes.holds() as usize } else { 0 }
        }

        /// Whether any thread holds the write lock.
        #[must_use]
        #[doc(alias = "isWriteLocked")]
        pub fn is_write_locked(&self) -> bool {
            super::state::State::of(&self.strategy.aqs).is_written()
        }

        /// Whether the calling thread holds the write lock.
        #[must_use]
        #[doc(alias = "isWriteLockedByCurrentThread")]
        pub fn is_write_locked_by_current_thread(&self) -> bool {
            self.strategy.is_writer()
        }

        /// Whether the lock was made by [`fair`](Self::fair).
        #[must_use]
        #[doc(alias = "isFair")]
        pub fn is_fair(&self) -> bool {
            self.strategy.policy == super::strategy::Policy::FAIR
        }

        /// The thread that holds the write lock.
        #[must_use]
        #[doc(alias = "getOwner")]
        pub fn owner(&self) -> Option<aqs_core::ThreadId> {
            self.strategy.writer()
        }

        $crate::common::call_forms::queue_queries!();
    };
}

pub(super) use read_write_queries;
