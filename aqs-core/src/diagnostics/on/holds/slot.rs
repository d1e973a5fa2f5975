//! The note of one hold.

use std::panic::Location;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};

use crate::diagnostics::notes::{Access, Hold};
use crate::diagnostics::on::call::Origin;
use crate::diagnostics::on::facts::{Mode, Site};
use crate::diagnostics::on::tag::LockId;

const EXCLUSIVE: u64 = 1;
const SHARED: u64 = 2;
const UPGRADABLE: u64 = 3;
const ACCESS: u64 = 3;
const SENDABLE: u64 = 1 << 2;
const TASK: u64 = 1 << 3;
/// One more hold of the same kind.
const NESTED: u64 = 1 << 4;
const DEPTH: u64 = (1 << LockId::FREE_BITS) - NESTED;

/// The bits above, for one hold.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(in crate::diagnostics::on) struct Kind(u64);

impl Kind {
    #[inline(always)]
    pub(in crate::diagnostics::on) fn new(hold: Hold, is_task: bool) -> Self {
        let access = match hold.access {
            Access::Exclusive => EXCLUSIVE,
            Access::Shared => SHARED,
            Access::Upgradable => UPGRADABLE,
        };
        Self(access | (u64::from(hold.is_sendable) * SENDABLE) | (u64::from(is_task) * TASK))
    }

    #[inline(always)]
    pub(in crate::diagnostics::on) fn is_exclusive(self) -> bool {
        self.0 & ACCESS == EXCLUSIVE
    }
}

/// A lock's id, and a kind in the bits that it leaves free. It is never 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::diagnostics::on) struct Key(u64);

impl Key {
    #[inline(always)]
    pub(in crate::diagnostics::on) fn new(lock: u64, kind: Kind) -> Self {
        Self(lock | kind.0)
    }

    #[inline]
    pub(super) fn word(self) -> u64 {
        self.0
    }

    pub(super) fn by_task(self) -> Self {
        Self(self.0 | TASK)
    }

    #[inline]
    pub(in crate::diagnostics::on) fn is_task(self) -> bool {
        self.0 & TASK != 0
    }

    pub(super) fn is_sendable(self) -> bool {
        self.0 & (SENDABLE | TASK) != 0
    }

    pub(super) fn mode(self) -> Mode {
        match self.0 & ACCESS {
            EXCLUSIVE => Mode::Exclusive,
            SHARED => Mode::Shared,
            _ => Mode::Upgradable,
        }
    }
}

/// Only its table's thread fills it. Whoever ends the hold empties it.
///
/// Stores are Release and a reader's loads Acquire: whoever sees a note sees its line, and whoever
/// sees a change also sees that the thread has woken, or that the record has changed hands.
pub(in crate::diagnostics::on) struct Slot {
    key: AtomicU64,
    /// Always from a `Site`.
    site: AtomicPtr<Location<'static>>,
}

impl Slot {
    pub(super) const fn new() -> Self {
        let site = AtomicPtr::new(ptr::from_ref(Location::caller()).cast_mut());
        Self { key: AtomicU64::new(0), site }
    }

    #[inline]
    pub(in crate::diagnostics::on) fn is_empty(&self) -> bool {
        self.key.load(Relaxed) == 0
    }

    #[inline]
    pub(in crate::diagnostics::on) fn has(&self, key: Key) -> bool {
        self.key.load(Relaxed) == key.0
    }

    #[inline]
    fn site(&self) -> Site {
        // SAFETY: it came from a `Site`.
        unsafe { &*self.site.load(Acquire) }
    }

    #[inline]
    pub(in crate::diagnostics::on) fn fill(&self, key: Key, site: Site) {
        self.site.store(ptr::from_ref(site).cast_mut(), Release);
        self.key.store(key.0, Release);
    }

    #[inline]
    pub(in crate::diagnostics::on) fn clear(&self) {
        self.key.store(0, Release);
    }

    /// The line of its holds, if they are like `key`.
    pub(super) fn site_of(&self, key: Key) -> Option<Site> {
        (self.key.load(Relaxed) & !DEPTH == key.0).then(|| self.site())
    }

    /// Counts one more hold, if it has some like `key`. Tasks' holds must also share their line.
    pub(super) fn try_nest(&self, key: Key, site: Site) -> bool {
        let has_room = |old| old & DEPTH != DEPTH && (!key.is_task() || ptr::eq(site, self.site()));
        self.update(key, true, |old| has_room(old).then(|| old + NESTED))
    }

    /// Counts one hold less, if it has some like `key`.
    pub(super) fn try_take(&self, key: Key, is_own: bool) -> Option<Origin> {
        let origin = Origin { site: self.site(), is_task: key.is_task() };
        let less = |old| Some(if old & DEPTH == 0 { 0 } else { old - NESTED });
        self.update(key, is_own, less).then_some(origin)
    }

    /// `is_own` is whether the caller is the table's thread.
    fn update(&self, key: Key, is_own: bool, change: impl Fn(u64) -> Option<u64>) -> bool {
        let change = |old| if old & !DEPTH == key.0 { change(old) } else { None };
        if is_own && !key.is_sendable() {
            // No other thread changes such a note.
            change(self.key.load(Relaxed)).map(|new| self.key.store(new, Release)).is_some()
        } else {
            self.key.fetch_update(Release, Relaxed, change).is_ok()
        }
    }

    /// The note. If its thread is running, the line may be that of a later one.
    pub(in crate::diagnostics::on) fn read(&self) -> Option<(LockId, Key, Site)> {
        let key = self.key.load(Acquire);
        Some((LockId::in_word(key)?, Key(key), self.site()))
    }
}
