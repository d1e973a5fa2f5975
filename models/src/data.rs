//! Plain data for a model's lock to guard.

use std::fmt;

use aqs_core::model::switch_point;

#[cfg(aqs_loom)]
use loom::cell::Cell;
#[cfg(aqs_shuttle)]
use std::cell::Cell;

/// A counter that fails the model unless each write is ordered against every other use.
///
/// loom checks the ordering itself. Under shuttle a use lasts across a switch of threads, and
/// fails if a write overlaps it.
#[derive(Default)]
pub struct Data(Cell<u32>);

// SAFETY: a checker runs all of a model's threads on one real thread.
unsafe impl Sync for Data {}

impl Data {
    /// Reads the counter.
    ///
    /// # Panics
    /// If that races with a write.
    #[track_caller]
    pub fn get(&self) -> u32 {
        let value = self.0.get();
        switch_point();
        assert_eq!(self.0.get(), value, "the data changed under a holder");
        value
    }

    /// Reads the counter in one step, as an optimistic reader does.
    #[cfg(aqs_shuttle)]
    pub fn peek(&self) -> u32 {
        self.0.get()
    }

    /// Adds one, and returns the new count.
    ///
    /// # Panics
    /// If that races with any other use.
    #[track_caller]
    pub fn bump(&self) -> u32 {
        self.0.set(self.get() + 1);
        self.get()
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Data").finish_non_exhaustive()
    }
}
