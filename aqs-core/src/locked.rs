//! The small internal lock. It is held for a few pointer writes, and never across user code.

use std::ops::Deref;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_utils::Backoff;

use crate::sys::{self, AtomicU32};

const FREE: u32 = 0;
const HELD: u32 = 1;
const HELD_WITH_SLEEPERS: u32 = 2;

/// Lends `T`, which is made of cells, to one thread at a time.
pub(crate) struct Locked<T, Beside = ()> {
    word: AtomicU32,
    /// Not guarded. It fills what would be padding after `word`.
    pub(crate) beside: Beside,
    value: T,
}

// SAFETY: `value` is reached only through a `Guard`, and there is one of those at a time.
unsafe impl<T: Send, Beside: Sync> Sync for Locked<T, Beside> {}

impl<T, Beside> Locked<T, Beside> {
    pub(crate) const fn new(value: T, beside: Beside) -> Self {
        Self { word: AtomicU32::new(FREE), beside, value }
    }

    #[inline]
    pub(crate) fn lock(&self) -> Guard<'_, T> {
        if !try_lock(&self.word) {
            lock_contended(&self.word);
        }
        Guard { word: &self.word, value: &self.value }
    }
}

#[inline]
fn try_lock(word: &AtomicU32) -> bool {
    // Acquire: pairs with the Release in `Guard::drop`.
    word.compare_exchange(FREE, HELD, Acquire, Relaxed).is_ok()
}

/// Spins briefly, then sleeps: a holder that takes any longer has been preempted.
#[cold]
fn lock_contended(word: &AtomicU32) {
    let backoff = Backoff::new();
    while !sys::MODELLED && !backoff.is_completed() {
        backoff.snooze();
        if word.load(Relaxed) == FREE && try_lock(word) {
            return;
        }
    }
    // Acquire: pairs with the Release in `Guard::drop`.
    while word.swap(HELD_WITH_SLEEPERS, Acquire) != FREE {
        sys::sleep(word, HELD_WITH_SLEEPERS, None);
    }
}

pub(crate) struct Guard<'a, T> {
    word: &'a AtomicU32,
    value: &'a T,
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value
    }
}

impl<T> Drop for Guard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // Release: pairs with the Acquire of the next holder.
        if self.word.swap(FREE, Release) == HELD_WITH_SLEEPERS {
            sys::wake(self.word);
        }
    }
}
