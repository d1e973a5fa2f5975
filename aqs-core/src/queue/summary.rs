//! What the index knows about a run of waiters, so that a search can skip the whole run.

use std::ops::Add;

use super::node::{Flag, Node, Status};
use crate::need::NeedSet;

/// A set of the facts below. A run of waiters has each fact that one of them has.
pub(super) type Facts = u8;

/// Its status is `Waiting`.
pub(super) const WAITING: Facts = 1 << 0;
/// Nobody behind it is admitted, except other waiters at the front.
pub(super) const BARS: Facts = 1 << 1;
/// Nobody behind it is admitted at all. Waiters at the front try one at a time in this way, so
/// that the earlier one wins a conflict.
pub(super) const BARS_FRONT: Facts = 1 << 2;
/// It sleeps until the next release, whatever that makes of the state.
pub(super) const AWAITS_RELEASE: Facts = 1 << 3;
/// It is admitted, and has to be told if a release comes.
pub(super) const TRYING: Facts = 1 << 4;
/// It has the flag `WakeDue`.
pub(super) const WAKE_DUE: Facts = 1 << 5;

/// Packed, since every future that may wait has room for one.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, packed(4))]
pub(super) struct Summary {
    /// The sum of the shares that are set aside for the admitted waiters.
    pub(super) promised: u64,
    /// The needs of the waiters whose status is `Passed`.
    pub(super) passed: NeedSet,
    pub(super) facts: Facts,
}

impl Summary {
    pub(super) const EMPTY: Self = Self { promised: 0, passed: NeedSet::EMPTY, facts: 0 };

    /// The summary of one waiter.
    #[inline]
    pub(super) fn of(node: &Node) -> Self {
        let (need, mut summary) = (node.need(), Self::EMPTY);
        let mut bars = if need.is_passable { 0 } else { BARS };
        match node.status() {
            Status::Waiting => summary.facts = WAITING,
            Status::Refused => summary.facts = AWAITS_RELEASE,
            Status::Passed if need.is_passable => summary.passed = NeedSet::of(need),
            // It is at the front, and may take over what is promised to others.
            Status::Passed => summary.passed = NeedSet::ignoring_promises(need),
            Status::Admitted => {
                summary.promised = need.share();
                summary.facts = if node.has(Flag::Propagate) { 0 } else { TRYING };
                // Those behind go on beside it, unless the queue cannot tell what it will take.
                if node.is_at_front() && need.share() == 0 && !need.is_passable {
                    bars = BARS | BARS_FRONT;
                } else if !need.is_turn() {
                    bars = 0;
                }
            }
            Status::Keyed | Status::Condition | Status::Signalled => {}
        }
        summary.facts |= bars
            | if node.has(Flag::WakeAtRelease) { AWAITS_RELEASE } else { 0 }
            | if node.has(Flag::WakeDue) { WAKE_DUE } else { 0 };
        summary
    }

    #[inline]
    pub(super) fn has_any(self, facts: Facts) -> bool {
        self.facts & facts != 0
    }
}

impl Add for Summary {
    type Output = Self;

    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "sets add up by union")]
    fn add(self, other: Self) -> Self {
        Self {
            promised: self.promised.wrapping_add(other.promised),
            passed: self.passed.union(other.passed),
            facts: self.facts | other.facts,
        }
    }
}
