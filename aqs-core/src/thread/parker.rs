//! A one-token parker that lives in a waiter's node, apart from the token of `std::thread::park`.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use crate::sys::{AtomicU32, TableId};

// Any other value is the `TableId` of a thread that sleeps on this word.
const AWAKE: u32 = 0;
const NOTIFIED: u32 = 1;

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

    /// Leaves a token. The system call, if one is due, is left for after the caller's lock.
    pub(crate) fn notify(&self) -> Option<Sleeper> {
        // Release: pairs with the Acquire in `take_token`.
        match self.0.swap(NOTIFIED, Release) {
            AWAKE | NOTIFIED => None,
            // SAFETY: `park` writes nothing else but a table id.
            id => Some(Sleeper(&raw const self.0, unsafe { TableId::found(id) })),
        }
    }
}

/// The address that a notified thread sleeps on, which may dangle by now.
#[must_use]
pub(crate) struct Sleeper(*const AtomicU32, TableId);

impl Sleeper {
    pub(crate) fn wake(self) {
        self.1.wake(self.0);
    }
}
