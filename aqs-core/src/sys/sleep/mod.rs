//! Sleeping on an address.
//!
//! Sleeping threads are kept in a table: the kernel's where there is a futex, and otherwise one that
//! belongs to a copy of this crate. A thread puts the [`TableId`] of its table in a word, and sleeps
//! for as long as the id stays there. Whoever takes the id out of the word wakes the sleeper in that
//! table.

mod sequence;

use std::time::Duration;

pub(crate) use sequence::Sequence;

// `--cfg aqs_pthread` runs the pthread table on a system that has no need of it.
cfg_select! {
    any(aqs_loom, aqs_shuttle) => {
        use crate::checked::{self as shared, self as system, AtomicU32};
    }
    all(
        any(target_os = "linux", target_os = "android", target_os = "freebsd", windows),
        not(aqs_pthread)
    ) => {
        mod futex;
        mod last_error;
        #[cfg(any(target_os = "linux", target_os = "android"))]
        mod refusal;
        use {futex as shared, futex as system, std::sync::atomic::AtomicU32};
    }
    all(unix, not(any(target_env = "newlib", target_os = "l4re"))) => {
        mod last_error;
        mod no_futex;
        mod pthread;
        use {no_futex as shared, pthread as system, std::sync::atomic::AtomicU32};
    }
    _ => {
        mod no_futex;
        mod portable;
        use {no_futex as shared, portable as system, std::sync::atomic::AtomicU32};
    }
}

// The tests on Linux run the other systems' ways too.
#[cfg(all(test, target_os = "linux", not(any(aqs_loom, aqs_shuttle, aqs_pthread))))]
#[path = "."]
mod elsewhere {
    use super::last_error;

    pub(super) mod portable;
    pub(super) mod pthread;
}
#[cfg(all(test, target_os = "linux", not(any(aqs_loom, aqs_shuttle, aqs_pthread))))]
mod tests;

/// What a word holds while a thread may sleep on it. It is never 0, 1 or 2.
///
/// Where the system has no call for sleeping on an address, each copy of this crate in the process
/// has a table of its own. The table id then says which table, so that one copy can wake another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct TableId(u32);

impl TableId {
    /// This copy's table id.
    #[inline]
    pub(crate) fn own() -> Self {
        Self(system::own_table_id())
    }

    /// # Safety
    /// `value` is what [`get`](Self::get) returned, in any copy, or was read from a word given that.
    #[inline]
    pub(crate) unsafe fn found(value: u32) -> Self {
        Self(value)
    }

    #[inline]
    pub(crate) fn get(self) -> u32 {
        self.0
    }

    /// Blocks unless `word` has stopped holding this table id. It may return early for any reason (a
    /// signal, a stray wake-up, a timeout cut to what the system takes), so callers look at the
    /// word and the clock again.
    pub(crate) fn sleep(self, word: &AtomicU32, timeout: Option<Duration>) {
        // SAFETY: a `TableId` holds only what some copy's `own_table_id` returned.
        unsafe { system::sleep_in_table(word, self.0, timeout) }
    }

    /// Wakes one sleeper or, where table ids can differ, all of them. It never reads or writes through
    /// `word`, which may dangle.
    pub(crate) fn wake(self, word: *const AtomicU32) {
        // SAFETY: as in `sleep`.
        unsafe { system::wake_in_table(word, self.0) }
    }
}
