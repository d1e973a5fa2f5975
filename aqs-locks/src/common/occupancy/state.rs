//! The state word of an `Occupancy`.
//!
//! | Bits  | Name       | Meaning                                                                 |
//! |-------|------------|-------------------------------------------------------------------------|
//! | 0     | WRITER     | Write-locked. Every read hold is the writer's, and is counted here.     |
//! | 1     | UPGRADING  | A reader waits until it is the only one.                                |
//! | 2     | STRIPED    | The stripes are in use or, beside WRITER, will be after the write.      |
//! | 3     | SAMPLING   | A hint that makes readers take the slow path, and record their thread.  |
//! | 4     | OVERDUE    | A hint that a scanner has lost its core. It ends with the last scanner. |
//! | 5     | HANDED     | A fair unlock has left the next hold to whoever is queued.              |
//! | 6     | UPGRADABLE | There is an upgradable hold, which no count includes.                   |
//! | 7-27  | scanners   | The number of threads that are adding up the stripes.                   |
//! | 28-63 | counted    | The read holds that are counted here, and not on the stripes.           |
//!
//! The stripes are *open* to readers while they are in use, and there is no writer, scanner or
//! hand-over.

use aqs_core::Attempt;

pub(super) const WRITER: u64 = 1 << 0;
const UPGRADING: u64 = 1 << 1;
const STRIPED: u64 = 1 << 2;
#[cfg(feature = "lock_api")]
const SAMPLING: u64 = 1 << 3;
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
        self.0 & (STRIPED | WRITER | SCANNERS | HANDED) == STRIPED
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
        self.0 & (STRIPED | OVERDUE) == STRIPED && self.0 & (WRITER | SCANNERS) != 0
    }

    #[inline]
    pub(super) fn with_reads(self, reads: u32) -> Self {
        let Some(more) = self.0.checked_add(u64::from(reads) * READ) else {
            panic!("too many read holds on one lock (2^36 - 1): look for leaked guards")
        };
        Self(more)
    }

    /// The state that a new hold is added to. Such a hold ends a hand-over.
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
        Self((self.0 & (SCANNERS | OVERDUE | UPGRADING)) + WRITER + u64::from(reads) * READ)
    }

    pub(super) fn with_upgrade(self) -> Self {
        Self(self.0 | UPGRADING)
    }

    pub(super) fn without_upgrade(self) -> Self {
        Self(self.0 & !UPGRADING)
    }

    pub(super) fn with_stripes(self) -> Self {
        Self(self.0 | STRIPED)
    }

    pub(super) fn with_scanner(self) -> Self {
        Self(self.0 + SCANNER)
    }

    pub(super) fn without_scanner(self) -> Self {
        let rest = self.0 - SCANNER;
        Self(if rest & SCANNERS == 0 { rest & !OVERDUE } else { rest })
    }

    pub(super) fn with_overdue_scanner(self) -> Option<Self> {
        (self.0 & SCANNERS != 0).then_some(Self(self.0 | OVERDUE))
    }
}

#[cfg(feature = "lock_api")]
impl State {
    #[inline]
    pub(super) fn is_sampling(self) -> bool {
        self.0 & SAMPLING != 0
    }

    pub(super) fn with_sampling(self) -> Self {
        Self(self.0 | SAMPLING)
    }

    pub(super) fn without_sampling(self) -> Self {
        Self(self.0 & !SAMPLING)
    }
}
