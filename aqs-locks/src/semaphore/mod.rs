//! `Semaphore` and its permits.

mod strategy;

use std::fmt;

use aqs_core::{AcquireShared, Attempt, QueuedSynchronizer, Shared, SyncError, Wait};

use crate::common::call_forms::{call_family, queue_queries};
use crate::common::named_future::named_future;
use strategy::Permits;

/// A count of permits that threads and tasks take and give back, in one queue.
///
/// A request gets all of its permits at once or none. The queue is served from the front, as far as
/// the permits go, so a large request keeps smaller ones behind it waiting. Permits have no owner: anyone may
/// [`release`](Self::release). Nothing here allocates.
///
/// ```
/// let slots = aqs_locks::Semaphore::new(3);
/// let two = slots.acquire(2);
/// assert!(slots.try_acquire(2).is_none());
/// drop(two);
/// assert_eq!(slots.available_permits(), 3);
/// ```
pub struct Semaphore {
    strategy: Permits,
}

impl Semaphore {
    /// A barging semaphore: a newcomer takes free permits, whoever is queued. The barging has no
    /// bound, since one could deadlock a thread that holds a permit and asks for another.
    ///
    /// # Panics
    /// If `permits` is over `isize::MAX`.
    #[must_use]
    #[track_caller]
    pub const fn new(permits: usize) -> Self {
        Self { strategy: Permits::new(permits, false) }
    }

    /// A fair semaphore: every newcomer waits behind the queue.
    ///
    /// # Panics
    /// If `permits` is over `isize::MAX`.
    #[must_use]
    #[track_caller]
    pub const fn fair(permits: usize) -> Self {
        Self { strategy: Permits::new(permits, true) }
    }

    /// Waits until `permits` are free, and takes them. An interrupt stays pending.
    ///
    /// # Panics
    /// If `permits` is over `isize::MAX`, which can never be free.
    #[inline]
    #[track_caller]
    #[doc(alias = "acquireUninterruptibly")]
    pub fn acquire(&self, permits: usize) -> Permit<'_> {
        self.strategy.acquire_shared(possible(permits));
        Permit { semaphore: self, permits }
    }

    /// Takes `permits` if they are free. It passes the queue, even of a fair semaphore.
    #[inline]
    #[must_use = "the permits are released again when the Permit is dropped: keep it, or `forget` it if you call `release` yourself"]
    #[doc(alias = "tryAcquire")]
    pub fn try_acquire(&self, permits: usize) -> Option<Permit<'_>> {
        let grant = self.strategy.try_acquire_shared(permits, Attempt::barging());
        grant.is_granted().then(|| Permit { semaphore: self, permits })
    }

    call_family! {
        /// [`WouldDeadlock`](SyncError::WouldDeadlock) if `permits` is over `isize::MAX`.
        like acquire: #[doc(alias = "acquire")] acquire_interruptibly, try_acquire_for, try_acquire_until;
        fn(&self, permits: usize) -> Result<Permit<'_>, SyncError> = |wait| self.acquire_with(permits, wait)
    }

    /// [`acquire`](Self::acquire) for a task.
    ///
    /// # Panics
    /// If `permits` is over `isize::MAX`, which can never be free.
    #[inline]
    #[track_caller]
    pub fn acquire_async(&self, permits: usize) -> PermitFuture<'_> {
        let acquire = self.strategy.acquire_shared_async(possible(permits));
        PermitFuture { acquire, owner: (self, permits) }
    }

    /// Adds `permits`. A [`Permit`] does this when it is dropped, so do not call it for those
    /// permits too unless you [`forget`](Permit::forget) it.
    ///
    /// # Panics
    /// If the count would pass `isize::MAX`. It stays as it was.
    #[inline]
    #[track_caller]
    pub fn release(&self, permits: usize) {
        assert!(
            self.strategy.release_shared(permits),
            "too many permits: a Semaphore holds at most isize::MAX; look for a release without an acquire"
        );
    }

    /// Takes `permits` away without waiting, even if that leaves the count below zero.
    ///
    /// # Panics
    /// If the count would pass `isize::MIN`. It stays as it was.
    #[track_caller]
    #[doc(alias = "reducePermits")]
    pub fn reduce_permits(&self, permits: usize) {
        assert!(
            self.strategy.update(|free| free.checked_sub_unsigned(permits)).is_some(),
            "too few permits: a Semaphore's count stops at isize::MIN; release some first"
        );
    }

    /// Takes every free permit for good, and returns how many. A count below zero becomes zero.
    #[doc(alias = "drainPermits")]
    pub fn drain_permits(&self) -> usize {
        let had = self.strategy.update(|_| Some(0)).unwrap_or(0);
        if had < 0 {
            self.strategy.aqs().wake();
        }
        had.max(0).cast_unsigned()
    }

    /// How many permits are free. Below zero, how many must be released before any is.
    #[must_use]
    #[doc(alias = "availablePermits")]
    pub fn available_permits(&self) -> isize {
        self.strategy.free()
    }

    /// Whether the semaphore was made by [`fair`](Self::fair).
    #[must_use]
    #[doc(alias = "isFair")]
    pub fn is_fair(&self) -> bool {
        self.strategy.fair
    }

    queue_queries!();

    #[inline]
    fn acquire_with(&self, permits: usize, wait: Wait) -> Result<Permit<'_>, SyncError> {
        if isize::try_from(permits).is_err() {
            return wait.check_interrupt().and(Err(SyncError::WouldDeadlock));
        }
        self.strategy
            .acquire_shared_with(permits, wait)
            .map(|()| Permit { semaphore: self, permits })
    }
}

#[inline]
#[track_caller]
fn possible(permits: usize) -> usize {
    assert!(
        isize::try_from(permits).is_ok(),
        "this would wait for ever: a Semaphore holds at most isize::MAX permits, so ask for fewer"
    );
    permits
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore")
            .field("available_permits", &self.available_permits())
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

/// Permits taken from a [`Semaphore`], given back when this is dropped, on any thread.
///
/// ```
/// let semaphore = aqs_locks::Semaphore::new(5);
/// semaphore.acquire(2).forget();
/// assert_eq!(semaphore.available_permits(), 3);
/// ```
#[must_use = "the permits are released again when the Permit is dropped: keep it, or `forget` it if you call `release` yourself"]
#[clippy::has_significant_drop]
#[derive(Debug)]
pub struct Permit<'a> {
    semaphore: &'a Semaphore,
    permits: usize,
}

impl Permit<'_> {
    /// How many permits this stands for.
    #[must_use]
    pub fn count(&self) -> usize {
        self.permits
    }

    /// Does not give the permits back.
    #[inline]
    pub fn forget(self) {
        std::mem::forget(self);
    }
}

impl Drop for Permit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.semaphore.release(self.permits);
    }
}

named_future! {
    /// The future of [`Semaphore::acquire_async`].
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let semaphore = aqs_locks::Semaphore::fair(1);
    /// let permit = semaphore.acquire_async(1).await;
    /// assert_eq!(permit.count(), 1);
    /// # });
    /// ```
    PermitFuture<'a>(AcquireShared<'a, Permits>) = |request: (&'a Semaphore, usize)| -> Permit<'a> {
        Permit { semaphore: request.0, permits: request.1 }
    }
}
