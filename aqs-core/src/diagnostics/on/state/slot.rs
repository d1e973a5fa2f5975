//! A thread's note of its holds on one lock, in two words.

use std::panic::Location;
use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};

use crate::diagnostics::hold::{ALL_KEYS, Access, Hold};
use crate::diagnostics::on::facts::Site;
use crate::diagnostics::on::ids::LockId;

const EXCLUSIVE: u64 = 1;
const SHARED: u64 = 2;
const UPGRADABLE: u64 = 3;
const ACCESS: u64 = 3;
const SENDABLE: u64 = 1 << 2;
/// One more hold of the same kind.
const NESTED: u64 = 1 << 3;
const DEPTH: u64 = (1 << LockId::FREE_BITS) - NESTED;

/// A lock's id, with a kind of hold in the bits that the id leaves free. It is never 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label(u64);

impl Label {
    /// `None` if a slot cannot describe `hold`.
    #[inline(always)]
    pub(crate) fn new(lock: LockId, hold: Hold) -> Option<Self> {
        let access = match hold.access {
            _ if hold.keys != ALL_KEYS => return None,
            Access::Exclusive => EXCLUSIVE,
            Access::Shared => SHARED,
            Access::Upgradable => UPGRADABLE,
            Access::Permits(_) | Access::Custom { .. } => return None,
        };
        Some(Self(lock.word() | access | (u64::from(hold.is_sendable) * SENDABLE)))
    }

    pub(crate) fn hold(self) -> Hold {
        let hold = match self.0 & ACCESS {
            EXCLUSIVE => Hold::EXCLUSIVE,
            SHARED => Hold::SHARED,
            _ => Hold::UPGRADABLE,
        };
        if self.0 & SENDABLE == 0 { hold } else { hold.sendable() }
    }

    /// Whether a thread other than the slot's may take such a hold out while that thread uses it.
    /// An exclusive hold has one owner at a time, who alone ends it.
    #[inline(always)]
    fn is_contestable(self) -> bool {
        self.0 & SENDABLE != 0 && self.0 & ACCESS != EXCLUSIVE
    }
}

/// Only its thread fills it, and whoever ends the hold empties it.
///
/// Stores are Release and a reader's loads Acquire: whoever sees a label sees its line, and also
/// sees that the thread's wait, if it has one, has been marked as active.
#[derive(Debug)]
pub(crate) struct Slot {
    word: AtomicU64,
    /// Always from a `Site`.
    site: AtomicPtr<Location<'static>>,
}

impl Slot {
    pub(super) const fn new() -> Self {
        let site = AtomicPtr::new(ptr::from_ref(Location::caller()).cast_mut());
        Self { word: AtomicU64::new(0), site }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        // Acquire: pairs with the Release of whoever emptied it, who has read its line by then.
        self.word.load(Acquire) == 0
    }

    #[inline]
    fn site(&self) -> Site {
        // SAFETY: it came from a `Site`.
        unsafe { &*self.site.load(Acquire) }
    }

    /// For its thread, while it is empty.
    #[inline(always)]
    pub(crate) fn fill(&self, label: Label, site: Site) {
        self.site.store(ptr::from_ref(site).cast_mut(), Release);
        self.word.store(label.0, Release);
    }

    /// For whoever ends its exclusive hold, or drops its lock.
    #[inline(always)]
    pub(crate) fn clear(&self) {
        self.word.store(0, Release);
    }

    /// Empties it if it has exactly one hold, with this label.
    #[inline(always)]
    pub(crate) fn try_clear(&self, label: Label) -> bool {
        if label.is_contestable() {
            return self.word.compare_exchange(label.0, 0, Release, Relaxed).is_ok();
        }
        let has_it = self.word.load(Relaxed) == label.0;
        if has_it {
            self.clear();
        }
        has_it
    }

    /// For its thread: counts one more hold, if it has some with this label and room to count.
    pub(crate) fn try_nest(&self, label: Label) -> bool {
        self.update(label, |old| (old & DEPTH != DEPTH).then(|| old + NESTED)).is_some()
    }

    /// Counts one hold less, if it has some with this label. Returns their line.
    pub(crate) fn take_one(&self, label: Label) -> Option<Site> {
        let less = |old| Some(if old & DEPTH == 0 { 0 } else { old - NESTED });
        self.update(label, less).map(|(_, site)| site)
    }

    /// Empties it if it has holds with this label. Returns their number and their line.
    pub(super) fn take_all(&self, label: Label) -> Option<(u64, Site)> {
        self.update(label, |_| Some(0)).map(|(old, site)| ((old & DEPTH) / NESTED + 1, site))
    }

    fn update(&self, label: Label, change: impl Fn(u64) -> Option<u64>) -> Option<(u64, Site)> {
        let mut site = None;
        let old = self.word.fetch_update(Release, Acquire, |old| {
            site = Some(self.site());
            if old & !DEPTH == label.0 { change(old) } else { None }
        });
        old.ok().zip(site)
    }

    /// If its thread is running, the line may be that of a later hold.
    #[inline]
    pub(crate) fn read(&self) -> Option<(LockId, Hold, Site)> {
        let word = self.word.load(Acquire);
        Some((LockId::in_word(word)?, Label(word).hold(), self.site()))
    }
}
