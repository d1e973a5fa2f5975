//! `Semaphore` and its permits.

mod hooks;
mod ordered;
mod permit;
mod poll;
mod strategy;

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aqs_core::{Attempt, QueuedSynchronizer, Request, Shared, SyncError, Wait};

use crate::common::queue_queries::queue_queries;
pub use hooks::{ArcPermitFuture, CheckedPermitFuture, PermitFuture};
use hooks::{Taking, Unchecked, cannot_acquire};
pub use ordered::TryAcquireError;
pub use permit::{ArcPermit, Permit};
pub use poll::PollSemaphore;
use strategy::Permits;

/// A count of permits that threads and tasks take and give back, in one queue.
///
/// A request gets all of its permits at once or none. The queue is served from the front, as far as
/// the permits go, so a large request keeps smaller ones behind it waiting. Permits have no
/// owner: anyone may [`release`](Self::release). Waiting allocates nothing.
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
    /// The most permits that a semaphore can hold.
    pub const MAX_PERMITS: usize = isize::MAX as usize;

    /// A barging semaphore: a newcomer takes free permits, whoever is queued. Only a first waiter
    /// whose permits have been taken from it a few times keeps the next ones, once they are all free.
    /// So a newcomer never waits for one that could not go on, and a large request can still starve.
    ///
    /// # Panics
    /// If `permits` is over [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[must_use]
    #[track_caller]
    pub const fn new(permits: usize) -> Self {
        Self { strategy: Permits::new(permits, false) }
    }

    /// A fair semaphore: every newcomer waits behind the queue.
    ///
    /// # Panics
    /// If `permits` is over [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[must_use]
    #[track_caller]
    pub const fn fair(permits: usize) -> Self {
        Self { strategy: Permits::new(permits, true) }
    }

    /// Waits until `permits` are free, and takes them. An interrupt stays pending.
    ///
    /// # Panics
    /// Where [`acquire_checked`](Self::acquire_checked) fails.
    #[inline]
    #[track_caller]
    #[doc(alias = "acquireUninterruptibly")]
    pub fn acquire(&self, permits: usize) -> Permit<'_> {
        match self.acquire_checked(permits) {
            Ok(permit) => permit,
            Err(error) => cannot_acquire(error),
        }
    }

    /// [`acquire`](Self::acquire) for a semaphore that may be closed. An interrupt stays pending.
    ///
    /// # Errors
    /// [`SyncError::Closed`] once it is closed, and otherwise [`SyncError::WouldDeadlock`] if
    /// `permits` is over [`MAX_PERMITS`](Self::MAX_PERMITS).
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire_checked(&self, permits: usize) -> Result<Permit<'_>, SyncError> {
        self.request(permits).wait()
    }

    /// Takes `permits` if they are free and the semaphore is open. It passes the queue, even of a
    /// fair semaphore, which [`try_acquire_in_order`](Self::try_acquire_in_order) does not.
    #[inline]
    #[must_use = "the permits are released again when the Permit is dropped: keep it, or `forget` it if you call `release` yourself"]
    #[doc(alias = "tryAcquire")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_acquire(&self, permits: usize) -> Option<Permit<'_>> {
        let attempt = Attempt::barging();
        let grant = self.strategy.try_acquire_shared(permits, attempt);
        grant.is_granted().then(|| Permit::taken(self, permits, attempt))
    }

    /// Like [`acquire`](Self::acquire), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    /// Also those of [`acquire_checked`](Self::acquire_checked).
    #[inline]
    #[doc(alias = "acquire")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire_interruptibly(&self, permits: usize) -> Result<Permit<'_>, SyncError> {
        self.acquire_with(permits, Wait::INTERRUPTIBLY)
    }

    /// Like [`acquire`](Self::acquire), but waits at most `timeout`. Even with a zero
    /// timeout it does not pass those whom it would have to queue behind.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    /// Also those of [`acquire_checked`](Self::acquire_checked).
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_acquire_for(
        &self,
        permits: usize,
        timeout: Duration,
    ) -> Result<Permit<'_>, SyncError> {
        self.acquire_with(permits, Wait::at_most(timeout))
    }

    /// Like [`acquire`](Self::acquire), but waits only until `deadline`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    /// Also those of [`acquire_checked`](Self::acquire_checked).
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_acquire_until(
        &self,
        permits: usize,
        deadline: Instant,
    ) -> Result<Permit<'_>, SyncError> {
        self.acquire_with(permits, Wait::until(deadline))
    }

    /// The general form of [`acquire`](Self::acquire), for a time limit that is chosen at run time,
    /// that ignores interrupts, or that several calls share.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
    /// Also those of [`acquire_checked`](Self::acquire_checked).
    ///
    /// ```
    /// use aqs_locks::{Semaphore, SyncError, Wait};
    /// use std::time::Duration;
    ///
    /// let limit = Some(Duration::from_millis(1));
    /// let wait = limit.map_or(Wait::FOREVER, Wait::at_most).ignoring_interrupts();
    /// assert_eq!(Semaphore::new(0).acquire_with(1, wait).err(), Some(SyncError::TimedOut));
    /// ```
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire_with(&self, permits: usize, wait: Wait) -> Result<Permit<'_>, SyncError> {
        self.request(permits).wait_with(wait)?
    }

    /// [`acquire`](Self::acquire) for a task.
    ///
    /// # Panics
    /// If `permits` is over [`MAX_PERMITS`](Self::MAX_PERMITS). The future panics if it finds the semaphore closed.
    #[inline]
    #[track_caller]
    pub fn acquire_async(&self, permits: usize) -> PermitFuture<'_> {
        if permits > Self::MAX_PERMITS {
            cannot_acquire(SyncError::WouldDeadlock);
        }
        let hook = Unchecked(Taking::new(self, permits));
        Request::new(&self.strategy.aqs, hook).shared().into_future()
    }

    /// [`acquire_checked`](Self::acquire_checked) for a task.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire_checked_async(&self, permits: usize) -> CheckedPermitFuture<'_> {
        self.request(permits).into_future()
    }

    /// Like [`acquire_checked`](Self::acquire_checked), for a permit that borrows nothing.
    ///
    /// # Errors
    /// Those of `acquire_checked`.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire_arc(self: &Arc<Self>, permits: usize) -> Result<ArcPermit, SyncError> {
        self.acquire_checked(permits).map(|permit| self.adopt(permit))
    }

    /// Like [`try_acquire`](Self::try_acquire), for a permit that borrows nothing.
    #[inline]
    #[must_use = "the permits are released again when the Permit is dropped: keep it, or `forget` it if you call `release` yourself"]
    #[doc(alias = "try_acquire_owned")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_acquire_arc(self: &Arc<Self>, permits: usize) -> Option<ArcPermit> {
        self.try_acquire(permits).map(|permit| self.adopt(permit))
    }

    /// [`acquire_arc`](Self::acquire_arc) for a task. The future borrows nothing either.
    #[inline]
    #[doc(alias = "acquire_owned")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn acquire_arc_async(self: &Arc<Self>, permits: usize) -> ArcPermitFuture {
        let hook = Taking::new(Arc::clone(self), permits);
        // SAFETY: the hook keeps the `Arc` until it moves it into the permit.
        unsafe { ArcPermitFuture::from_hook(&raw const self.strategy.aqs, hook, Request::shared) }
    }

    /// Makes every acquire fail from now on, and wakes those who wait. It cannot be undone. Permits
    /// can still be given back, and the count goes on changing.
    ///
    /// ```
    /// use aqs_locks::{Semaphore, SyncError};
    ///
    /// let slots = Semaphore::new(0);
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| assert_eq!(slots.acquire_checked(1).err(), Some(SyncError::Closed)));
    ///     slots.close();
    /// });
    /// ```
    pub fn close(&self) {
        self.strategy.aqs.close();
    }

    /// Whether [`close`](Self::close) has been called.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.strategy.aqs.is_closed()
    }

    /// Adds `permits`. A [`Permit`] does this when it is dropped, so do not call it for those
    /// permits too unless you [`forget`](Permit::forget) it.
    ///
    /// # Panics
    /// If the count would pass [`MAX_PERMITS`](Self::MAX_PERMITS). It stays as it was.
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

    /// Takes up to `most` of the free permits for good, and returns how many. It never takes the
    /// count below zero, and leaves a count that is below zero as it is.
    pub fn forget_permits(&self, most: usize) -> usize {
        let taken_from = |free: isize| most.min(free.max(0).cast_unsigned());
        let had = self.strategy.update(|free| free.checked_sub_unsigned(taken_from(free)));
        had.map_or(0, taken_from)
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
    fn request(&self, permits: usize) -> Request<'_, Taking<'_>> {
        Request::new(&self.strategy.aqs, Taking::new(self, permits)).shared()
    }

    /// `permit` is from this semaphore.
    #[inline]
    fn adopt(self: &Arc<Self>, permit: Permit<'_>) -> ArcPermit {
        permit.moved_to(Arc::clone(self))
    }
}

impl fmt::Debug for Semaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Semaphore");
        self.strategy.aqs.add_debug_fields(&mut fields);
        fields
            .field("available_permits", &self.available_permits())
            .field("queue_length", &self.queue_length())
            .finish()
    }
}
