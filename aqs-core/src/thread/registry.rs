//! A registry of weak references, through which an exiting thread finds a value that others own.
//!
//! No thread-local can hold such a reference, since nothing says which destructor is a thread's last.
//! So the reference lies in a slot that is never freed, and the thread keeps a [`SlotKey`], which needs
//! no destructor. Once the value is gone, the slot serves another thread. The value's memory is freed
//! only then, so that no wait calls the allocator.
//!
//! Nothing here waits for another thread: Windows runs destructors after it has killed them all.

// Public only under loom, for its models.
#![cfg_attr(aqs_loom, allow(missing_debug_implementations, clippy::new_without_default))]

use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, Weak};

use crate::sys::{self, AtomicU64};

// A slot's state is one of these, plus `GENERATION` for each value that it has had before.
const VACANT: u64 = 0;
const FILLED: u64 = 1;
/// One thread is using `value`.
const BUSY: u64 = 2;
const GENERATION: u64 = 4;

struct Slot<T> {
    /// Every step to BUSY is Acquire, and pairs with the Release of the last step from it.
    state: AtomicU64,
    value: sys::Cell<Weak<T>>,
}

// SAFETY: only the thread that has made `state` BUSY touches `value`, and a `Weak<T>` can be sent.
unsafe impl<T: Send + Sync> Sync for Slot<T> {}

impl<T> Slot<T> {
    fn new() -> Self {
        Self { state: AtomicU64::new(VACANT), value: sys::Cell::new(Weak::new()) }
    }

    fn try_fill(&'static self, value: &Arc<T>) -> Option<SlotKey<T>> {
        let state = self.state.load(Relaxed);
        let key = SlotKey { slot: self, generation: state - state % GENERATION };
        key.enter(VACANT).then(|| {
            let _outlived = self.value.replace(Arc::downgrade(value));
            key.leave(FILLED);
            key
        })
    }
}

/// Names one value in one slot. It is harmless once the value is gone.
pub struct SlotKey<T: 'static> {
    slot: &'static Slot<T>,
    generation: u64,
}

impl<T> SlotKey<T> {
    /// The value, if it is still alive. Only one thread may call this, since a second one could find
    /// the slot busy and miss the value.
    pub fn find(self) -> Option<Arc<T>> {
        if !self.enter(FILLED) {
            return None;
        }
        let weak = self.slot.value.take();
        let found = weak.upgrade();
        self.slot.value.set(weak);
        // The value's `vacate` may have come while the slot was BUSY.
        self.leave(if found.is_some() { FILLED } else { GENERATION + VACANT });
        found
    }

    /// Frees the slot for another value. The value's destructor calls this.
    pub fn vacate(self) {
        if self.enter(FILLED) {
            self.leave(GENERATION + VACANT);
        }
    }

    fn enter(self, from: u64) -> bool {
        let state = &self.slot.state;
        state
            .compare_exchange(self.generation + from, self.generation + BUSY, Acquire, Relaxed)
            .is_ok()
    }

    fn leave(self, to: u64) {
        self.slot.state.store(self.generation + to, Release);
    }
}

impl<T> Clone for SlotKey<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for SlotKey<T> {}

impl<T> PartialEq for SlotKey<T> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.slot, other.slot) && self.generation == other.generation
    }
}

/// Slots for any number of values. They grow with the most that were in use at once.
pub struct Registry<T: 'static>(AtomicPtr<Chunk<T>>);

struct Chunk<T: 'static> {
    slots: Box<[Slot<T>]>,
    /// The slot to try next. It is a hint, so `Relaxed`.
    next: AtomicUsize,
    /// The chunk before this one, which gets no new values. It is linked so that leak checkers reach it.
    _outgrown: Option<&'static Chunk<T>>,
}

impl<T: Send + Sync> Registry<T> {
    /// An empty registry, which has allocated nothing.
    pub const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// Registers `value` without keeping it alive. Only this calls the allocator.
    pub fn put(&self, value: &Arc<T>) -> SlotKey<T> {
        loop {
            // Acquire: pairs with the Release below, so that the chunk is initialized.
            let newest = self.0.load(Acquire);
            // SAFETY: a chunk that has been published is never freed, nor borrowed mutably.
            let chunk: Option<&'static Chunk<T>> = unsafe { newest.as_ref() };
            if let Some(key) = chunk.and_then(|chunk| chunk.try_put(value)) {
                return key;
            }
            let bigger = Box::into_raw(Box::new(Chunk::after(chunk)));
            if self.0.compare_exchange(newest, bigger, AcqRel, Relaxed).is_err() {
                // SAFETY: it came from a `Box`, and nobody else has seen it.
                drop(unsafe { Box::from_raw(bigger) });
            }
        }
    }
}

impl<T> Chunk<T> {
    fn after(outgrown: Option<&'static Self>) -> Self {
        let length = outgrown.map_or(1, |chunk| 2 * chunk.slots.len());
        let slots = (0..length).map(|_| Slot::new()).collect();
        Self { slots, next: AtomicUsize::new(0), _outgrown: outgrown }
    }

    /// Gives up after a run of half the slots, so that a crowded chunk is not searched for ever.
    fn try_put(&'static self, value: &Arc<T>) -> Option<SlotKey<T>> {
        let (first, length) = (self.next.load(Relaxed), self.slots.len());
        (first..=first + length / 2).map(|index| index % length).find_map(|index| {
            let key = self.slots[index].try_fill(value)?;
            self.next.store(index + 1, Relaxed);
            Some(key)
        })
    }
}

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn each_key_finds_its_own_value_as_the_slots_grow() {
        static REGISTRY: Registry<usize> = Registry::new();
        let values: Vec<_> = (0..100).map(Arc::new).collect();
        let keys: Vec<_> = values.iter().map(|value| REGISTRY.put(value)).collect();
        assert!(keys.iter().map(|key| key.find()).eq(values.iter().cloned().map(Some)));
        drop(values);
        assert!(keys.iter().all(|key| key.find().is_none()));
    }

    #[test]
    fn a_slot_is_used_again_and_its_old_key_finds_nothing() {
        static REGISTRY: Registry<u8> = Registry::new();
        let old = REGISTRY.put(&Arc::new(1));
        old.vacate();
        let value = Arc::new(2);
        let new = REGISTRY.put(&value);
        assert!(ptr::eq(old.slot, new.slot));
        old.vacate();
        assert_eq!((old.find(), new.find()), (None, Some(value)));
    }

    #[test]
    fn nothing_waits_for_a_thread_that_was_killed_at_a_slot() {
        static REGISTRY: Registry<u8> = Registry::new();
        let (theirs, ours) = (Arc::new(1), Arc::new(2));
        let killed = REGISTRY.put(&theirs);
        assert!(killed.enter(FILLED));
        killed.vacate();
        assert_eq!(REGISTRY.put(&ours).find(), Some(ours));
    }
}
