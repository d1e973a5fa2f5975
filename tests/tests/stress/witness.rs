//! An account, kept apart from the lock, of who is inside and what they wrote.
//!
//! It is all `Relaxed`, so that it lends the lock no ordering that ThreadSanitizer would credit.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_tests::adapters::{Mode, Subject};

const WRITER: u64 = 1 << 32;

#[derive(Default)]
pub struct Witness {
    inside: AtomicU64,
    writes: AtomicU64,
}

/// Stands for being inside. Drop it before the guard.
pub struct Inside<'a>(&'a Witness, u64);

impl Witness {
    /// Checks that a hold in `mode` is allowed now, and that its holder `sees` every write so far.
    #[track_caller]
    pub fn enter(&self, mode: Mode, sees: u64) -> Inside<'_> {
        let (weight, limit) = if mode == Mode::Write { (WRITER, 1) } else { (1, WRITER) };
        let others = self.inside.fetch_add(weight, Relaxed);
        let inside = Inside(self, weight);
        assert!(others < limit, "a {mode:?} hold was granted beside others: {others:#x}");
        assert_eq!(sees, self.writes.load(Relaxed));
        inside
    }

    #[track_caller]
    pub fn assert_idle(&self, subject: &Subject) {
        assert_eq!(subject.assert_idle(), self.writes.load(Relaxed));
    }
}

impl Inside<'_> {
    pub fn note_write(&self) {
        self.0.writes.fetch_add(1, Relaxed);
    }
}

impl Drop for Inside<'_> {
    fn drop(&mut self) {
        self.0.inside.fetch_sub(self.1, Relaxed);
    }
}
