//! How long a thread keeps running before it sleeps. Nothing here affects correctness.

use std::hint::spin_loop;

use crate::aqs::Aqs;
use crate::sys;

/// The pauses of a newcomer that tries again before it queues.
pub(crate) struct Backoff {
    pauses_left: u32,
}

impl Backoff {
    pub(crate) fn new(_aqs: &Aqs) -> Self {
        Self { pauses_left: sys::modelled_polls().unwrap_or(20) }
    }

    /// Pauses, or returns false if it is time to queue.
    pub(crate) fn pause(&mut self) -> bool {
        spin_loop();
        self.pauses_left.checked_sub(1).map(|left| self.pauses_left = left).is_some()
    }
}

/// The pauses of a waiter that is queued and not yet asleep.
pub(crate) struct Patience {
    pauses_left: u32,
}

impl Patience {
    pub(crate) fn new() -> Self {
        Self { pauses_left: sys::modelled_polls().unwrap_or(50) }
    }

    pub(crate) fn is_left(&self) -> bool {
        self.pauses_left > 0
    }

    pub(crate) fn pause(&mut self, _is_next: bool) {
        spin_loop();
        self.pauses_left -= 1;
    }
}
