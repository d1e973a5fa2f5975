//! A one-token parker that lives in a waiter's node, apart from the token of `std::thread::park`.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use crate::sys::{AtomicU32, Mark};

// Any other value is the `Mark` of a thread that sleeps.
const AWAKE: u32 = 0;
const NOTIFIED: u32 = 1;

pub(crate) struct Parker(AtomicU32);

impl Parker {
    pub(crate) const fn new() -> Self {
        Self(AtomicU32::new(AWAKE))
    }

    /// Sleeps unless there is a token, and takes the token. May return false, for no reason.
    pub(crate) fn park(&self, timeout: Option<Duration>) -> bool {
        let mark = Mark::own();
        if self.0.compare_exchange(AWAKE, mark.get(), Relaxed, Relaxed).is_ok() {
            mark.sleep(&self.0, timeout);
        }
        self.take_token()
    }

    pub(crate) fn take_token(&self) -> bool {
        // Acquire: pairs with the Release in `notify`, so the reason for the token is visible.
        self.0.swap(AWAKE, Acquire) == NOTIFIED
    }

    /// Relaxed: exact under the lock that notifiers hold.
    pub(crate) fn has_token(&self) -> bool {
        self.0.load(Relaxed) == NOTIFIED
    }

    /// A hint, which may err either way.
    pub(crate) fn is_sleeping(&self) -> bool {
        self.0.load(Relaxed) > NOTIFIED
    }

    /// Leaves a token. The system call, if one is due, is left for after the caller's lock.
    pub(crate) fn notify(&self) -> Option<Sleeper> {
        // Release: pairs with the Acquire in `take_token`.
        let before = self.0.swap(NOTIFIED, Release);
        // SAFETY: it is neither AWAKE nor NOTIFIED.
        (before > NOTIFIED).then(|| Sleeper(&raw const self.0, unsafe { Mark::found(before) }))
    }
}

/// The address that a notified thread sleeps on. Its parker may be gone by now.
#[must_use]
pub(crate) struct Sleeper(*const AtomicU32, Mark);

impl Sleeper {
    pub(crate) fn wake(self) {
        self.1.wake(self.0);
    }
}
