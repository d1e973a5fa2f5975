//! One thread's read holds, on every read-write lock.
//!
//! A lock's identity picks one slot. If another lock has that slot, the holds spill into a map.
//! A record goes when its last hold does, so the table grows only with what is held at once.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::spilled::Spilled;
use crate::common::hold_count::Nested;
use crate::common::identity::Identity;
use crate::common::sys::{self, AtomicU32, AtomicU64};

/// Few threads hold more read locks at once. Under a model checker, few enough to collide.
const SLOTS: usize = if sys::MODELLED { 2 } else { 16 };

const EMPTY: u64 = 0;
/// The thread is in the lock's count of readers. Without it, the hold relies on the bias.
const COUNTED: u64 = 1 << 63;

/// Only its thread changes a table, except that a revocation sets COUNTED.
pub(super) struct Table {
    slots: [Slot; SLOTS],
    /// These holds are all counted.
    spilled: Spilled,
}

pub(super) struct Slot {
    /// EMPTY, or a lock's identity, perhaps with COUNTED.
    ///
    /// Every write is at least Release and pairs with the reads in `count_in`: whichever later value
    /// a revocation finds, the reads of a hold that has ended come before the writer's writes.
    key: AtomicU64,
    nested: Nested,
    /// How many locks that pick this slot are in the map.
    spills: AtomicU32,
}

impl Table {
    pub(super) const fn new() -> Self {
        Self { slots: [const { Slot::new() }; SLOTS], spilled: Spilled::new() }
    }

    #[inline]
    pub(super) fn slot(&self, lock: u64) -> &Slot {
        &self.slots[lock as usize % SLOTS]
    }

    pub(super) fn is_empty(&self) -> bool {
        self.slots.iter().all(Slot::is_vacant)
    }

    /// Exact for the table's own thread, a snapshot for any other.
    pub(super) fn holds(&self, lock: u64) -> u32 {
        self.holds_if(lock, |slot| slot.is_for(lock))
    }

    /// Leaves out a hold that is only announced, which its thread retracts if the bias is off.
    pub(super) fn counted_holds(&self, lock: u64) -> u32 {
        self.holds_if(lock, |slot| slot.key.load(Relaxed) == lock | COUNTED)
    }

    fn holds_if(&self, lock: u64, has_them: impl FnOnce(&Slot) -> bool) -> u32 {
        let slot = self.slot(lock);
        if lock == Identity::UNASSIGNED {
            0
        } else if has_them(slot) {
            slot.nested.holds()
        } else if slot.has_spills() {
            self.spilled.holds(lock)
        } else {
            0
        }
    }

    /// Adds a hold if there is one already, and returns whether there was.
    #[inline]
    pub(super) fn reenter(&self, lock: u64) -> bool {
        let slot = self.slot(lock);
        if slot.is_for(lock) {
            slot.nested.add();
            return true;
        }
        slot.has_spills() && self.spilled.reenter(lock)
    }

    /// Records the holds of a thread that has just put itself in the lock's count.
    #[inline]
    pub(super) fn enter_counted(&self, lock: u64, holds: u32) {
        let slot = self.slot(lock);
        if slot.is_empty() {
            slot.enter_counted(lock);
            slot.nested.start(holds);
        } else {
            self.spill(lock, holds);
        }
    }

    #[cold]
    fn spill(&self, lock: u64, holds: u32) {
        self.spilled.enter(lock, holds);
        self.slot(lock).spills.fetch_add(1, Relaxed);
    }

    /// Gives up one or all of the holds that the thread has. Returns whether it must now take itself
    /// out of the lock's count.
    #[inline]
    pub(super) fn leave(&self, lock: u64, holds: u32) -> bool {
        let slot = self.slot(lock);
        if !slot.is_for(lock) {
            return self.leave_spilled(lock, holds);
        }
        if !slot.nested.remove(holds) || slot.retract(lock) {
            return false;
        }
        // A plain store will do, since a revocation leaves a counted key alone.
        slot.key.store(EMPTY, Release);
        true
    }

    #[cold]
    fn leave_spilled(&self, lock: u64, holds: u32) -> bool {
        let all = self.spilled.leave(lock, holds);
        if all {
            self.slot(lock).spills.fetch_sub(1, Relaxed);
        }
        all
    }
}

impl Slot {
    const fn new() -> Self {
        Self { key: AtomicU64::new(EMPTY), nested: Nested::new(), spills: AtomicU32::new(0) }
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.key.load(Relaxed) == EMPTY
    }

    /// Whether the thread has no holds on any lock that picks this slot.
    #[inline]
    pub(super) fn is_vacant(&self) -> bool {
        self.is_empty() && !self.has_spills()
    }

    #[inline]
    fn has_spills(&self) -> bool {
        self.spills.load(Relaxed) != 0
    }

    #[inline]
    fn is_for(&self, lock: u64) -> bool {
        self.key.load(Relaxed) & !COUNTED == lock
    }

    /// Records one hold of a thread that has just put itself in the lock's count. The slot is empty.
    #[inline]
    pub(super) fn enter_counted(&self, lock: u64) {
        self.key.store(lock | COUNTED, Release);
    }

    /// Shows a revocation that this thread may be reading `lock`. The slot is empty.
    #[inline]
    pub(super) fn announce(&self, lock: u64) {
        // SeqCst, like the reader's look at the state after it, and like the revocation's change of
        // the state and its look in `count_in`: one of the two sees the other.
        self.key.fetch_add(lock, SeqCst);
    }

    /// Empties the slot, unless the thread has been counted: that makes an announcement a hold.
    #[inline]
    pub(super) fn retract(&self, lock: u64) -> bool {
        // Acquire: pairs with the Release in `count_in`, so that a reader which finds itself counted
        // comes after the last writer, and after the start of the revocation.
        self.key.load(Acquire) == lock
            && self.key.compare_exchange(lock, EMPTY, AcqRel, Acquire).is_ok()
    }

    /// Ends the thread's hold if it is its only one and relies on the bias.
    #[inline]
    pub(super) fn withdraw(&self, lock: u64) -> bool {
        self.nested.holds() == 1 && self.retract(lock)
    }

    /// For a revocation: marks an announced hold on `lock` as counted, and returns whether it did.
    pub(super) fn count_in(&self, lock: u64) -> bool {
        // Release: pairs with the Acquire of the thread's next look at its key.
        self.key.load(SeqCst) == lock
            && self.key.compare_exchange(lock, lock | COUNTED, AcqRel, Acquire).is_ok()
    }
}
