//! The read-write lock's state word.
//!
//! | Bits  | Name      | Meaning                                                               |
//! |-------|-----------|-----------------------------------------------------------------------|
//! | 0-33  | readers   | threads whose read holds are counted; a writer that reads is one      |
//! | 34-57 | streak    | counted first reads since the last write or revocation                |
//! | 60    | WANTED    | the bias was revoked, and neither a write nor the bias has come since |
//! | 61    | BIASED    | readers may be missing from the count; never set with WRITER          |
//! | 62    | UPGRADING | a reader waits to be the only one                                     |
//! | 63    | WRITER    | write-locked                                                          |
//!
//! During a revocation, `readers` is raised by more than there can be threads. That keeps writers
//! out, and leaves room for readers that are moved into the count to leave before they are added.

use aqs_core::Aqs;

pub(super) const READER: i64 = 1;
pub(super) const REVOKING: i64 = 1 << 32;
pub(super) const UPGRADING: i64 = 1 << 62;
pub(super) const WRITER: i64 = 1 << 63;

const READERS: i64 = (1 << 34) - 1;
const STREAK_SHIFT: u32 = 34;
pub(super) const LONGEST_STREAK: u32 = (1 << 24) - 1;
const STREAK: i64 = (LONGEST_STREAK as i64) << STREAK_SHIFT;
const WANTED: i64 = 1 << 60;
const BIASED: i64 = 1 << 61;

static_assertions::const_assert_eq!(READERS & STREAK | STREAK & -WANTED, 0);

#[derive(Clone, Copy)]
pub(super) struct State(i64);

impl State {
    #[inline]
    pub(super) fn of(aqs: &Aqs) -> Self {
        Self(aqs.state().cast_signed())
    }

    /// Returns whether the state still was `self`.
    #[inline]
    pub(super) fn replace(self, aqs: &Aqs, new: Self) -> bool {
        aqs.compare_and_set_state(self.0.cast_unsigned(), new.0.cast_unsigned())
    }

    /// Returns whether `change` gave a new state.
    #[inline]
    pub(super) fn update(aqs: &Aqs, change: impl Fn(Self) -> Option<Self>) -> bool {
        aqs.update_state(|old| change(Self(old.cast_signed())).map(|new| new.0.cast_unsigned()))
            .is_ok()
    }

    /// Takes away what the caller had put in, and returns the new state.
    #[inline]
    pub(super) fn subtract(aqs: &Aqs, part: i64) -> Self {
        Self(aqs.add_to_state(part.wrapping_neg()).cast_signed().wrapping_sub(part))
    }

    /// Write-locked, by a thread that has read holds too if `reads`.
    #[inline]
    pub(super) fn written(reads: bool) -> Self {
        Self(WRITER + i64::from(reads))
    }

    #[inline]
    pub(super) fn readers(self) -> i64 {
        self.0 & READERS
    }

    #[inline]
    pub(super) fn streak(self) -> u32 {
        ((self.0 & STREAK) >> STREAK_SHIFT) as u32
    }

    #[inline]
    pub(super) fn is_written(self) -> bool {
        self.0 & WRITER != 0
    }

    #[inline]
    pub(super) fn is_biased(self) -> bool {
        self.0 & BIASED != 0
    }

    #[inline]
    pub(super) fn is_wanted(self) -> bool {
        self.0 & WANTED != 0
    }

    #[inline]
    pub(super) fn is_upgrading(self) -> bool {
        self.0 & UPGRADING != 0
    }

    #[inline]
    pub(super) fn may_have_readers(self) -> bool {
        self.0 & (BIASED | READERS) != 0
    }

    /// Plain means that no flag is set. They all lie above the streak, so one comparison tells.
    #[inline]
    pub(super) fn is_plain_with_streak_under(self, limit: u32) -> bool {
        self.0.cast_unsigned() < u64::from(limit) << STREAK_SHIFT
    }

    /// Whether some readers may be missing from the count.
    #[inline]
    pub(super) fn hides_readers(self) -> bool {
        self.is_biased() || self.readers() >= REVOKING / 2
    }

    /// Whether a thread can write-lock it, given that `own` of the readers are that thread.
    #[inline]
    pub(super) fn admits_writer(self, own: i64) -> bool {
        self.0 & (WRITER | BIASED | READERS) == own
    }

    #[inline]
    pub(super) fn plus(self, part: i64) -> Self {
        Self(self.0 + part)
    }

    /// The streak is shorter than `LONGEST_STREAK`.
    #[inline]
    pub(super) fn with_longer_streak(self) -> Self {
        self.plus(1 << STREAK_SHIFT)
    }

    pub(super) fn with_bias(self) -> Self {
        Self(self.0 & !WANTED | BIASED)
    }

    pub(super) fn with_revocation(self) -> Self {
        Self(self.0 & !(BIASED | STREAK) | WANTED).plus(REVOKING)
    }
}
