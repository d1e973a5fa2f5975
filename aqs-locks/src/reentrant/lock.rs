//! `ReentrantLock` and its guard.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use aqs_core::{Attempt, Exclusive, QueuedSynchronizer, SyncError};

use super::strategy::{Reentrant, reentrant_queries};
use crate::common::call_forms::call_family;
use crate::common::data_access::data_lock;
use crate::common::lending::lending_guard;
use crate::common::queue_order::Order;

/// A mutex that its holder can lock again.
///
/// Since two guards can be alive at once, a guard lends the data as a `RefCell` does. There is no
/// poisoning, and nothing here allocates.
///
/// It has no async form, because a hold belongs to a thread: a task may move to another thread
/// while it holds the lock, and other tasks on its thread would walk in. Tasks can use `Mutex`.
///
/// ```
/// use aqs_locks::ReentrantLock;
///
/// static LOG: ReentrantLock<Vec<&str>> = ReentrantLock::new(Vec::new());
///
/// fn log(line: &'static str) {
///     LOG.lock().borrow_mut().push(line);
/// }
///
/// let together = LOG.lock(); // No other thread's line gets between these two.
/// log("begin");
/// log("end");
/// assert_eq!(*together.borrow(), ["begin", "end"]);
/// ```
pub struct ReentrantLock<T: ?Sized> {
    strategy: Reentrant,
    data: RefCell<T>,
}

#[cfg(all(target_pointer_width = "64", not(any(aqs_loom, aqs_shuttle))))]
static_assertions::const_assert!(size_of::<ReentrantLock<()>>() <= 40);

// SAFETY: `data` is reached only through guards, which one thread has at a time and which stay on
// it. The state's `SeqCst` accesses order one holder before the next.
unsafe impl<T: Send + ?Sized> Sync for ReentrantLock<T> {}

impl<T> ReentrantLock<T> {
    /// A barging lock: a thread that finds it free takes it, whoever is queued. Once the first
    /// waiter has been passed over for about a millisecond, newcomers queue behind it.
    pub const fn new(data: T) -> Self {
        Self { strategy: Reentrant::new(Order::Barging), data: RefCell::new(data) }
    }

    /// A fair lock: threads get it in the order in which they queued. Much slower under contention.
    pub const fn fair(data: T) -> Self {
        Self { strategy: Reentrant::new(Order::Fair), data: RefCell::new(data) }
    }
}

impl<T: ?Sized> ReentrantLock<T> {
    /// Waits for the lock, or adds a hold if the calling thread has it. An interrupt stays pending.
    ///
    /// # Panics
    /// If the thread has 2^31 - 1 holds already. So do the other forms.
    #[inline]
    pub fn lock(&self) -> ReentrantGuard<'_, T> {
        self.strategy.acquire(1);
        self.guard()
    }

    /// Takes the lock if no other thread holds it. It passes the queue, even of a fair lock.
    #[inline]
    #[must_use = "the lock is released again when the guard is dropped"]
    #[doc(alias = "tryLock")]
    pub fn try_lock(&self) -> Option<ReentrantGuard<'_, T>> {
        self.strategy.try_acquire(1, Attempt::barging()).then(|| self.guard())
    }

    call_family! {
        like lock: #[doc(alias = "lockInterruptibly")] lock_interruptibly, try_lock_for, try_lock_until;
        fn(&self) -> Result<ReentrantGuard<'_, T>, SyncError>
            = |wait| self.strategy.acquire_with(1, wait).map(|()| self.guard())
    }

    reentrant_queries!();

    /// For a hold that has just been taken.
    #[inline]
    fn guard(&self) -> ReentrantGuard<'_, T> {
        ReentrantGuard { lock: self, of_this_thread: PhantomData }
    }
}

data_lock!(
    ReentrantLock,
    serialize = |lock, serializer| lock.lock().try_borrow().map(|data| data.serialize(serializer))
);

impl<T: ?Sized> fmt::Debug for ReentrantLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strategy.describe("ReentrantLock", f)
    }
}

/// One hold on a [`ReentrantLock`], released when it is dropped. It stays on its thread.
///
/// ```
/// let lock = aqs_locks::ReentrantLock::new(1);
/// let guard = lock.lock();
/// *guard.borrow_mut() += 1;
/// assert_eq!(*guard.borrow(), 2);
/// ```
#[must_use = "the lock is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct ReentrantGuard<'a, T: ?Sized> {
    lock: &'a ReentrantLock<T>,
    of_this_thread: PhantomData<*const ()>,
}

lending_guard!(ReentrantGuard, has_read_guards = |_| false);

impl<T: ?Sized> Drop for ReentrantGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lock.strategy.release(1);
    }
}
