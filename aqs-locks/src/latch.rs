//! `CountDownLatch`. The state is the count.

use std::fmt;

use aqs_core::{AcquireShared, Aqs, Attempt, Grant, Need, QueuedSynchronizer, Shared, SyncError};

use crate::common::call_forms::{call_family, queue_queries};
use crate::common::named_future::named_future;

struct Countdown(Aqs);

impl QueuedSynchronizer for Countdown {
    type Arg = ();

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.0
    }
}

impl Shared for Countdown {
    #[inline]
    fn try_acquire_shared(&self, (): (), _: Attempt<'_>) -> Grant {
        if self.0.state() == 0 { Grant::Last } else { Grant::Denied }
    }

    fn shared_need(&self, (): ()) -> Need {
        Need::equal_to(0)
    }

    #[inline]
    fn try_release_shared(&self, (): ()) -> bool {
        self.0.update_state(|count| count.checked_sub(1)) == Ok(1)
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
    strategy: Countdown,
}

impl CountDownLatch {
    /// A latch that opens after `count` calls of [`count_down`](Self::count_down).
    #[must_use]
    pub const fn new(count: usize) -> Self {
        Self { strategy: Countdown(Aqs::new(count as u64)) }
    }

    /// Lowers the count, unless it is zero. At zero, every waiter goes on.
    #[inline]
    #[doc(alias = "countDown")]
    pub fn count_down(&self) {
        self.strategy.release_shared(());
    }

    /// How many calls of [`count_down`](Self::count_down) are still to come.
    #[must_use]
    #[doc(alias = "getCount")]
    pub fn count(&self) -> usize {
        self.strategy.0.state() as usize
    }

    /// Waits until the count is zero. An interrupt stays pending.
    #[inline]
    pub fn wait(&self) {
        self.strategy.acquire_shared(());
    }

    /// Whether the count is zero. Never waits.
    #[inline]
    #[must_use]
    pub fn try_wait(&self) -> bool {
        self.count() == 0
    }

    call_family! {
        like wait: #[doc(alias = "await")] wait_interruptibly, wait_for, wait_until;
        fn(&self) -> Result<(), SyncError> = |wait| self.strategy.acquire_shared_with((), wait)
    }

    /// [`wait`](Self::wait) for a task.
    #[inline]
    pub fn wait_async(&self) -> LatchFuture<'_> {
        LatchFuture { acquire: self.strategy.acquire_shared_async(()), owner: () }
    }

    queue_queries!();
}

impl fmt::Debug for CountDownLatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CountDownLatch")
            .field("count", &self.count())
            .field("queue_length", &self.queue_length())
            .finish()
    }
}

named_future! {
    /// The future of [`CountDownLatch::wait_async`].
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let latch = aqs_locks::CountDownLatch::new(1);
    /// latch.count_down();
    /// latch.wait_async().await;
    /// # });
    /// ```
    LatchFuture<'a>(AcquireShared<'a, Countdown>) = |nothing: ()| -> () { nothing }
}
