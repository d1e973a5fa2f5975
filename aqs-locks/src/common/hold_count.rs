//! Counting one thread's holds.

use std::sync::atomic::Ordering::Relaxed;

use crate::common::sys::AtomicU32;

/// The most holds of one kind that a lock counts, as in recent JDKs.
pub(crate) const MAX_HOLDS: u32 = i32::MAX as u32;

/// The holds beyond the first, so that taking and releasing a single hold never writes here.
///
/// Only the holder changes it, and leaves it zero. Every access is `Relaxed`: the lock's state
/// orders one holder before the next.
pub(crate) struct Nested(AtomicU32);

impl Nested {
    pub(crate) const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    /// All of the holder's holds.
    #[inline]
    pub(crate) fn holds(&self) -> u32 {
        self.0.load(Relaxed) + 1
    }

    /// Sets the number of holds, for a thread that has just become the holder.
    #[inline]
    pub(crate) fn start(&self, holds: u32) {
        if holds > 1 {
            self.0.store(holds - 1, Relaxed);
        }
    }

    #[inline]
    pub(crate) fn add(&self, holds: u32) {
        self.0.store(checked_sum(self.holds(), holds) - 1, Relaxed);
    }

    /// Gives up `holds`, and returns whether that was all of them.
    #[inline]
    pub(crate) fn remove(&self, holds: u32) -> bool {
        let nested = self.0.load(Relaxed);
        if nested == 0 {
            return true;
        }
        std::hint::cold_path();
        self.0.store(nested.saturating_sub(holds), Relaxed);
        holds > nested
    }
}

/// Panics if the sum is beyond `MAX_HOLDS`. The caller ensures that neither number alone is.
#[inline]
pub(crate) fn checked_sum(holds: u32, more: u32) -> u32 {
    assert!(
        holds <= MAX_HOLDS - more,
        "too many holds on one lock (2^31 - 1): look for a leaked guard or a missing unlock"
    );
    holds + more
}
