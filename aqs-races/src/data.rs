//! Plain data for a lock to guard.

use std::fmt;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use aqs_core::checked::switch_point;

/// A counter that fails the check unless each write is ordered against every other use.
///
/// loom checks the ordering itself. Under shuttle a use lasts across a switch of threads, and
/// fails if a write overlaps it.
#[derive(Default)]
pub struct Data {
    /// A real atomic, which the checker does not see.
    count: AtomicU32,
    #[cfg(aqs_loom)]
    uses: loom::cell::UnsafeCell<()>,
}

// SAFETY: the cell holds no data. It only reports each use to loom, which keeps its records in a
// thread-local.
#[cfg(aqs_loom)]
unsafe impl Sync for Data {}

impl Data {
    /// Reads the counter.
    ///
    /// # Panics
    /// If that races with a write.
    #[track_caller]
    pub fn get(&self) -> u32 {
        #[cfg(aqs_loom)]
        self.uses.with(|_| ());
        let value = self.count.load(Relaxed);
        switch_point();
        assert_eq!(self.count.load(Relaxed), value, "the data changed under a holder");
        value
    }

    /// Reads the counter in one step, as an optimistic reader does.
    #[cfg(aqs_shuttle)]
    pub fn peek(&self) -> u32 {
        self.count.load(Relaxed)
    }

    /// Adds one, and returns the new count.
    ///
    /// # Panics
    /// If that races with any other use.
    #[track_caller]
    pub fn bump(&self) -> u32 {
        let value = self.get();
        #[cfg(aqs_loom)]
        self.uses.with_mut(|_| ());
        self.count.store(value + 1, Relaxed);
        self.get()
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Data").finish_non_exhaustive()
    }
}
