//! `CountDownLatch`. The state is the count.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_core::{Aqs, Attempt, Hook, Need, Request, RequestFuture, SyncError, Wait};

use crate::common::queue_queries::queue_queries;

/// Waits for the count to be zero.
#[derive(Debug)]
pub struct ReachingZero<'a>(&'a Aqs);

impl Hook for ReachingZero<'_> {
    type Output = ();

    #[inline]
    fn attempt(&mut self, _: Attempt<'_>) -> Option<()> {
        (self.0.state() == 0).then_some(())
    }

    fn need(&self) -> Need {
        Need::equal_to(0)
    }

    /// The queue wakes them all.
    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

/// Lets threads and tasks wait until a count has reached zero. It then stays open.
///
/// What a thread did before its `count_down` is visible to whoever gets through.
///
/// ```
/// let done = aqs_locks::CountDownLatch::new(3);
/// std::thread::scope(|scope| {
///     for _ in 0..3 {
///         scope.spawn(|| done.count_down());
///     }
///     done.wait();
///     assert_eq!(done.count(), 0);
/// });
/// ```
pub struct CountDownLatch {
    aqs: Aqs,
}

impl CountDownLatch {
    /// A latch that opens after `count` calls of [`count_down`](Self::count_down).
    #[must_use]
    pub const fn new(count: usize) -> Self {
        Self { aqs: Aqs::new(count as u64).of_type("CountDownLatch") }
    }

    /// Lowers the count, unless it is zero. At zero, every waiter goes on.
    #[inline]
    #[doc(alias = "countDown")]
    pub fn count_down(&self) {
        if self.aqs.update_state(|count| count.checked_sub(1)) == Ok(1) {
            self.aqs.wake();
        }
    }

    /// How many calls of [`count_down`](Self::count_down) are still to come.
    #[must_use]
    #[doc(alias = "getCount")]
    pub fn count(&self) -> usize {
        self.aqs.state() as usize
    }

    /// Waits until the count is zero. An interrupt stays pending.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait(&self) {
        self.request().wait();
    }

    /// Whether the count is zero. Never waits.
    #[inline]
    #[must_use]
    pub fn try_wait(&self) -> bool {
        self.count() == 0
    }

    /// Like [`wait`](Self::wait), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    #[inline]
    #[doc(alias = "await")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_interruptibly(&self) -> Result<(), SyncError> {
        self.request().wait_with(Wait::INTERRUPTIBLY)
    }

    /// Like [`wait`](Self::wait), but waits at most `timeout`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_for(&self, timeout: Duration) -> Result<(), SyncError> {
        self.request().wait_with(Wait::at_most(timeout))
    }

    /// Like [`wait`](Self::wait), but waits only until `deadline`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_until(&self, deadline: Instant) -> Result<(), SyncError> {
        self.request().wait_with(Wait::until(deadline))
    }

    /// [`wait`](Self::wait) for a task.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_async(&self) -> LatchFuture<'_> {
        self.request().into_future()
    }

    queue_queries!(pub fn(latch) => latch.aqs);

    #[inline]
    fn request(&self) -> Request<'_, ReachingZero<'_>> {
        Request::new(&self.aqs, ReachingZero(&self.aqs)).shared()
    }
}

impl fmt::Debug for CountDownLatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CountDownLatch");
        self.aqs.add_debug_fields(&mut fields);
        fields.field("count", &self.count()).field("queue_length", &self.queue_length()).finish()
    }
}

/// The future of [`CountDownLatch::wait_async`].
///
/// ```
/// # futures_executor::block_on(async {
/// let latch = aqs_locks::CountDownLatch::new(1);
/// latch.count_down();
/// latch.wait_async().await;
/// # });
/// ```
pub type LatchFuture<'a> = RequestFuture<'a, ReachingZero<'a>>;
