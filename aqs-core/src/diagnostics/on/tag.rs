//! What a synchronizer itself keeps for the diagnostics, and the noting of its holds.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU64;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};

use super::call::Origin;
use super::facts::{Lock, Mode, Who};
use super::holds::{self, Key, Slot};
use super::name::{AtomicName, Escaped, Name};
use super::profile;
use crate::diagnostics::notes::{Access, Hold};

/// Names a lock wherever it moves, and no other after it. Its high bits serve as a hash, and its
/// low ones are free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LockId(NonZeroU64);

impl LockId {
    pub(super) const FREE_BITS: u32 = 12;

    #[inline]
    pub(super) fn in_word(word: u64) -> Option<Self> {
        NonZeroU64::new(word >> Self::FREE_BITS << Self::FREE_BITS).map(Self)
    }

    #[inline]
    pub(super) fn word(self) -> u64 {
        self.0.get()
    }

    /// Its place among `length` places, which is a power of two above 1.
    #[inline]
    pub(super) fn place(self, length: usize) -> usize {
        (self.word() >> (u64::BITS - length.ilog2())) as usize
    }

    /// Each copy of this crate starts at a random one of the 2^52, since they may share locks.
    fn draw() -> Self {
        /// 2^64 over the golden ratio. It is odd, so different counts give different ids.
        const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;
        // Relaxed: only uniqueness matters.
        static COUNT: AtomicU64 = AtomicU64::new(0);
        if COUNT.load(Relaxed) == 0 {
            _ = COUNT.compare_exchange(0, RandomState::new().hash_one(0) | 1, Relaxed, Relaxed);
        }
        loop {
            let count = COUNT.fetch_add(1, Relaxed) << Self::FREE_BITS;
            if let Some(id) = Self::in_word(count.wrapping_mul(SPREAD)) {
                return id;
            }
        }
    }
}

/// The synchronizer has noted a hold at some time.
const NOTES: u64 = 1;
/// Its shared holds' notes are not to be believed.
const DOUBTED: u64 = 2;

/// It has no destructor and nothing points at it, so a lock moves and ends as it does without it.
// What a hold touches comes last, next to the state.
#[repr(C)]
pub(crate) struct Tag {
    name: AtomicName,
    type_name: Option<&'static str>,
    /// The id, drawn on first use, and the flags. Relaxed: it publishes nothing.
    word: AtomicU64,
    /// The exclusive hold's note, so that any thread and any copy of this crate can end it.
    exclusive: AtomicPtr<Slot>,
}

impl Tag {
    pub(crate) const fn new() -> Self {
        let (word, exclusive) = (AtomicU64::new(0), AtomicPtr::new(ptr::null_mut()));
        Self { name: AtomicName::new(), type_name: None, word, exclusive }
    }

    pub(in crate::diagnostics) const fn set_type(&mut self, type_name: &'static str) {
        self.type_name = Some(type_name);
    }

    pub(in crate::diagnostics) fn set_name(&self, name: &str) {
        self.name.store(Name::new(name));
    }

    pub(super) fn name(&self) -> Name {
        self.name.load()
    }

    pub(super) fn id(&self) -> LockId {
        loop {
            if let Some(id) = LockId::in_word(self.word.load(Relaxed)) {
                return id;
            }
            _ = self.word.compare_exchange(0, LockId::draw().word(), Relaxed, Relaxed);
        }
    }

    pub(super) fn lock(&self, type_name: fn() -> &'static str) -> Lock {
        let (type_name, address) = (self.type_name.unwrap_or_else(type_name), ptr::from_ref(self));
        Lock { id: Some(self.id()), type_name, name: self.name(), address: address.addr() }
    }

    pub(super) fn notes_holds(&self) -> bool {
        self.word.load(Relaxed) & NOTES != 0
    }

    pub(super) fn is_doubted(&self) -> bool {
        self.word.load(Relaxed) & DOUBTED != 0
    }

