//! The half of a wake-up that happens after the list's lock is released.

use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::Waker;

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
pub(super) struct Wakeups {
    /// Only `send` empties it.
    gathered: ManuallyDrop<[Option<Wakeup>; BATCH]>,
    count: usize,
}

impl Wakeups {
    #[inline]
    pub(super) fn new() -> Self {
        Self { gathered: ManuallyDrop::new([const { None }; BATCH]), count: 0 }
    }

    pub(super) fn is_full(&self) -> bool {
        self.count == BATCH
    }

    /// It is not full.
    pub(super) fn add(&mut self, wakeup: Option<Wakeup>) {
        let is_repeat = match (&wakeup, self.gathered[..self.count].last()) {
            (Some(Wakeup::Thread(new)), Some(Some(Wakeup::Thread(last)))) => new.shares_bell(last),
            _ => false,
        };
        if wakeup.is_some() && !is_repeat {
            std::mem::forget(std::mem::replace(&mut self.gathered[self.count], wakeup));
            self.count += 1;
        }
    }

    #[inline]
    pub(super) fn send(&mut self) {
        self.gathered[..self.count].iter_mut().filter_map(Option::take).for_each(Wakeup::send);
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
