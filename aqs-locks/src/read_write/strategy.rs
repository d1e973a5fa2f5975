//! The read-write lock's fields, and which of its holds are the calling thread's.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use aqs_core::{Aqs, QueuedSynchronizer, ThreadId};

use super::record;
use crate::common::hold_count::Nested;
use crate::common::identity::Identity;
use crate::common::occupancy::Occupancy;
use crate::common::owner::Owner;
use crate::common::queue_order::Order;
use crate::common::sys::AtomicU64;

/// Who may pass the queue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Policy {
    pub(super) readers: Order,
    pub(super) writers: Order,
}

impl Policy {
    pub(super) const BARGING: Self = Self { readers: Order::Barging, writers: Order::Barging };
    pub(super) const FAIR: Self = Self { readers: Order::Fair, writers: Order::Fair };
    pub(super) const WRITER_PREFERRING: Self =
        Self { readers: Order::Fair, writers: Order::Barging };
}

/// What a writer takes or gives up.
#[derive(Clone, Copy)]
pub(super) enum Claim {
    /// One write hold.
    One,
    /// One write hold, beside the single read hold that the caller's guard proves, whatever the
    /// thread's record says. That read hold is in no owner field.
    BesideOneRead,
    /// One write hold, beside the read holds that the thread has at the time of each attempt.
    BesideOwnReads,
    /// All of a writer's holds, around a Condition's wait. The thread has none of them during the
    /// wait, in its record either, so a waker that runs on it then finds no hold of its own.
    All { writes: u32, reads: u32 },
}

impl Claim {
    /// The write holds and the read holds that it takes or gives up.
    #[inline]
    pub(super) fn holds(self) -> (u32, u32) {
        match self {
            Self::One | Self::BesideOneRead | Self::BesideOwnReads => (1, 0),
            Self::All { writes, reads } => (writes, reads),
        }
    }
}

/// The inverted name of the writer, or the name of a reader that found the lock free, or 0. A reader's
/// name stands for one read hold, which therefore costs the same however many other locks it holds.
///
/// Only the thread that it names changes it, and that thread clears it before its hold ends. So a
/// thread that looks for its own name needs no ordering. The writer's name is stored with Release
/// for other threads, as `Owner::thread` asks.
pub(super) struct OwnerField(AtomicU64);

impl OwnerField {
    #[inline]
    pub(super) fn set_writer(&self, me: Owner) {
        self.0.store(!me.as_u64(), Release);
    }

    #[inline]
    pub(super) fn set_reader(&self, me: Owner) {
        self.0.store(me.as_u64(), Relaxed);
    }

    #[inline]
    pub(super) fn clear(&self) {
        self.0.store(0, Relaxed);
    }

    #[inline]
    pub(super) fn names_me_as_writer(&self) -> bool {
        self.0.load(Relaxed) == !Owner::peek()
    }

    #[inline]
    pub(super) fn names_me_as_reader(&self) -> bool {
        let word = self.0.load(Relaxed);
        word != 0 && word == Owner::peek()
    }

    /// A name's top bit is free, so an inverted name is no name.
    pub(super) fn writer(&self) -> Option<ThreadId> {
        let name = !self.0.load(Acquire);
        Owner::from_u64(name).filter(|_| name.cast_signed() > 0).map(Owner::thread)
    }
}

pub(super) struct ReadWrite {
    pub(super) occupancy: Occupancy,
    pub(super) owner: OwnerField,
    /// The lock's key in the threads' records.
    pub(super) identity: Identity,
    pub(super) nested_writes: Nested,
    pub(super) policy: Policy,
}

impl QueuedSynchronizer for ReadWrite {
    type Arg = Claim;

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.occupancy.aqs
    }
}

impl ReadWrite {
    pub(super) const fn new(policy: Policy) -> Self {
        Self {
            occupancy: Occupancy::new("ReentrantReadWriteLock", 0),
            owner: OwnerField(AtomicU64::new(0)),
            identity: Identity::new(),
            nested_writes: Nested::new(),
            policy,
        }
    }

    #[inline]
    pub(super) fn is_writer(&self) -> bool {
        self.owner.names_me_as_writer()
    }

    pub(super) fn own_reads(&self) -> u32 {
        let on_stripes = self.occupancy.stripes_owned_by(Owner::peek()).count() as u32;
        u32::from(self.owner.names_me_as_reader()) + on_stripes + record::holds(&self.identity)
    }
}

impl Drop for ReadWrite {
    /// Holds that were never released would otherwise stay in the record.
    fn drop(&mut self) {
        record::remove(&self.identity, u32::MAX);
    }
}
