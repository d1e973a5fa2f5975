//! `Mutex`.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_core::{Acquire, Attempt, Exclusive, Owned, QueuedSynchronizer, RawExclusive, Wait};
use lock_api::GuardSend;

use super::sealed::Sealed;
use super::strategy::{Count, WRITER};
use crate::common::call_forms::queue_queries;
use crate::common::named_future::named_future;
use crate::common::queue_order::Order;

/// A mutex for threads and tasks alike. It is not reentrant, so its guard has `DerefMut`.
///
/// Its guard can be sent to another thread, held across an `.await`, and given to a Condition. As
/// everywhere in `lock_api`, timed calls return `Option` and ignore interrupts, and `Debug`
/// shows the data if `try_lock` succeeds. Newcomers barge for up to about a millisecond;
/// [`RawMutex::fair`] makes a fair one.
///
/// ```
/// static COUNT: aqs_locks::Mutex<u32> = aqs_locks::Mutex::new(0);
/// *COUNT.lock() += 1;
/// assert_eq!(*COUNT.lock(), 1);
/// ```
pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;

/// The hold on a [`Mutex`], released when it is dropped.
///
/// ```
/// use aqs_locks::{Mutex, MutexGuard};
///
/// let pair = Mutex::new((1, 2));
/// *MutexGuard::map(pair.lock(), |pair| &mut pair.0) += 1;
/// assert_eq!(*pair.lock(), (2, 2));
/// ```
pub type MutexGuard<'a, T> = lock_api::MutexGuard<'a, RawMutex, T>;

/// The raw lock under [`Mutex`].
///
/// ```
/// use aqs_locks::{Mutex, raw::RawMutex};
///
/// let fair = Mutex::from_raw(RawMutex::fair(), 1);
/// assert_eq!(*fair.lock(), 1);
/// ```
pub struct RawMutex {
    strategy: Count,
}

impl RawMutex {
    /// A barging lock, which is what `Mutex::new` has.
    #[must_use]
    pub const fn new() -> Self {
        Self { strategy: Count::new(Order::Barging) }
    }

    /// A fair lock: every newcomer waits behind the queue.
    #[must_use]
    pub const fn fair() -> Self {
        Self { strategy: Count::new(Order::Fair) }
    }

    queue_queries!();
}

// SAFETY: points 1 to 3 of the parent module.
unsafe impl lock_api::RawMutex for RawMutex {
    const INIT: Self = Self::new();

    type Guard = GuardSend;

    #[inline]
    fn lock(&self) -> GuardSend {
        self.strategy.acquire(());
        GuardSend::new()
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardSend> {
        self.strategy.try_acquire((), Attempt::barging()).then(GuardSend::new)
    }

    #[inline]
    unsafe fn unlock(&self, _: GuardSend) {
        self.strategy.release(());
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.strategy.aqs.state() == WRITER
    }
}

// SAFETY: points 1 to 4 of the parent module.
unsafe impl lock_api::RawMutexTimed for RawMutex {
    type Duration = Duration;
    type Instant = Instant;

    #[inline]
    fn try_lock_for(&self, timeout: Duration) -> Option<GuardSend> {
        self.strategy.write_within(Wait::at_most(timeout))
    }

    #[inline]
    fn try_lock_until(&self, deadline: Instant) -> Option<GuardSend> {
        self.strategy.write_within(Wait::until(deadline))
    }
}

// SAFETY: `unlock` and `lock` are that very release and acquire, and the guard state is empty.
unsafe impl RawExclusive for RawMutex {
    unsafe fn synchronizer(&self) -> &impl Owned {
        &self.strategy
    }
}

impl Default for RawMutex {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RawMutex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawMutex")
            .field("locked", &lock_api::RawMutex::is_locked(self))
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

/// What a [`Mutex`] has beyond the methods of `lock_api`.
///
/// ```
/// use aqs_locks::{Mutex, MutexExt};
///
/// # futures_executor::block_on(async {
/// let count = Mutex::new(0);
/// *count.lock_async().await += 1;
/// assert_eq!((count.queue_length(), count.into_inner()), (0, 1));
/// # });
/// ```
pub trait MutexExt<T: ?Sized>: Sealed {
    /// `lock` for a task, in the same queue as the threads.
    fn lock_async(&self) -> LockFuture<'_, T>;

    /// How many threads and tasks wait in the queue.
    fn queue_length(&self) -> usize;
}

impl<T: ?Sized> Sealed for Mutex<T> {}

impl<T: ?Sized> MutexExt<T> for Mutex<T> {
    #[inline]
    fn lock_async(&self) -> LockFuture<'_, T> {
        LockFuture { acquire: raw(self).strategy.acquire_async(()), owner: self }
    }

    fn queue_length(&self) -> usize {
        raw(self).queue_length()
    }
}

#[inline]
fn raw<T: ?Sized>(mutex: &Mutex<T>) -> &RawMutex {
    // SAFETY: its callers never unlock through it.
    unsafe { mutex.raw() }
}

named_future! {
    /// The future of [`MutexExt::lock_async`].
    ///
    /// ```
    /// use aqs_locks::{Mutex, MutexExt};
    ///
    /// let count = Mutex::new(1);
    /// *futures_executor::block_on(count.lock_async()) += 1;
    /// assert_eq!(*count.lock(), 2);
    /// ```
    LockFuture<'a, T>(Acquire<'a, Count>) = |mutex: &'a Mutex<T>| -> MutexGuard<'a, T> {
        // SAFETY: the acquire has just taken this mutex, and is ready only once.
        unsafe { mutex.make_guard_unchecked(GuardSend::new()) }
    }
}
