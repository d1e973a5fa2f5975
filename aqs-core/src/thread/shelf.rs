//! Where an exiting thread keeps its way back to a value that others own.
//!
//! No thread-local can own that, since nothing says which destructor is a thread's last. So it lies
//! on a shelf that is never freed, and the thread keeps a [`Ticket`], which needs no destructor.
//! The shelf serves another thread once the value is gone. Only then is the value's memory freed,
//! so that no wait calls the allocator.
//!
//! Nothing here waits for another thread: Windows runs destructors after it has killed them all.

// Public only under loom, for its models.
#![cfg_attr(aqs_loom, allow(missing_debug_implementations, clippy::new_without_default))]

use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, Weak};

use crate::sys::{self, AtomicU64};

// A shelf's state is one of these, plus `ROUND` for each value that it has had before.
const VACANT: u64 = 0;
const FILLED: u64 = 1;
/// One thread is using `value`.
const BUSY: u64 = 2;
const ROUND: u64 = 4;

struct Shelf<T> {
    /// Every step to BUSY is Acquire, and pairs with the Release of the last step from it.
    state: AtomicU64,
    value: sys::Cell<Weak<T>>,
}

// SAFETY: only the thread that has made `state` BUSY touches `value`, and a `Weak<T>` can be sent.
unsafe impl<T: Send + Sync> Sync for Shelf<T> {}

impl<T> Shelf<T> {
    fn new() -> Self {
        Self { state: AtomicU64::new(VACANT), value: sys::Cell::new(Weak::new()) }
    }

    fn try_fill(&'static self, value: &Arc<T>) -> Option<Ticket<T>> {
        let state = self.state.load(Relaxed);
        let ticket = Ticket { shelf: self, round: state - state % ROUND };
        ticket.enter(VACANT).then(|| {
            let _outlived = self.value.replace(Arc::downgrade(value));
            ticket.leave(FILLED);
            ticket
        })
    }
}

/// Names one value on one shelf. It is harmless once the value is gone.
pub struct Ticket<T: 'static> {
    shelf: &'static Shelf<T>,
    round: u64,
}

impl<T> Ticket<T> {
    /// The value, if it lives. For one thread only: a second could miss it.
    pub fn find(self) -> Option<Arc<T>> {
        if !self.enter(FILLED) {
            return None;
        }
        let weak = self.shelf.value.take();
        let found = weak.upgrade();
        self.shelf.value.set(weak);
        // The value's `vacate` may have come while the shelf was BUSY.
        self.leave(if found.is_some() { FILLED } else { ROUND + VACANT });
        found
    }

    /// Gives the shelf back. For the value's destructor.
    pub fn vacate(self) {
        if self.enter(FILLED) {
            self.leave(ROUND + VACANT);
        }
    }

    fn enter(self, from: u64) -> bool {
        let state = &self.shelf.state;
        state.compare_exchange(self.round + from, self.round + BUSY, Acquire, Relaxed).is_ok()
    }

    fn leave(self, to: u64) {
        self.shelf.state.store(self.round + to, Release);
    }
}

impl<T> Clone for Ticket<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ticket<T> {}

impl<T> PartialEq for Ticket<T> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.shelf, other.shelf) && self.round == other.round
    }
}

/// Shelves for any number of values. They grow with the most that were in use at once.
pub struct Shelves<T: 'static>(AtomicPtr<Rack<T>>);

struct Rack<T: 'static> {
    shelves: Box<[Shelf<T>]>,
    /// Where to look next. A hint.
    next: AtomicUsize,
    /// Gets no new values. Kept here so that leak checkers can reach it.
    _outgrown: Option<&'static Rack<T>>,
}

impl<T: Send + Sync> Shelves<T> {
    /// Has no rack yet.
    pub const fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// Shelves `value` without keeping it alive. Only this calls the allocator.
    pub fn put(&self, value: &Arc<T>) -> Ticket<T> {
        loop {
            // Acquire: pairs with the Release below, so that the rack is initialized.
            let newest = self.0.load(Acquire);
            // SAFETY: a rack that has been published is never freed, nor borrowed mutably.
            let rack: Option<&'static Rack<T>> = unsafe { newest.as_ref() };
            if let Some(ticket) = rack.and_then(|rack| rack.try_put(value)) {
                return ticket;
            }
            let bigger = Box::into_raw(Box::new(Rack::after(rack)));
            if self.0.compare_exchange(newest, bigger, AcqRel, Relaxed).is_err() {
                // SAFETY: it came from a `Box`, and nobody else has seen it.
                drop(unsafe { Box::from_raw(bigger) });
            }
        }
    }
}

impl<T> Rack<T> {
    fn after(outgrown: Option<&'static Self>) -> Self {
        let length = outgrown.map_or(1, |rack| 2 * rack.shelves.len());
        let shelves = (0..length).map(|_| Shelf::new()).collect();
        Self { shelves, next: AtomicUsize::new(0), _outgrown: outgrown }
    }

    /// Gives up after a run of half the shelves, so that a crowded rack is not searched for ever.
    fn try_put(&'static self, value: &Arc<T>) -> Option<Ticket<T>> {
        let (first, length) = (self.next.load(Relaxed), self.shelves.len());
        (first..=first + length / 2).map(|index| index % length).find_map(|index| {
            let ticket = self.shelves[index].try_fill(value)?;
            self.next.store(index + 1, Relaxed);
            Some(ticket)
        })
    }
}

#[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn each_ticket_finds_its_own_value_as_the_shelves_grow() {
        static SHELVES: Shelves<usize> = Shelves::new();
        let values: Vec<_> = (0..100).map(Arc::new).collect();
        let tickets: Vec<_> = values.iter().map(|value| SHELVES.put(value)).collect();
        assert!(tickets.iter().map(|ticket| ticket.find()).eq(values.iter().cloned().map(Some)));
        drop(values);
        assert!(tickets.iter().all(|ticket| ticket.find().is_none()));
    }

    #[test]
    fn a_shelf_is_used_again_and_its_old_ticket_finds_nothing() {
        static SHELVES: Shelves<u8> = Shelves::new();
        let old = SHELVES.put(&Arc::new(1));
        old.vacate();
        let value = Arc::new(2);
        let new = SHELVES.put(&value);
        assert!(ptr::eq(old.shelf, new.shelf));
        old.vacate();
        assert_eq!((old.find(), new.find()), (None, Some(value)));
    }

    #[test]
    fn nothing_waits_for_a_thread_that_was_killed_at_a_shelf() {
        static SHELVES: Shelves<u8> = Shelves::new();
        let (theirs, ours) = (Arc::new(1), Arc::new(2));
        let killed = SHELVES.put(&theirs);
        assert!(killed.enter(FILLED));
        killed.vacate();
        assert_eq!(SHELVES.put(&ours).find(), Some(ours));
    }
}
