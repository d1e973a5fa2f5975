//! Noting the holds that have no receipt: an inlined fast path for a thread's slot, and the rest.

use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use super::{DISTRUSTS_SLOTS, EXCLUSIVE_IN_SLOTS, IN_RECORD, SHARED_IN_SLOTS, Tag, is_exclusive};
use crate::diagnostics::hold::{ALL_KEYS, Access, Hold};
use crate::diagnostics::on::call::Origin;
use crate::diagnostics::on::facts::Site;
use crate::diagnostics::on::ids::{LockId, Task, WakerId};
use crate::diagnostics::on::state::record::{Contents, Taken};
use crate::diagnostics::on::state::slab::Key;
use crate::diagnostics::on::state::slot::{Label, Slot};
use crate::diagnostics::on::state::threads::{self, Taker};
use crate::diagnostics::on::state::waits;
use crate::diagnostics::on::system::contain;
use crate::diagnostics::on::{order, profile, watchdog};

/// Where a hold's note is.
#[derive(Clone, Copy, Debug)]
pub(super) enum NoteAt {
    Slot(&'static Slot, Label),
    Record(Key),
}

/// The task that a hold belongs to. A guard that cannot be sent stays with its thread.
#[inline(always)]
pub(super) fn task_of(hold: Hold, origin: Origin) -> Option<Task> {
    if hold.is_sendable || origin.waker.is_some() { Task::current(origin.waker) } else { None }
}

impl Tag {
    #[inline(always)]
    pub(super) fn exclusive_slot(&self) -> Option<&'static Slot> {
        // Acquire: pairs with the Release in `fill`, for the slot's memory.
        let slot = self.exclusive.load(Acquire);
        // SAFETY: but for null and `IN_RECORD`, it came from a `&'static Slot` (invariant 2).
        (slot.addr() > IN_RECORD.addr()).then(|| unsafe { &*slot })
    }

    /// The calling thread's slot and the label for `hold`, if the fast path may use them.
    #[inline(always)]
    fn fast_slot(&self, hold: Hold) -> Option<(&'static Slot, Label)> {
        let word = self.word.load(Relaxed);
        let is_ready = if is_exclusive(hold) {
            word & EXCLUSIVE_IN_SLOTS != 0
        } else {
            word & (SHARED_IN_SLOTS | DISTRUSTS_SLOTS) == SHARED_IN_SLOTS
        };
        let id = LockId::in_word(word).filter(|_| is_ready)?;
        Some((threads::fast_slot(id)?, Label::new(id, hold)?))
    }

    #[inline(always)]
    fn fill(&self, slot: &'static Slot, label: Label, hold: Hold, site: Site) -> NoteAt {
        slot.fill(label, site);
        if is_exclusive(hold) {
            self.exclusive.store(ptr::from_ref(slot).cast_mut(), Release);
        }
        NoteAt::Slot(slot, label)
    }

    /// The whole of noting a plain hold of a thread's, if nothing else is to be done for it.
    #[inline(always)]
    pub(super) fn note_quickly(&self, hold: Hold, origin: Origin) -> Option<NoteAt> {
        let (slot, label) = self.fast_slot(hold)?;
        let is_plain = slot.is_empty()
            && (!is_exclusive(hold) || self.exclusive.load(Relaxed).is_null())
            && task_of(hold, origin).is_none()
            && (!order::is_checked() || self.is_first_in_order());
        is_plain.then(|| self.fill(slot, label, hold, origin.site))
    }

    /// Whether a hold that is about to go in its slot adds no edge to the lock order, since its
    /// thread has no other.
    #[cold]
    #[inline(never)]
    extern "C" fn is_first_in_order(&self) -> bool {
        let is_first = self.is_ordered() && Task::current(None).is_none() && order::holds_nothing();
        if is_first {
            order::note_slot_filled(self.id());
        }
        is_first
    }

    #[inline(always)]
    pub(crate) fn acquired(&self, hold: Hold, origin: Origin) {
        if self.note_quickly(hold, origin).is_none() {
            self.acquired_slowly(&{ hold }, &{ origin });
        }
    }

    /// The slow paths are `extern` so that their callers need not prepare to unwind.
    #[cold]
    #[inline(never)]
    extern "C" fn acquired_slowly(&self, &hold: &Hold, &origin: &Origin) {
        contain(|| {
            self.before_a_hold(hold, origin);
            if is_exclusive(hold) && !self.exclusive.load(Relaxed).is_null() {
                // There is one at a time, so a second note takes the place of the first.
                self.take(hold);
            }
            let task = task_of(hold, origin);
            if task.is_some() && hold.access == Access::Shared {
                // The next such hold to end on this thread is taken for the latest that began here,
                // so the record must have the thread's own too.
                threads::own().inspect(|table| self.record().with(|it| it.move_in(table, hold)));
            }
            self.put(hold, origin.site, task, origin.waker);
        });
    }

