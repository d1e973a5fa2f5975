//! The waits in a lock's record, and the changes that one goes through.
//!
//! A thread is listed when it first sleeps, and a future when it is first left pending. A wait is
//! *active* while its hook may be taking or ending holds. A search believes only the waits that were
//! not active at any time while it read the holds, so a wait that is being granted never looks like
//! one for its own hold.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::by_actor::ByActor;
use super::record::{Contents, Entry, Record, WaitRef};
use super::slab::Key;
use super::threads;
use crate::diagnostics::on::facts::Waiter;
use crate::diagnostics::on::ids::{Actor, Thread};
use crate::diagnostics::on::system::{List, collect, list};
use crate::diagnostics::place::Place;

static BY_WAITER: ByActor<WaitRef> = ByActor::new();

thread_local! {
    /// The calling thread's listed wait, and whether it has been marked as active.
    static LISTED: Cell<Option<(WaitRef, bool)>> = const { Cell::new(None) };
}

/// A number that is greater than all before it.
pub(crate) fn next_serial() -> u64 {
    // Relaxed: a queue's lock orders the draws whose order matters.
    static DRAWN: AtomicU64 = AtomicU64::new(0);
    DRAWN.fetch_add(1, Relaxed) + 1
}

/// The waits of `actor`. A task may have several at once.
pub(crate) fn of(actor: Actor) -> List<WaitRef> {
    let copy = BY_WAITER.with(actor, |items| collect(items.slab.oldest_first().map(|it| *it.1)));
    copy.unwrap_or_else(list)
}

/// Says which wait the calling thread is in, and returns the one before. A thread in a wait takes
/// the slow path for its notes, which calls `before_a_note`.
pub(crate) fn set_own(wait: Option<WaitRef>) -> Option<WaitRef> {
    threads::allow_fast_path(wait.is_none());
    LISTED.replace(wait.map(|wait| (wait, false))).map(|(wait, _)| wait)
}

/// Marks the calling thread's wait as active, if it is in one. A thread that is only woken and
/// refused never is, so no amount of wake-ups can hide a deadlock.
#[inline]
pub(crate) fn before_a_note() {
    match LISTED.get() {
        None => threads::allow_fast_path(true),
        Some((wait, false)) => {
            wait.activate();
            LISTED.set(Some((wait, true)));
        }
        Some((_, true)) => {}
    }
}

impl Entry {
    /// Whether this copy of the crate has listed it, so that its thread's id means anything here.
    pub(crate) fn is_of_this_copy(&self) -> bool {
        BY_WAITER.has(&self.indexed)
    }
}

impl Contents {
    /// Lists a wait, as active. `self` is the contents of `record`.
    pub(crate) fn add_wait(
        &mut self,
        record: &'static Record,
        waiter: Waiter,
        serial: u64,
        since: Instant,
    ) -> WaitRef {
        let thread = waiter.thread.unwrap_or_else(Thread::current);
        let actor = waiter.actor().unwrap_or(Actor::Thread(thread.id));
        let key = self.waits.insert_with(|key| Entry {
            waiter,
            serial,
            since,
            place: None,
            woken_at: None,
            woken_key: None,
            is_active: true,
            activations: 0,
            blamed_until: Cell::new(since),
            indexed: BY_WAITER.add(actor, thread, WaitRef { record, key }),
        });
        WaitRef { record, key }
    }

    pub(crate) fn set_place(&mut self, key: Key, place: Option<(Place, u64)>) {
        if let Some(entry) = self.waits.get_mut(key) {
            entry.place = place;
            let units = place.map(|(place, _)| place.units).filter(|&units| units > 0);
            entry.waiter.permits = entry.waiter.permits.or(units);
        }
    }

    /// A wait that is woken again keeps the time of its first wake-up.
    pub(crate) fn set_woken(&mut self, key: Key, is_woken: bool) {
        let Some(entry) = self.waits.get_mut(key) else { return };
        if !is_woken {
            entry.woken_at = None;
            entry.woken_key.take().and_then(|woken| self.woken.remove(woken));
        } else if entry.woken_at.is_none() {
            entry.woken_at = Some(Instant::now());
            if entry.waiter.thread.is_none() {
                entry.woken_key = Some(self.woken.insert_with(|_| key));
            }
        }
    }

    pub(crate) fn set_active(&mut self, key: Key, is_active: bool) {
        if let Some(entry) = self.waits.get_mut(key) {
            entry.activations += u64::from(is_active);
            entry.is_active = is_active;
        }
    }
}

impl WaitRef {
    pub(crate) fn activate(self) {
        self.record.with(|contents| contents.set_active(self.key, true));
    }

    /// `None` if the wait has ended.
    pub(crate) fn read<R>(self, read: impl FnOnce(&Contents, &Entry) -> R) -> Option<R> {
        self.record.with(|contents| Some(read(contents, contents.waits.get(self.key)?)))
    }

    /// Ends the wait, and shows it to `last_look` first.
    pub(crate) fn unlist<R>(self, last_look: impl FnOnce(&Contents, &Entry) -> R) -> Option<R> {
        self.record.with(|contents| {
            contents.set_woken(self.key, false);
            let seen = last_look(contents, contents.waits.get(self.key)?);
            contents.waits.remove(self.key)?.indexed.remove();
            self.record.free_if_unused(contents);
            Some(seen)
        })
    }
}