    /// For a shared hold that ends without its note being found. That note may be in another copy
    /// of this crate, where it would stay for good.
    fn doubt(&self) {
        self.word.fetch_or(DOUBTED, Relaxed);
    }

    #[inline]
    fn exclusive(&self) -> Option<&'static Slot> {
        // SAFETY: invariant 2. Acquire: pairs with the Release in `remember`, for the slot's memory.
        unsafe { self.exclusive.load(Acquire).as_ref() }
    }

    #[inline]
    fn remember(&self, hold: Hold, slot: &'static Slot) {
        if hold.access == Access::Exclusive {
            self.exclusive.store(ptr::from_ref(slot).cast_mut(), Release);
        }
    }

    #[inline]
    pub(in crate::diagnostics) fn acquired(&self, hold: Hold, origin: Origin) {
        let word = self.word.load(Relaxed);
        let is_usual = match hold.access {
            Access::Exclusive => word & NOTES != 0 && self.exclusive().is_none(),
            _ => word & (NOTES | DOUBTED) == NOTES,
        };
        let key = Key::new(word, hold, origin.is_task);
        match holds::own_home(key) {
            Some(slot) if is_usual && slot.is_empty() => {
                slot.fill(key, origin.site);
                self.remember(hold, slot);
            }
            _ => self.acquired_slowly(hold, origin),
        }
    }

    #[cold]
    #[inline(never)]
    fn acquired_slowly(&self, hold: Hold, origin: Origin) {
        let key = Key::new(self.id().word(), hold, origin.is_task);
        if !self.notes_holds() {
            self.word.fetch_or(NOTES, Relaxed);
        }
        if hold.access == Access::Exclusive {
            self.take_exclusive();
        } else if self.is_doubted() {
            return;
        }
        if let Some(slot) = holds::add(key, origin.site) {
            self.remember(hold, slot);
        }
    }

    #[inline]
    pub(in crate::diagnostics) fn releasing(&self, hold: Hold) {
        if let Some(origin) = self.take(hold)
            && profile::is_running()
        {
            profile::blame(self, origin.site);
        }
    }

    pub(in crate::diagnostics) fn converted(&self, from: Hold, to: Hold) {
        if let Some(origin) = self.take(from) {
            if profile::is_running() {
                profile::blame(self, origin.site);
            }
            self.acquired(to, origin);
        }
    }

    /// Forgets a hold, and returns where it came from.
    #[inline]
    fn take(&self, hold: Hold) -> Option<Origin> {
        if hold.access == Access::Exclusive {
            return self.take_exclusive();
        }
        let key = Key::new(self.word.load(Relaxed), hold, false);
        match holds::own_home(key) {
            Some(slot) if slot.has(key) => Some(slot.empty(key)),
            _ => self.take_shared_slowly(hold),
        }
    }

    #[inline]
    fn take_exclusive(&self) -> Option<Origin> {
        let slot = self.exclusive()?;
        self.exclusive.store(ptr::null_mut(), Relaxed);
        slot.take_exclusive(self.word.load(Relaxed))
    }

    #[cold]
    #[inline(never)]
    fn take_shared_slowly(&self, hold: Hold) -> Option<Origin> {
        let key = Key::new(self.id().word(), hold, false);
        let mut origin = holds::take_own(key);
        if origin.is_none() && !self.is_doubted() {
            origin = holds::take_anywhere(key);
            if origin.is_none() {
                self.doubt();
            }
        }
        origin
    }

    pub(in crate::diagnostics) fn describe(&self, fields: &mut fmt::DebugStruct<'_, '_>) {
        if let Some(name) = self.name().get() {
            fields.field("name", &name);
        }
        if self.exclusive().is_some()
            && let Some(holder) = holds::find(self.id(), |holder| holder.mode == Mode::Exclusive)
        {
            fields.field("held_by", &format_args!("{}", Who(holder.thread)));
            fields.field("taken_at", &format_args!("{}", Escaped(holder.location, &[])));
        }
    }
}
