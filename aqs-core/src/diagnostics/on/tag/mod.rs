//! What a synchronizer itself keeps for the diagnostics: its id, and the way to its record.

mod holds;
mod receipt;

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::{fmt, ptr};

pub use receipt::Receipt;

use super::call::Origin;
use super::facts::{Holder, Lock};
use super::ids::LockId;
use super::name::{Escaped, Name};
use super::order;
use super::state::holds::find_in_slots;
use super::state::record::Record;
use super::state::slot::Slot;
use super::state::threads;
use super::system::contain;
use crate::diagnostics::hold::{ALL_KEYS, Access, Hold};

// The flags in the bits that a lock's id leaves free. Each is set once, and never cleared.
/// A slot has had an exclusive hold on it.
const EXCLUSIVE_IN_SLOTS: u64 = 1 << 0;
/// A slot has had a shared or an upgradable hold on it.
const SHARED_IN_SLOTS: u64 = 1 << 1;
/// A copy of its record's `distrusts_slots`.
const DISTRUSTS_SLOTS: u64 = 1 << 2;
/// The graph of the lock order has a node for it.
const IS_ORDERED: u64 = 1 << 3;

/// What `Tag::exclusive` says if that hold's note is in the record.
const IN_RECORD: *mut Slot = ptr::dangling_mut();

/// Nothing points at it, so a lock moves as it does without it.
// What a hold writes comes last, next to the state.
#[repr(C)]
pub(crate) struct Tag {
    type_name: Option<&'static str>,
    /// Null until it is needed.
    record: AtomicPtr<Record>,
    /// The id, which is drawn on first use, and the flags.
    word: AtomicU64,
    /// The slot of the exclusive hold, so that any thread and any copy of this crate can end it.
    exclusive: AtomicPtr<Slot>,
}

#[inline(always)]
fn is_exclusive(hold: Hold) -> bool {
    hold.access == Access::Exclusive && hold.keys == ALL_KEYS
}

impl Tag {
    pub(crate) const fn new() -> Self {
        Self {
            type_name: None,
            record: AtomicPtr::new(ptr::null_mut()),
            word: AtomicU64::new(0),
            exclusive: AtomicPtr::new(ptr::null_mut()),
        }
    }

    pub(crate) const fn set_type(&mut self, type_name: &'static str) {
        self.type_name = Some(type_name);
    }

    pub(crate) fn set_name(&self, name: &str) {
        contain(|| {
            let name = Name::new(name);
            self.record().with(|contents| contents.lock.name = name);
            if self.has(IS_ORDERED) {
                order::rename(self.id(), name);
            }
        });
    }

    pub(super) fn id(&self) -> LockId {
        loop {
            // Relaxed: the id publishes nothing.
            if let Some(id) = LockId::in_word(self.word.load(Relaxed)) {
                return id;
            }
            _ = self.word.compare_exchange(0, LockId::draw().word(), Relaxed, Relaxed);
        }
    }

    /// SeqCst, as is the setting of `record`. The first holder sets a flag and looks for the record,
    /// and the first waiter makes the record and looks for the flag: one of them sees the other.
    fn has(&self, flags: u64) -> bool {
        self.word.load(SeqCst) & flags != 0
    }

    pub(super) fn uses_slots(&self) -> bool {
        self.has(EXCLUSIVE_IN_SLOTS | SHARED_IN_SLOTS)
    }

    pub(super) fn is_ordered(&self) -> bool {
        self.has(IS_ORDERED)
    }

    /// What reports show of the lock, but for its name.
    pub(super) fn unnamed(&self, of_call: Option<fn() -> &'static str>) -> Lock {
        // A closure's type is named after the function that has it.
        let of_call = || of_call.map(|type_name| type_name().trim_end_matches("::{{closure}}"));
        let type_name = self.type_name.or_else(of_call).unwrap_or("Aqs");
        let address = ptr::from_ref(self).addr();
        Lock { id: Some(self.id()), type_name, name: Name::NONE, address }
    }

