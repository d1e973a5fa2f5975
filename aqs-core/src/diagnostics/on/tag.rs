//! What a synchronizer itself keeps for the diagnostics, and the noting of its holds.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU64;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU8, AtomicU64};

use super::call::Origin;
use super::facts::{Lock, Mode, Site, Who};
use super::holds::{self, Key, Kind, Slot};
use super::name::{AtomicName, Escaped, Name};
use super::profile;
use crate::diagnostics::Hold;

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

// What `home` says when it is no place in a table. Each sends every hold the slow way.
const NEVER_HELD: u8 = u8::MAX;
/// The notes of its shared holds are not to be believed.
const DOUBTED: u8 = u8::MAX - 1;
/// A thread may find its shared hold's note taken by another.
const CONTESTED: u8 = u8::MAX - 2;

/// It has no destructor and nothing points at it, so a lock moves and ends as it does without it.
// What a hold only reads shares no cache line with the state, which comes next, nor with a lock
// before it in an array. What a hold writes starts a line, if the lock does.
#[repr(C)]
pub(crate) struct Tag {
    name: AtomicName,
    /// Drawn on first use. Relaxed: it publishes nothing.
    id: AtomicU64,
    /// The first choice of a slot, in any thread's table.
    home: AtomicU8,
    type_name: Option<&'static str>,
    _padding: [u64; 5],
    /// The exclusive hold's note, so that any thread and any copy of this crate can end it.
    exclusive: AtomicPtr<Slot>,
}

impl Tag {
    pub(crate) const fn new() -> Self {
        Self {
            id: AtomicU64::new(0),
            home: AtomicU8::new(NEVER_HELD),
            name: AtomicName::new(),
            type_name: None,
            _padding: [0; 5],
            exclusive: AtomicPtr::new(ptr::null_mut()),
        }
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
            if let Some(id) = LockId::in_word(self.id.load(Relaxed)) {
                return id;
            }
            _ = self.id.compare_exchange(0, LockId::draw().word(), Relaxed, Relaxed);
        }
    }

    pub(super) fn lock(&self, type_name: fn() -> &'static str) -> Lock {
        // A closure's type is named after the function that has it.
        let of_call = || type_name().trim_end_matches("::{{closure}}");
        let (type_name, address) = (self.type_name.unwrap_or_else(of_call), ptr::from_ref(self));
        Lock { id: Some(self.id()), type_name, name: self.name(), address: address.addr() }
    }

    pub(super) fn notes_holds(&self) -> bool {
        self.home.load(Relaxed) != NEVER_HELD
    }

    pub(super) fn is_doubted(&self) -> bool {
        self.home.load(Relaxed) == DOUBTED
    }

    /// For a shared hold that ends without its note being found. That note may be in another copy
    /// of this crate, where it would stay for good.
    fn doubt(&self) {
        self.home.store(DOUBTED, Relaxed);
    }

    /// The quick way empties a slot with a plain store. If another thread took that note meanwhile,
    /// two holds would end with one note, and leave another for good. A thread that is on the quick
    /// way already can still do so, once.
    fn contest(&self) {
        if self.home.load(Relaxed) < CONTESTED {
            // Relaxed: it publishes nothing.
            self.home.fetch_max(CONTESTED, Relaxed);
        }
    }

    #[inline(always)]
    fn own_home(&self) -> Option<&'static Slot> {
        // Acquire: pairs with the Release in `acquired_slowly`, so that the id has been drawn.
        holds::own_slot(self.home.load(Acquire))
    }

    #[inline(always)]
    fn exclusive(&self) -> Option<&'static Slot> {
        // SAFETY: invariant 2. Acquire: pairs with the Release in `remember`, for the slot's memory.
        unsafe { self.exclusive.load(Acquire).as_ref() }
    }

    #[inline(always)]
    fn remember(&self, kind: Kind, slot: &'static Slot) {
        if kind.is_exclusive() {
            self.exclusive.store(ptr::from_ref(slot).cast_mut(), Release);
        }
    }

    #[inline(always)]
    pub(in crate::diagnostics) fn acquired(&self, hold: Hold, origin: Origin) {
        let kind = Kind::new(hold, origin.is_task);
        if let Some(slot) = self.own_home()
            && slot.is_empty()
            && !(kind.is_exclusive() && self.exclusive().is_some())
        {
            slot.fill(Key::new(self.id.load(Relaxed), kind), origin.site);
            self.remember(kind, slot);
        } else {
            self.acquired_slowly(kind, origin.site);
        }
    }

    /// This and `releasing_slowly` are `extern` so that their callers need not prepare to unwind.
    #[cold]
    #[inline(never)]
    extern "C" fn acquired_slowly(&self, kind: Kind, site: Site) {
        let key = Key::new(self.id().word(), kind);
        if !self.notes_holds() {
            _ = self.home.compare_exchange(NEVER_HELD, holds::home_of(key), Release, Relaxed);
        }
        if kind.is_exclusive() {
            self.take(kind);
        } else if self.is_doubted() {
            return;
        }
        if let Some(slot) = holds::add(key, site) {
            self.remember(kind, slot);
        }
    }

    #[inline(always)]
    pub(in crate::diagnostics) fn releasing(&self, hold: Hold) {
        let kind = Kind::new(hold, false);
        let slot = if kind.is_exclusive() { self.exclusive() } else { self.own_home() };
        if let Some(slot) = slot
            && (kind.is_exclusive() || slot.has(Key::new(self.id.load(Relaxed), kind)))
            && !profile::is_running()
        {
            self.forget(kind, slot);
        } else {
            self.releasing_slowly(kind);
        }
    }

    /// If an exclusive hold's slot has gone to another hold since, that one's note is lost.
    #[inline(always)]
    fn forget(&self, kind: Kind, slot: &Slot) {
        if kind.is_exclusive() {
            self.exclusive.store(ptr::null_mut(), Relaxed);
        }
        slot.clear();
    }

    #[cold]
    #[inline(never)]
    extern "C" fn releasing_slowly(&self, kind: Kind) {
        self.end(kind);
    }

    pub(in crate::diagnostics) fn converted(&self, from: Hold, to: Hold) {
        if let Some(origin) = self.end(Kind::new(from, false)) {
            self.acquired(to, origin);
        }
    }

    fn end(&self, kind: Kind) -> Option<Origin> {
        let origin = self.take(kind)?;
        if profile::is_running() {
            profile::blame(self, origin.site);
        }
        Some(origin)
    }

    /// Forgets a hold, and returns where it came from.
    fn take(&self, kind: Kind) -> Option<Origin> {
        if kind.is_exclusive() {
            let slot = self.exclusive()?;
            let note = slot.read().filter(|(lock, ..)| *lock == self.id());
            self.forget(kind, slot);
            return note.map(|(_, key, site)| Origin { site, is_task: key.is_task() });
        }
        let key = Key::new(self.id().word(), kind);
        let mut origin = holds::take_own(key);
        if origin.is_none() && !self.is_doubted() {
            origin = holds::take_anywhere(key, || self.contest());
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
