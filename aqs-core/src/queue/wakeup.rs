//! The half of a wake-up that happens after the list's lock is released.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Waker;

use crate::thread::parker::Sleeper;

#[must_use]
pub(crate) enum Wakeup {
    Thread(Sleeper),
    Task(Waker),
}

impl Wakeup {
    pub(crate) fn send(self) {
        match self {
            Self::Thread(sleeper) => sleeper.wake(),
            Self::Task(waker) => contain_panic(|| waker.wake()),
        }
    }
}

/// Runs a waker's code. Its panic has been reported by the panic hook and stops here: it would
/// otherwise unwind through a caller that has just acquired, and has no guard yet to release with.
pub(super) fn contain_panic(f: impl FnOnce()) {
    if let Err(payload) = catch_unwind(AssertUnwindSafe(f)) {
        // Dropping the payload is foreign code too.
        std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}