    pub(super) fn before_a_hold(&self, hold: Hold, origin: Origin) {
        waits::before_a_note();
        if order::is_checked() && hold.keys == ALL_KEYS {
            self.check_order(origin);
        }
    }

    /// Comes before a slot is filled for `hold`. From then on, the record cannot tell by itself
    /// whether the lock has holders.
    fn allow_slots(&self, hold: Hold) {
        let flag = if is_exclusive(hold) { EXCLUSIVE_IN_SLOTS } else { SHARED_IN_SLOTS };
        if !self.has(flag) {
            self.word.fetch_or(flag, SeqCst);
            if let Some(record) = self.record_if_any() {
                watchdog::change(record, Contents::note_slots_used);
            }
        }
    }

    /// Notes a hold of the caller's, in its slot if possible.
    pub(super) fn put(
        &self,
        hold: Hold,
        site: Site,
        task: Option<Task>,
        waker: Option<WakerId>,
    ) -> NoteAt {
        let id = self.id();
        if task.is_none()
            && (is_exclusive(hold) || !self.has(DISTRUSTS_SLOTS))
            && let Some(label) = Label::new(id, hold)
            && let Some(slot) = threads::own().map(|table| table.slot(id))
        {
            if slot.is_empty() {
                self.allow_slots(hold);
                order::note_slot_filled(id);
                return self.fill(slot, label, hold, site);
            } else if slot.try_nest(label) {
                return NoteAt::Slot(slot, label);
            }
        }
        self.put_in_record(Taken { hold, site, taker: Taker::current(), task, waker })
    }

    pub(super) fn put_in_record(&self, taken: Taken) -> NoteAt {
        if is_exclusive(taken.hold) {
            self.exclusive.store(IN_RECORD, Relaxed);
        }
        self.add_to_record(taken)
    }

    pub(super) fn add_to_record(&self, taken: Taken) -> NoteAt {
        if taken.task.is_none() {
            order::note_record_used();
        }
        NoteAt::Record(watchdog::change(self.record(), |contents| contents.add_hold(taken)))
    }

    #[inline(always)]
    pub(crate) fn releasing(&self, hold: Hold) {
        if !profile::is_running() {
            if is_exclusive(hold) {
                if let Some(slot) = self.exclusive_slot() {
                    self.exclusive.store(ptr::null_mut(), Relaxed);
                    return slot.clear();
                }
            } else if let Some((slot, label)) = self.fast_slot(hold)
                && task_of(hold, Origin::here()).is_none()
                && slot.try_clear(label)
            {
                return;
            }
        }
        self.releasing_slowly(&{ hold });
    }

    #[cold]
    #[inline(never)]
    extern "C" fn releasing_slowly(&self, &hold: &Hold) {
        contain(|| self.end(hold));
    }

    pub(super) fn end(&self, hold: Hold) -> Option<Ended> {
        waits::before_a_note();
        let ended = self.take(hold)?;
        self.blame(hold, ended);
        Some(ended)
    }

    pub(super) fn blame(
        &self,
        hold: Hold,
        (Ended::InSlot(site) | Ended::InRecord(Taken { site, .. })): Ended,
    ) {
        if profile::is_running() {
            self.record_if_any().inspect(|it| it.with(|it| profile::blame(it, hold, site)));
        }
    }

    /// Forgets a hold, and returns its note.
    fn take(&self, hold: Hold) -> Option<Ended> {
        let (id, task) = (self.id(), task_of(hold, Origin::here()));
        if is_exclusive(hold) {
            let slot = self.exclusive_slot();
            if self.exclusive.swap(ptr::null_mut(), AcqRel).is_null() {
                return None;
            } else if let Some(slot) = slot {
                let site = slot.read().map(|(.., site)| site);
                slot.clear();
                return site.map(Ended::InSlot);
            }
        } else if task.is_none()
            && !self.has(DISTRUSTS_SLOTS)
            && let Some(label) = Label::new(id, hold)
            && let Some(site) = threads::own().and_then(|table| table.slot(id).take_one(label))
        {
            return Some(Ended::InSlot(site));
        }
        self.record().with(|contents| {
            let taken = contents.end_unnamed(hold, task);
            if contents.distrusts_slots {
                self.word.fetch_or(DISTRUSTS_SLOTS, SeqCst);
            }
            taken.map(Ended::InRecord)
        })
    }
}

/// The note of a hold that has ended.
#[derive(Clone, Copy)]
pub(super) enum Ended {
    InSlot(Site),
    InRecord(Taken),
}
