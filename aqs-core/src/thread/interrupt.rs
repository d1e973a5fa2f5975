//! Interrupts: a flag for each thread that has asked for one, and a way to wake that thread.

use std::fmt;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Duration;

use super::parker::Parker;
use super::record::{self, Record};

/// A handle that interrupts one thread. It is harmless once that thread has ended.
///
/// An interrupt ends the thread's interruptible or timed wait, the present one or the next, with
/// [`SyncError::Interrupted`](crate::SyncError::Interrupted). It stays pending until it is reported
/// or cleared. It does not reach I/O, `std::thread::sleep` or other libraries' locks. A thread
/// that runs its thread-local destructors keeps an interrupt only while a handle lives.
///
/// If a program and a library that it loads each contain this crate, a handle reaches only the
/// waits that go through the copy that made it.
///
/// ```
/// use aqs_core::Interrupter;
///
/// let handle = Interrupter::current();
/// std::thread::spawn(move || handle.interrupt()).join().unwrap();
/// assert!(Interrupter::clear());
/// assert!(!Interrupter::clear());
/// ```
#[derive(Clone)]
pub struct Interrupter(Arc<Record>);

impl Interrupter {
    /// A handle for the calling thread. The first call on a thread allocates.
    #[must_use]
    pub fn current() -> Self {
        Self(record::own_or_new())
    }

    /// Sets the thread's flag, and wakes the thread if it is in a wait that heeds it. What the
    /// caller did before is visible to whoever sees the flag.
    pub fn interrupt(&self) {
        // Release: pairs with the Acquire in `is_interrupted` and `clear`. The lock below orders it
        // against the check in `park_interruptibly`.
        self.0.pending.store(true, Release);
        let parked = self.0.parked.lock();
        // SAFETY: a parker is registered only inside `park_interruptibly`, which borrows it and
        // takes this lock to withdraw it.
        let sleeper = parked.0.get().and_then(|parker| unsafe { parker.as_ref() }.notify(None));
        drop(parked);
        if let Some(sleeper) = sleeper {
            sleeper.wake();
        }
    }

    /// Whether an interrupt is pending. Does not clear it.
    #[must_use]
    #[doc(alias = "isInterrupted")]
    pub fn is_interrupted(&self) -> bool {
        self.0.pending.load(Acquire)
    }

    /// Clears the calling thread's flag, and returns what it was.
    #[inline]
    #[doc(alias = "interrupted")]
    pub fn clear() -> bool {
        // Acquire: pairs with the Release in `interrupt`.
        let clear =
            |record: &Record| record.pending.load(Relaxed) && record.pending.swap(false, Acquire);
        record::with_own(clear).unwrap_or_else(record::take_left_pending)
    }
}

impl fmt::Debug for Interrupter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupter")
            .field("thread", &self.0.thread)
            .field("interrupted", &self.is_interrupted())
            .finish()
    }
}

/// Whether the calling thread has an interrupt pending.
pub(crate) fn is_pending() -> bool {
    // Relaxed: whoever acts on it goes on to `Interrupter::clear`.
    record::with_own(|record| record.pending.load(Relaxed)).unwrap_or_else(record::is_left_pending)
}

/// Parks, unless an interrupt is pending. One that comes meanwhile ends the sleep.
pub(crate) fn park_interruptibly(parker: &Parker, timeout: Option<Duration>) -> bool {
    record::with_own(|record| {
        record.parked.lock().0.set(Some(NonNull::from(parker)));
        let mut had_token = false;
        // Relaxed: an interrupter that had the lock first has set the flag; a later one notifies.
        if !record.pending.load(Relaxed) {
            had_token = parker.park(timeout);
        }
        record.parked.lock().0.set(None);
        had_token
    })
    .unwrap_or_else(|| parker.park(timeout))
}
