//! The queries, which the lock with data and the raw lock share.

use std::fmt;

use aqs_core::QueuedSynchronizer;

use super::strategy::ReadWrite;

impl ReadWrite {
    pub(super) fn all_reads(&self) -> usize {
        // While readers come and go, the sum of the stripes may be too low.
        let reads = self.occupancy.reads().max(self.own_reads().into());
        usize::try_from(reads).unwrap_or(usize::MAX)
    }

    pub(super) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let writer = self.owner.writer();
        let mut fields = f.debug_struct(name);
        self.aqs().add_debug_fields(&mut fields);
        fields
            .field("owner", &writer)
            .field("write_holds", &writer.map_or(0, |_| self.nested_writes.holds()))
            .field("read_holds", &self.all_reads())
            .field("queue_length", &self.aqs().queue_length())
            .finish_non_exhaustive()
    }
}

/// Declares the queries that the lock with data and the raw lock share.
macro_rules! read_write_queries {
    () => {
        /// The read holds of all threads together. It is exact while none begins or ends.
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
            self.strategy.occupancy.is_written()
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
            self.strategy.owner.writer()
        }

        /// The threads that wait to write or to upgrade, first in line first.
        #[must_use]
        #[doc(alias = "getQueuedWriterThreads")]
        pub fn queued_writers(&self) -> Vec<aqs_core::ThreadId> {
            self.strategy.occupancy.aqs.exclusive_queued_threads()
        }

        /// The threads that wait to read, first in line first.
        #[must_use]
        #[doc(alias = "getQueuedReaderThreads")]
        pub fn queued_readers(&self) -> Vec<aqs_core::ThreadId> {
            self.strategy.occupancy.aqs.shared_queued_threads()
        }

        $crate::common::queue_queries::queue_queries!();
    };
}

pub(super) use read_write_queries;
