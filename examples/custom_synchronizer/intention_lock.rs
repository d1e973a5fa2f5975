//! A database's table lock, with the four modes of multiple-granularity locking.

use aqs_core::{Aqs, Attempt, Grant, QueuedSynchronizer, Shared};

/// How a transaction uses the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// IS: it will read some rows, under row locks.
    IntentShared,
    /// IX: it will write some rows, under row locks.
    IntentExclusive,
    /// S: it reads the whole table.
    Shared,
    /// X: it writes the whole table.
    Exclusive,
}

impl Mode {
    pub const ALL: [Self; 4] =
        [Self::IntentShared, Self::IntentExclusive, Self::Shared, Self::Exclusive];

    pub fn conflicts_with(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Exclusive, _)
                | (_, Self::Exclusive)
                | (Self::Shared, Self::IntentExclusive)
                | (Self::IntentExclusive, Self::Shared)
        )
    }

    /// The state has a 16-bit count for each mode. This is one hold in this mode's count.
    fn unit(self) -> u64 {
        1 << (16 * self as u32)
    }

    fn holds_in(self, state: u64) -> u16 {
        (state / self.unit()) as u16
    }
}

/// A fair lock: `acquire_shared(mode)` waits until `mode` conflicts with no hold.
#[derive(Debug, Default)]
pub struct IntentionLock(Aqs);

impl QueuedSynchronizer for IntentionLock {
    type Arg = Mode;

    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Shared for IntentionLock {
    fn try_acquire_shared(&self, mode: Mode, attempt: Attempt<'_>) -> Grant {
        let admit = |state| {
            let blocks = |held: Mode| held.holds_in(state) > 0 && held.conflicts_with(mode);
            let has_room = mode.holds_in(state) < u16::MAX;
            (has_room && !Mode::ALL.into_iter().any(blocks)).then(|| state + mode.unit())
        };
        if attempt.has_queued_predecessors() || self.0.update_state(admit).is_err() {
            Grant::Denied
        } else if mode == Mode::Exclusive {
            Grant::Last
        } else {
            Grant::More
        }
    }

    fn try_release_shared(&self, mode: Mode) -> bool {
        self.0.update_state(|state| (mode.holds_in(state) > 0).then(|| state - mode.unit())).is_ok()
    }
}
