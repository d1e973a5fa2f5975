//! The half of a wake-up that happens after the list's lock is released.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Waker;

use arrayvec::ArrayVec;

use crate::sys;
use crate::thread::parker::Sleeper;

#[must_use]
pub(super) enum Wakeup {
    Thread(Sleeper),
    Task(Waker),
}

impl Wakeup {
    fn send(self) {
        match self {
            Self::Thread(sleeper) => sleeper.wake(),
            Self::Task(waker) => contain_panic(|| waker.wake()),
        }
    }
}

/// As many as are gathered under one hold of a list's lock. Taking it again costs less than one of
/// them, while room for more would be paid for by every call.
const BATCH: usize = if sys::MODELLED { 2 } else { 8 };

/// Wake-ups that wait for the list's lock to be released.
pub(super) struct Wakeups(ArrayVec<Wakeup, BATCH>);

impl Wakeups {
    #[inline]
    pub(super) fn new() -> Self {
        Self(ArrayVec::new())
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// It is not full.
    #[inline(always)]
    pub(super) fn add(&mut self, wakeup: Option<Wakeup>) {
        match (wakeup, self.0.last()) {
            (Some(Wakeup::Thread(new)), Some(Wakeup::Thread(last))) if new.shares_bell(last) => {}
            (Some(wakeup), _) => self.0.push(wakeup),
            (None, _) => {}
        }
    }

    #[inline]
    pub(super) fn send(&mut self) {
        if !self.0.is_empty() {
            self.0.drain(..).for_each(Wakeup::send);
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
