//! A one-token parker that lives in a waiter's node, apart from the token of `std::thread::park`.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::time::Duration;

use crate::sys::{AtomicU32, Sequence, TableId};

// Any other value is the `TableId` of a thread that sleeps on this word.
const AWAKE: u32 = 0;
const NOTIFIED: u32 = 1;
const ON_SEQUENCE: u32 = 2;

pub(crate) struct Parker(AtomicU32);

impl Parker {
    pub(crate) const fn new() -> Self {
        Self(AtomicU32::new(AWAKE))
    }

    /// Sleeps unless there is a token, and takes the token. May return false, for no reason.
    pub(crate) fn park(&self, timeout: Option<Duration>) -> bool {
        let table_id = TableId::own();
        // Relaxed: the id is all that a notifier needs from this thread.
        if self.0.compare_exchange(AWAKE, table_id.get(), Relaxed, Relaxed).is_ok() {
            table_id.sleep(&self.0, timeout);
        }
        self.take_token()
    }

    /// Like `park`, but wakes with everyone else on `sequence`. Whoever notifies this parker must name
    /// that sequence.
    pub(crate) fn park_on(&self, sequence: &Sequence, timeout: Option<Duration>) -> bool {
        let count = sequence.count();
        // Release: pairs with the Acquire in `notify`, which then advances past `count`.
        if self.0.compare_exchange(AWAKE, ON_SEQUENCE, Release, Relaxed).is_ok() {
            sequence.sleep(count, timeout);
        }
        self.take_token()
    }

    #[inline]
    pub(crate) fn take_token(&self) -> bool {
        // Acquire: pairs with the Release in `notify`, so the reason for the token is visible.
        self.0.swap(AWAKE, Acquire) == NOTIFIED
    }

    /// Relaxed: exact under the lock that notifiers hold, and a hint otherwise.
    #[inline]
    pub(crate) fn has_token(&self) -> bool {
        self.0.load(Relaxed) == NOTIFIED
    }

    /// `notify` for an owner that never parks.
    #[inline]
    pub(crate) fn leave_token(&self) {
        // Release: pairs with the Acquire in `take_token`.
        self.0.store(NOTIFIED, Release);
    }

    /// Leaves a token unless the owner sleeps, and returns whether it did.
    pub(crate) fn notify_if_awake(&self) -> bool {
        // Release: pairs with the Acquire in `take_token`.
        self.0.compare_exchange(AWAKE, NOTIFIED, Release, Relaxed).is_ok()
    }

    /// Leaves a token. The system call, if one is due, is left for after the caller's lock.
    /// `sequence` is what the owner may have given to `park_on`.
    pub(crate) fn notify(&self, sequence: Option<&Sequence>) -> Option<Sleeper> {
        // Pairs with the Release in `park_on`, and the Acquire in `take_token`.
        match self.0.swap(NOTIFIED, AcqRel) {
            AWAKE | NOTIFIED => None,
            ON_SEQUENCE => sequence.map(|sequence| Sleeper::OnSequence(sequence.advance())),
            // SAFETY: the only other value that is written here is a table id, by `park`.
            id => Some(Sleeper::Alone(&raw const self.0, unsafe { TableId::found(id) })),
        }
    }
}

/// The address that a notified thread sleeps on, which may dangle by now.
#[must_use]
#[derive(PartialEq, Eq)]
pub(crate) enum Sleeper {
    Alone(*const AtomicU32, TableId),
    OnSequence(*const AtomicU32),
}

impl Sleeper {
    pub(crate) fn wake(self) {
        match self {
            Self::Alone(word, table_id) => table_id.wake(word),
            Self::OnSequence(word) => Sequence::wake_all(word),
        }
    }
}
