//! The state word of an `Occupancy`.
//!
//! | Bits  | Name       | Meaning                                                       |
//! |-------|------------|---------------------------------------------------------------|
//! | 0     | WRITER     | write-locked; every read hold is the writer's, and is counted |
//! | 1     | UPGRADING  | a reader waits to be the only one                             |
//! | 2     | STRIPED    | the stripes are in use; beside WRITER, they will be after it  |
//! | 3     | SCANNED    | there are scanners; it spares a reader a longer instruction   |
//! | 4     | OVERDUE    | a hint that a scanner has lost its core; never without one    |
//! | 5     | HANDED     | a fair unlock has left the next hold to whoever is queued     |
//! | 6     | UPGRADABLE | there is an upgradable hold, which is in no count             |
//! | 7-27  | scanners   | threads that are adding up the stripes                        |
//! | 28-63 | counted    | read holds that are counted here, and not in the stripes      |
//!
//! The stripes are *open* to readers while they are in use, and there is no writer, scanner or
//! hand-over.

use aqs_core::Attempt;

pub(super) const WRITER: u64 = 1 << 0;
const UPGRADING: u64 = 1 << 1;
const STRIPED: u64 = 1 << 2;
const SCANNED: u64 = 1 << 3;
const OVERDUE: u64 = 1 << 4;
pub(super) const HANDED: u64 = 1 << 5;
pub(super) const UPGRADABLE: u64 = 1 << 6;
const SCANNER: u64 = 1 << 7;
const READ: u64 = 1 << 28;
const SCANNERS: u64 = READ - SCANNER;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State(pub(super) u64);

impl State {
    pub(super) const FREE: Self = Self(0);
    pub(super) const ONE_READ: Self = Self(READ);
    pub(super) const UPGRADING: Self = Self(UPGRADING);

    #[inline]
    pub(super) fn counted(self) -> u64 {
        self.0 / READ
    }

    /// The holds that keep a writer out, apart from those on the stripes.
    #[inline]
    pub(super) fn held(self) -> u64 {
        self.counted() + u64::from(self.0 & UPGRADABLE != 0)
    }

    #[inline]
    pub(super) fn is_written(self) -> bool {
        self.0 & WRITER != 0
    }

    #[inline]
    pub(super) fn is_upgrading(self) -> bool {
        self.0 & UPGRADING != 0
    }

    #[inline]
    pub(super) fn is_striped(self) -> bool {
        self.0 & (STRIPED | WRITER) == STRIPED
    }

    #[inline]
    pub(super) fn is_open(self) -> bool {
        self.0 & (STRIPED | WRITER | SCANNED | HANDED) == STRIPED
    }

    /// Whether the next hold is kept for someone who is queued ahead of `attempt`.
    #[inline]
    pub(super) fn is_for_another(self, attempt: Attempt<'_>) -> bool {
        self.0 & HANDED != 0 && attempt.has_queued_predecessors()
    }

    /// Whether nothing but read holds can stand in the way of `attempt`.
    #[inline]
    pub(super) fn admits(self, attempt: Attempt<'_>) -> bool {
        !self.is_written() && !self.is_for_another(attempt)
    }

    /// Whether a writer has shut the stripes, and they are likely to open again when it is done.
    #[inline]
    pub(super) fn is_shut_for_a_write(self) -> bool {
        self.0 & (STRIPED | OVERDUE) == STRIPED && self.0 & (WRITER | SCANNED) != 0
    }

    #[inline]
    pub(super) fn with_read(self) -> Self {
        let Some(more) = self.0.checked_add(READ) else {
            panic!("too many read holds on one lock (2^36 - 1): look for leaked guards")
        };
        Self(more)
    }

    /// A new hold ends a hand-over.
    #[inline]
    pub(super) fn entered(self) -> Self {
        Self(self.0 & !HANDED)
    }

    #[inline]
    pub(super) fn without_read(self) -> Option<Self> {
        self.0.checked_sub(READ).map(Self)
    }

    /// Write-locked, by a thread that has `reads` read holds too.
    #[inline]
    pub(super) fn written(self, reads: u32) -> Self {
        Self((self.0 & (SCANNERS | SCANNED | OVERDUE)) + WRITER + u64::from(reads) * READ)
    }

    pub(super) fn with_upgrade(self) -> Self {
        Self(self.0 | UPGRADING)
    }

    pub(super) fn with_stripes(self) -> Self {
        Self(self.0 | STRIPED)
    }

    pub(super) fn with_scanner(self) -> Self {
        Self((self.0 + SCANNER) | SCANNED)
    }

    pub(super) fn without_scanner(self) -> Self {
        let rest = self.0 - SCANNER;
        Self(if rest & SCANNERS == 0 { rest & !(SCANNED | OVERDUE) } else { rest })
    }

    pub(super) fn with_overdue_scanner(self) -> Option<Self> {
        (self.0 & SCANNED != 0).then_some(Self(self.0 | OVERDUE))
    }
}