    #[inline]
    fn record_if_any(&self) -> Option<&'static Record> {
        // SAFETY: it is null, or came from a `&'static Record` (invariant 2).
        unsafe { self.record.load(SeqCst).as_ref() }
    }

    #[inline]
    pub(super) fn record(&self) -> &'static Record {
        self.record_if_any().unwrap_or_else(|| self.make_record())
    }

    #[cold]
    fn make_record(&self) -> &'static Record {
        let new = Record::claim(self.id(), self.unnamed(None));
        let pointer = ptr::from_ref(new).cast_mut();
        if self.record.compare_exchange(ptr::null_mut(), pointer, SeqCst, SeqCst).is_err() {
            new.give_back();
        }
        self.record()
    }

    fn name(&self) -> Name {
        self.record_if_any().map_or(Name::NONE, |record| record.with(|it| it.lock.name))
    }

    pub(crate) fn set_free_permits(&self, count: impl Fn() -> i64) {
        if let Some(record) = contain(|| self.record()) {
            record.set_free_permits(count);
        }
    }

    pub(crate) fn describe(&self, fields: &mut fmt::DebugStruct<'_, '_>) {
        if let Some(name) = self.name().get() {
            fields.field("name", &name);
        }
        let is_it = |holder: &Holder| is_exclusive(holder.hold);
        let holder = match self.record_if_any() {
            Some(record) => record.with(|contents| contents.find_holder(is_it)),
            None => self.exclusive_slot().and_then(|_| find_in_slots(self.id(), is_it)),
        };
        if let Some(holder) = holder {
            fields.field("held_by", &format_args!("{}", holder.who()));
            fields.field("taken_at", &format_args!("{}", Escaped(holder.location, &[])));
        }
    }

    /// For a call that is about to hold the lock, or to wait for it, while the order is checked.
    pub(super) fn check_order(&self, origin: Origin) {
        let id = self.id();
        if !self.has(IS_ORDERED) {
            order::add_lock(id, Lock { name: self.name(), ..self.unnamed(origin.type_name) });
            self.word.fetch_or(IS_ORDERED, SeqCst);
        }
        if origin.would_wait {
            let is_held_by = |actor| {
                self.record_if_any().is_some_and(|record| record.with(|it| it.is_held_by(actor)))
            };
            order::add_edges_to(id, origin, is_held_by);
        }
    }
}

impl Drop for Tag {
    #[inline]
    fn drop(&mut self) {
        #[inline(never)]
        fn forget(tag: &Tag, id: LockId) {
            tag.exclusive_slot().inspect(|slot| slot.clear());
            if tag.has(SHARED_IN_SLOTS) {
                threads::forget_leaked(id);
            }
            tag.record_if_any().inspect(|record| record.give_back());
            if tag.has(IS_ORDERED) {
                order::remove_lock(id);
            }
        }
        if let Some(id) = LockId::in_word(*self.word.get_mut()) {
            contain(|| forget(self, id));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostics::QueueMode;
    use crate::diagnostics::on::{Call, Probe, TaskWatch, ThreadWatch};
    use crate::thread::parker::Parker;
    use crate::wait::Wait;

    /// The name of the type is the one function that an entry gets from its caller.
    #[test]
    fn a_panic_in_the_diagnostics_never_reaches_the_core() {
        static PANICS: AtomicU64 = AtomicU64::new(0);
        fn panics() -> &'static str {
            PANICS.fetch_add(1, Relaxed);
            panic!("planted")
        }
        let (tag, probe, parker) = (Tag::new(), Probe::new(), Parker::new());
        let mut call = Call::on::<()>();
        call.origin.type_name = Some(panics);
        order::check_lock_order();

        ThreadWatch::new(&tag, QueueMode::Exclusive, call).sleeps(Wait::FOREVER, &probe, &parker);
        TaskWatch::new().pending(&tag, QueueMode::Exclusive, call, &probe, &parker);
        tag.acquired(Hold::EXCLUSIVE, call.origin);
        assert!(!tag.ended(tag.held(Hold::permits(1), call.origin)));
        probe.placed(|| panic!("planted in {}", panics()));
        assert_eq!(PANICS.load(Relaxed), 5);

        assert!(tag.ended(tag.held(Hold::permits(1), Origin::here())));
    }
}
