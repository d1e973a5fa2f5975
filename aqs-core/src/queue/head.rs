//! The head's status word: what a release must do, and what a newcomer may know of the queue.
//!
//! Every access is `SeqCst`, as is every access to the state. A releaser writes the state and
//! reads this word, a waiter writes this word and reads the state: one of them sees the other.

use std::sync::atomic::Ordering::SeqCst;

use crate::spin::Credit;
use crate::sys::AtomicU8;

/// Someone is in the queue. While this is clear, a release writes nothing.
const QUEUED: u8 = 1 << 0;
/// A release may let a sleeping waiter go on, so the releaser must lock the queue and admit.
const SIGNAL: u8 = 1 << 1;
/// A release came while SIGNAL was clear, and the waiters have not been told of it. This is the
/// only bit that changes without the queue's lock.
const PROPAGATE: u8 = 1 << 2;
/// New readers should wait, as `preference` decides.
const FIRST_IS_EXCLUSIVE: u8 = 1 << 3;
/// The first waiter has been passed for too long, as `starvation` decides.
const STARVING: u8 = 1 << 4;
/// Someone has been in the queue. Never cleared.
const CONTENDED: u8 = 1 << 5;
/// Every waiter is to be admitted. Never cleared.
const CLOSED: u8 = 1 << 6;

pub(crate) struct Head {
    status: AtomicU8,
    /// These three are kept here, where an `Aqs` has bytes to spare.
    pub(crate) policy: u8,
    pub(crate) credit: Credit,
    /// Tells this queue from a later one at its address. It is 0 until a task has waited on a
    /// Condition with it. `Relaxed`: it is written once, under a Condition's lock, by a holder.
    pub(super) stamp: std::sync::atomic::AtomicU8,
}

impl Head {
    pub(super) const fn new(policy: u8) -> Self {
        let stamp = std::sync::atomic::AtomicU8::new(0);
        Self { status: AtomicU8::new(0), policy, credit: Credit::new(), stamp }
    }

    #[inline]
    fn has(&self, bit: u8) -> bool {
        self.status.load(SeqCst) & bit != 0
    }

    /// Returns the old word. Writes nothing if `change` leaves it as it is.
    #[inline]
    fn update(&self, mut change: impl FnMut(u8) -> u8) -> u8 {
        let changed = |old| Some(change(old)).filter(|&new| new != old);
        let (Ok(old) | Err(old)) = self.status.fetch_update(SeqCst, SeqCst, changed);
        old
    }

    #[inline]
    pub(crate) fn is_queued(&self) -> bool {
        self.has(QUEUED)
    }

    #[inline]
    pub(crate) fn first_is_exclusive(&self) -> bool {
        self.has(FIRST_IS_EXCLUSIVE)
    }

    #[inline]
    pub(crate) fn is_starving(&self) -> bool {
        self.has(STARVING)
    }

    pub(crate) fn has_contended(&self) -> bool {
        self.has(CONTENDED)
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.has(CLOSED)
    }

    #[inline]
    pub(super) fn has_release(&self) -> bool {
        self.has(PROPAGATE)
    }

    /// Leaves a release for the admitted waiters to find, unless SIGNAL is set. Returns whether it
    /// is, in which case the caller must tell the queue of the release itself.
    #[inline]
    pub(super) fn record_release(&self) -> bool {
        let is_awake = |head| head & (QUEUED | SIGNAL) == QUEUED;
        self.update(|head| if is_awake(head) { head | PROPAGATE } else { head }) & SIGNAL != 0
    }

    /// Clears PROPAGATE, and returns whether it was set.
    pub(super) fn take_release(&self) -> bool {
        self.update(|head| head & !PROPAGATE) & PROPAGATE != 0
    }

    /// Sets SIGNAL and does `take_release` in one step, so that no release falls between the two.
    #[inline]
    pub(super) fn request_signal(&self) -> bool {
        self.update(|head| head & !PROPAGATE | QUEUED | CONTENDED | SIGNAL) & PROPAGATE != 0
    }

    /// Describes a queue that has waiters. `keeps_signal` is false if no release can admit anyone.
    #[inline]
    pub(super) fn set_queued(&self, keeps_signal: bool, first_is_exclusive: bool) {
        let cleared = FIRST_IS_EXCLUSIVE | if keeps_signal { 0 } else { SIGNAL };
        let set = QUEUED | CONTENDED | if first_is_exclusive { FIRST_IS_EXCLUSIVE } else { 0 };
        self.update(|head| head & !cleared | set);
    }

    pub(super) fn set_empty(&self) {
        self.update(|head| head & (CONTENDED | CLOSED));
    }

    pub(super) fn set_starving(&self, is_starving: bool) {
        self.update(|head| if is_starving { head | STARVING } else { head & !STARVING });
    }

    pub(super) fn close(&self) {
        self.update(|head| head | CLOSED);
    }
}
