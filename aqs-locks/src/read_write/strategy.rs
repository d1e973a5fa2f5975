//! The read-write lock's fields, and who it knows to hold it.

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

/// What a thread takes or gives up.
#[derive(Clone, Copy)]
pub(super) enum Claim {
    /// One hold.
    One,
    /// One write hold, for a thread that has so many read holds.
    Upgrade { reads: u32 },
    /// All that a writer has, around a Condition's wait. Its record stays as it is.
    All { writes: u32, reads: u32 },
}

/// The inverted name of the writer, or the name of a reader that found the lock empty. That stands
/// for one read hold, which therefore costs the same however many other locks the thread holds.
///
/// Only the thread that it names changes it, and clears it before its hold ends. A thread that
/// looks for its own name needs no ordering. For others, `Owner::thread` asks for Release.
pub(super) struct Seat(AtomicU64);

impl Seat {
    #[inline]
    pub(super) fn take_to_write(&self, me: Owner) {
        self.0.store(!me.as_u64(), Release);
    }

    #[inline]
    pub(super) fn take_to_read(&self, me: Owner) {
        self.0.store(me.as_u64(), Relaxed);
    }

    #[inline]
    pub(super) fn vacate(&self) {
        self.0.store(0, Relaxed);
    }

    #[inline]
    pub(super) fn is_mine_to_write(&self) -> bool {
        self.0.load(Relaxed) == !Owner::peek()
    }

    #[inline]
    pub(super) fn is_mine_to_read(&self) -> bool {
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
    pub(super) seat: Seat,
    /// Its name in the threads' records.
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
            seat: Seat(AtomicU64::new(0)),
            identity: Identity::new(),
            nested_writes: Nested::new(),
            policy,
        }
    }

    #[inline]
    pub(super) fn is_writer(&self) -> bool {
        self.seat.is_mine_to_write()
    }

    pub(super) fn own_reads(&self) -> u32 {
        let on_stripes = self.occupancy.seats_of(Owner::peek()).count() as u32;
        u32::from(self.seat.is_mine_to_read()) + on_stripes + record::holds(&self.identity)
    }
}

impl Drop for ReadWrite {
    /// Holds that were never released would otherwise stay in the record.
    fn drop(&mut self) {
        record::remove(&self.identity, u32::MAX);
    }
}
