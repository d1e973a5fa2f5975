//! The head's status word: what a release must do, and what a newcomer may know of the queue.
//!
//! | QUEUED | SIGNAL | PROPAGATE | The first waiter...                    | A release...        |
//! |--------|--------|-----------|----------------------------------------|---------------------|
//! |        |        |           | does not exist                         | does nothing        |
//! | set    |        |           | is awake, and will try again           | sets PROPAGATE      |
//! | set    | set    |           | sleeps, or is about to                 | sets it, and wakes  |
//! | set    |        | set       | has a release that it has not yet seen | does nothing        |
//!
//! For a first waiter with a need, read "the admission" for "the first waiter".
//!
//! Every access is `SeqCst`, as is every access to the state. A releaser writes the state and
//! reads this word, a waiter writes this word and reads the state: one of them sees the other.

use std::sync::atomic::Ordering::SeqCst;

use crate::spin::Patience;
use crate::sys::AtomicU8;

/// Someone is in the queue. Changes only under the list's lock.
const QUEUED: u8 = 1 << 0;
/// The next release must wake the first waiter. May be set needlessly.
const SIGNAL: u8 = 1 << 1;
/// A release came after the first waiter began its latest attempt. May be set needlessly.
const PROPAGATE: u8 = 1 << 2;
/// The first waiter wants the exclusive mode, or one that came when all ahead had been woken does.
/// Changes only under the list's lock.
const FIRST_IS_EXCLUSIVE: u8 = 1 << 3;
/// The first waiter has been refused for too long. Ends when another becomes the first.
const STARVING: u8 = 1 << 4;
/// The next release must wake the signalled waiters that barge. May be set needlessly.
const ROUSE: u8 = 1 << 5;
/// Someone has been in the queue. Never cleared.
const CONTENDED: u8 = 1 << 6;
/// Every waiter is to try. Set under the list's lock, and never cleared.
const CLOSED: u8 = 1 << 7;

pub(crate) struct Head {
    status: AtomicU8,
    /// These two are kept here, where an `Aqs` has bytes to spare.
    pub(crate) policy: u8,
    pub(crate) patience: Patience,
}

/// What becomes of a waiter that has just been made the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Handover {
    /// It is awake and about to try.
    Awake,
    /// It is woken now.
    Wake,
    /// It sleeps until the next release, unless there has been one already.
    Signal,
}

/// The wake-ups that a caller has taken on, by clearing their bits.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Duty {
    pub(super) first: bool,
    pub(super) signalled: bool,
}

impl Head {
    pub(super) const fn new(policy: u8) -> Self {
        Self { status: AtomicU8::new(0), policy, patience: Patience::new() }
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
    pub(super) fn record_release(&self) -> Duty {
        let recorded = |head| head & !(SIGNAL | ROUSE) | PROPAGATE;
        let old = self.update(|head| if head & QUEUED == 0 { head } else { recorded(head) });
        Duty { first: old & SIGNAL != 0, signalled: old & ROUSE != 0 }
    }

    /// Comes before an attempt, which will see every release so far.
    pub(crate) fn consume_releases(&self) {
        self.update(|head| head & !PROPAGATE);
    }

    /// Comes before the last attempt ahead of a sleep, and before an admission. Returns whether it
    /// consumed a release.
    pub(crate) fn request_signal(&self) -> bool {
        self.update(|head| head & !PROPAGATE | SIGNAL) & PROPAGATE != 0
    }

    pub(super) fn request_rouse(&self) {
        self.update(|head| head | ROUSE);
    }

    pub(super) fn mark_starving(&self) {
        self.update(|head| head | STARVING);
    }

    pub(super) fn set_first_is_exclusive(&self, is_exclusive: bool) {
        let exclusive = if is_exclusive { FIRST_IS_EXCLUSIVE } else { 0 };
        self.update(|head| head & !FIRST_IS_EXCLUSIVE | exclusive);
    }

    pub(super) fn close(&self) {
        self.update(|head| head | CLOSED);
    }

    pub(super) fn set_empty(&self) {
        self.update(|head| head & (CONTENDED | CLOSED));
    }

    /// Describes a new first waiter, in the step that consumes PROPAGATE. Returns whether the
    /// caller must wake it.
    pub(super) fn set_first(&self, is_exclusive: bool, handover: Handover) -> bool {
        let exclusive = if is_exclusive { FIRST_IS_EXCLUSIVE } else { 0 };
        let mut status = 0;
        self.update(|head| {
            status = match handover {
                Handover::Awake => 0,
                Handover::Signal if head & PROPAGATE == 0 => SIGNAL,
                Handover::Signal | Handover::Wake => PROPAGATE,
            };
            head & (CLOSED | ROUSE) | CONTENDED | QUEUED | exclusive | status
        });
        status == PROPAGATE
    }
}
