//! A word that many threads sleep on, so that one system call wakes them all.
//!
//! Waking a crowd one by one costs a call each, and on a busy host the first thread to be woken takes
//! the waker's core while the others still sleep.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{AtomicU32, shared};

/// It counts its wake-ups. `Relaxed`: a sleeper's parker orders the count against its announcement.
pub(crate) struct Sequence(AtomicU32);

impl Sequence {
    /// False where there is no futex. Only a `TableId` can lead another copy of this crate to a
    /// sleeper there, so nobody may sleep on a `Sequence`.
    pub(crate) const IS_SUPPORTED: bool = shared::CAN_WAKE_ALL;

    pub(crate) const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    pub(crate) fn count(&self) -> u32 {
        self.0.load(Relaxed)
    }

    /// Blocks unless it has advanced since it was `count`. It may return early for any reason.
    pub(crate) fn sleep(&self, count: u32, timeout: Option<Duration>) {
        shared::sleep(&self.0, count, timeout);
    }

    /// Returns the address to give to `wake_all`.
    pub(crate) fn advance(&self) -> *const AtomicU32 {
        self.0.fetch_add(1, Relaxed);
        &raw const self.0
    }

    /// It never reads or writes through `word`, which may dangle.
    pub(crate) fn wake_all(word: *const AtomicU32) {
        shared::wake_all(word);
    }
}
