//! Numbers of holds by lock: a hash table that is on the heap only while it is large.

use std::mem::{self, ManuallyDrop};

use crate::common::identity::Identity;
use crate::common::system_slice::SystemSlice;

/// A power of two, as every size is. At most three quarters of the slots are ever in use.
const INLINE_SLOTS: usize = 16;

/// A table moves back from the heap when it is down to so many locks. That is far below the size
/// at which it moved there, so that it does not go back and forth.
const FEW_LOCKS: usize = INLINE_SLOTS / 4;

/// A smaller step would move each lock more often, and a larger one would miss the cache more.
const GROWTH: usize = 4;

#[derive(Clone, Copy, Default)]
struct Slot {
    lock: u64,
    /// 0 in a vacant slot.
    holds: u32,
}

const VACANT: Slot = Slot { lock: Identity::UNASSIGNED, holds: 0 };

/// Open addressing with linear probing. It has no destructor, so that it still works inside the
/// other thread-local destructors of its thread.
pub(crate) struct Table {
    inline: [Slot; INLINE_SLOTS],
    heap: ManuallyDrop<Option<SystemSlice<Slot>>>,
    locks: usize,
}

impl Table {
    pub(crate) const fn new() -> Self {
        Self { inline: [VACANT; INLINE_SLOTS], heap: ManuallyDrop::new(None), locks: 0 }
    }

    fn slots(&mut self) -> &mut [Slot] {
        self.heap.as_deref_mut().unwrap_or(&mut self.inline)
    }

    pub(crate) fn holds(&mut self, lock: u64) -> u32 {
        let slots = self.slots();
        slots[find(slots, lock)].holds
    }

    /// `holds` is not 0.
    pub(crate) fn add(&mut self, lock: u64, holds: u32) {
        let slots = self.slots();
        let (room, slot) = (slots.len(), &mut slots[find(slots, lock)]);
        *slot = Slot { lock, holds: slot.holds + holds };
        if slot.holds == holds {
            self.locks += 1;
            if self.locks > room / 4 * 3 {
                self.move_to(Some(SystemSlice::new(room * GROWTH)));
            }
        }
    }

    /// Takes away up to `most` holds, and returns how many.
    pub(crate) fn remove(&mut self, lock: u64, most: u32) -> u32 {
        let slots = self.slots();
        let place = find(slots, lock);
        let removed = slots[place].holds.min(most);
        slots[place].holds -= removed;
        if removed > 0 && slots[place].holds == 0 {
            close_gap(slots, place);
            self.locks -= 1;
            if self.locks == FEW_LOCKS && self.heap.is_some() {
                self.move_to(None);
            }
        }
        removed
    }

    #[cold]
    fn move_to(&mut self, heap: Option<SystemSlice<Slot>>) {
        let inline = mem::replace(&mut self.inline, [VACANT; INLINE_SLOTS]);
        let heap = mem::replace(&mut *self.heap, heap);
        let slots = self.slots();
        for slot in heap.as_deref().unwrap_or(&inline).iter().filter(|slot| slot.holds > 0) {
            slots[find(slots, slot.lock)] = *slot;
        }
    }
}

/// These targets have no native thread-locals. They destroy a thread-local whether or not it has a
/// destructor, and perhaps before the guards that would have emptied it.
#[cfg(any(
    all(windows, target_env = "gnu", not(target_abi = "llvm")),
    target_abi = "x32",
    target_env = "ohos",
    all(target_vendor = "win7", target_arch = "x86"),
    target_os = "android",
    target_os = "haiku",
    target_os = "illumos",
    target_os = "nto",
    target_os = "openbsd",
    target_os = "solaris"
))]
impl Drop for Table {
    fn drop(&mut self) {
        *self.heap = None;
    }
}

/// The slot at which the search for `lock` begins.
///
/// Multiplying by the golden ratio spreads identities that count up, in steps of any size.
fn home(slots: &[Slot], lock: u64) -> usize {
    (lock.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - slots.len().ilog2())) as usize
}

/// The slot that `lock` has, or else the one that it would get.
fn find(slots: &[Slot], lock: u64) -> usize {
    let mut place = home(slots, lock);
    while slots[place].holds > 0 && slots[place].lock != lock {
        place = (place + 1) & (slots.len() - 1);
    }
    place
}

/// Moves back the locks that a search would no longer reach past the vacant slot `gap`.
fn close_gap(slots: &mut [Slot], mut gap: usize) {
    let mask = slots.len() - 1;
    let mut place = (gap + 1) & mask;
    while slots[place].holds > 0 {
        let distance_from = |other: usize| place.wrapping_sub(other) & mask;
        if distance_from(home(slots, slots[place].lock)) >= distance_from(gap) {
            slots.swap(gap, place);
            gap = place;
        }
        place = (place + 1) & mask;
    }
}

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use std::collections::HashMap;
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

    use super::*;

    #[test]
    fn it_agrees_with_a_map_and_is_on_the_heap_only_while_large() {
        let random = |seed: u64| BuildHasherDefault::<DefaultHasher>::new().hash_one(seed);
        for locks in [3, 12, 24, 100, 3000] {
            let (mut table, mut map) = (Table::new(), HashMap::<u64, u32>::new());
            for step in 0..20_000 {
                let lock = random(random(step) % locks);
                let holds = map.entry(lock).or_default();
                assert_eq!(table.holds(lock), *holds);
                if random(!step) % 5 < 2 {
                    table.add(lock, 1);
                    *holds += 1;
                } else {
                    assert_eq!(table.remove(lock, 1), u32::from(*holds > 0));
                    *holds = holds.saturating_sub(1);
                }
                assert!(table.heap.is_none() || table.locks > FEW_LOCKS && locks > 12);
            }
            for (lock, holds) in map {
                assert_eq!(table.remove(lock, u32::MAX), holds);
            }
            assert!(table.heap.is_none() && table.locks == 0);
        }
    }
}
