//! The book-keeping of admissions.

use std::cell::Cell;
use std::ptr::NonNull;

/// What a queue remembers between two holders of its lock. The marks spare it any walk over
/// waiters that it has dealt with.
pub(super) struct Ledger<N> {
    /// Counts the releases that admissions have seen. A waiter is admitted once in each round.
    pub(super) round: Cell<u64>,
    /// The sum of the admitted waiters' shares.
    pub(super) promised: Cell<u64>,
    /// Everyone ahead of this mark is admitted. `None` is past the last waiter, here and below.
    pub(super) frontier: Cell<Option<NonNull<N>>>,
    /// Everyone ahead of this mark is admitted, or has been passed in this round. It never goes by
    /// a waiter that bars the way.
    pub(super) cursor: Cell<Option<NonNull<N>>>,
    /// From here on there may be signalled waiters for the next release to wake.
    pub(super) signalled: Cell<Option<NonNull<N>>>,
}

impl<N> Ledger<N> {
    pub(super) const fn new() -> Self {
        Self {
            round: Cell::new(0),
            promised: Cell::new(0),
            frontier: Cell::new(None),
            cursor: Cell::new(None),
            signalled: Cell::new(None),
        }
    }

    /// Has the next admission look again at everyone who is not admitted.
    pub(super) fn rewind(&self) {
        self.cursor.set(self.frontier.get());
    }

    /// Keeps invariant 7 for a node that leaves.
    pub(super) fn move_marks(&self, from: Option<NonNull<N>>, to: Option<NonNull<N>>) {
        for mark in [&self.frontier, &self.cursor, &self.signalled] {
            mark.update(|at| if at == from { to } else { at });
        }
    }
}
