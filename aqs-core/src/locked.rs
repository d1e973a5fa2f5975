//! The small internal lock. It is held for a few pointer writes, and never across user code.

use std::ops::Deref;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::spin::{Plan, Spinner};
use crate::sys::{self, AtomicU32, TableId};

// Any other value is a `TableId`: the lock is held, and may have sleepers.
const FREE: u32 = 0;
const HELD: u32 = 1;

/// Lends `T`, which is made of cells, to one thread at a time.
#[repr(C)]
pub(crate) struct Locked<T, Beside = ()> {
    value: T,
    word: AtomicU32,
    /// Not guarded. It fills what would be padding after `word`.
    pub(crate) beside: Beside,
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
    let mut spinner = Spinner::new(Plan::INTERNAL_LOCK);
    while !sys::MODELLED && spinner.has_time() {
        spinner.pause();
        if word.load(Relaxed) == FREE && try_lock(word) {
            return;
        }
    }
    let own = TableId::own();
    // Acquire: pairs with the Release in `Guard::drop`.
    while let Err(seen) = word.compare_exchange(FREE, own.get(), Acquire, Relaxed) {
        // An id that is there stays, since the release wakes only the sleepers in the table it names.
        if seen != HELD {
            // SAFETY: it is neither FREE nor HELD.
            unsafe { TableId::found(seen) }.sleep(word, None);
        } else if word.compare_exchange(HELD, own.get(), Relaxed, Relaxed).is_ok() {
            own.sleep(word, None);
        }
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
        let held = self.word.swap(FREE, Release);
        if held != HELD {
            // SAFETY: this guard has kept it from being FREE, and it is not HELD.
            unsafe { TableId::found(held) }.wake(self.word);
        }
    }
}
