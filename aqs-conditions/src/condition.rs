//! `Condition`.

use std::fmt;
use std::time::{Duration, Instant};

use aqs_core::{
    AsyncGuard, ConditionFuture, ConditionQueue, ExclusiveGuard, SyncError, ThreadId, Wait,
};

/// Lets the holder of a lock give it up until another thread or task signals.
///
/// It works through any [`ExclusiveGuard`]: a `ReentrantGuard`, a `WriteGuard`, the guard of a
/// `Mutex`, the write guard of a `RwLock`, or what `held()` returns. Tasks wait with
/// [`wait_async`](Self::wait_async), in the same list as the threads.
///
/// - A wait gives up every hold that its thread has on the lock, and has them all again before it
///   returns, with any result.
/// - There are no spurious wake-ups. Signals pick waiters oldest first, and a fair lock keeps them
///   in that order. Another thread may get the lock first, so test again after a wait, as
///   `wait_while` does.
/// - One atomic step decides between a signal and a timeout or an interrupt. If the signal wins,
///   the wait returns `Ok` and an interrupt stays pending. If it loses, it goes to the next waiter.
///
/// # Panics
///
/// Before they change anything, all calls panic if the present waiters belong to another lock, and
/// a wait panics if its thread has a live borrow or `ReadGuard` of the lock. Given a `Held` whose
/// lock has been released, a call returns [`SyncError::NotHeld`] if it can, and otherwise panics.
///
/// ```
/// use aqs_conditions::Condition;
/// use aqs_locks::ReentrantLock;
///
/// let (ready, changed) = (ReentrantLock::new(false), Condition::new());
/// std::thread::scope(|scope| {
///     scope.spawn(|| {
///         let guard = ready.lock();
///         *guard.borrow_mut() = true;
///         changed.signal_all(&guard);
///     });
///     changed.wait_while(&mut ready.lock(), |ready| !*ready.borrow());
/// });
/// ```
#[derive(Default)]
#[doc(alias = "Condvar", alias = "newCondition")]
pub struct Condition(ConditionQueue);

impl Condition {
    /// A Condition with no waiters. While it has any, it belongs to their lock.
    #[must_use]
    pub const fn new() -> Self {
        Self(ConditionQueue::new())
    }

    /// Waits for a signal. An interrupt stays pending.
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    #[doc(alias = "awaitUninterruptibly")]
    pub fn wait<G: ExclusiveGuard>(&self, guard: &mut G) {
        as_holder(self.wait_with(guard, Wait::FOREVER));
    }

    /// Waits for a signal or an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], or [`SyncError::NotHeld`].
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    #[doc(alias = "await")]
    pub fn wait_interruptibly<G: ExclusiveGuard>(&self, guard: &mut G) -> Result<(), SyncError> {
        self.wait_with(guard, Wait::INTERRUPTIBLY)
    }

    /// Waits at most `timeout` for a signal or an interrupt. Getting the lock back may take longer.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, [`SyncError::Interrupted`] or [`SyncError::NotHeld`].
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    pub fn wait_for<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        timeout: Duration,
    ) -> Result<(), SyncError> {
        self.wait_with(guard, Wait::at_most(timeout))
    }

    /// Waits until `deadline` for a signal or an interrupt. Getting the lock back may take longer.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, [`SyncError::Interrupted`] or [`SyncError::NotHeld`].
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    #[doc(alias = "awaitUntil")]
    pub fn wait_until<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        deadline: Instant,
    ) -> Result<(), SyncError> {
        self.wait_with(guard, Wait::until(deadline))
    }

    /// The general form of [`wait`](Self::wait). With a `wait` that has been
    /// [`started`](Wait::started), several calls share one time limit, and
    /// [`time_left`](Wait::time_left) tells what remains of it.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows, or
    /// [`SyncError::NotHeld`].
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    ///
    /// ```
    /// use aqs_conditions::{Condition, SyncError, Wait};
    /// use std::time::Duration;
    ///
    /// let (lock, never) = (aqs_locks::ReentrantLock::new(()), Condition::new());
    /// let wait = Wait::at_most(Duration::from_millis(1)).started();
    /// assert_eq!(never.wait_with(&mut lock.lock(), wait), Err(SyncError::TimedOut));
    /// assert_eq!(wait.time_left(), Some(Duration::ZERO));
    /// ```
    #[track_caller]
    #[doc(alias = "awaitNanos")]
    pub fn wait_with<G: ExclusiveGuard>(&self, guard: &mut G, wait: Wait) -> Result<(), SyncError> {
        self.0.wait(guard, wait)
    }

    /// Waits for as long as `must_wait` is true. It runs with the lock held, first before any wait.
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    pub fn wait_while<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        mut must_wait: impl FnMut(&mut G) -> bool,
    ) {
        while must_wait(guard) {
            self.wait(guard);
        }
    }

    /// Like [`wait_while`](Self::wait_while), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait, or [`SyncError::NotHeld`].
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    pub fn wait_while_interruptibly<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        must_wait: impl FnMut(&mut G) -> bool,
    ) -> Result<(), SyncError> {
        self.wait_while_with(guard, Wait::INTERRUPTIBLY, must_wait)
    }

    /// Like [`wait_while`](Self::wait_while), but for at most `timeout` in all.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] if `must_wait` is still true at the deadline,
    /// [`SyncError::Interrupted`] or [`SyncError::NotHeld`].
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    pub fn wait_while_for<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        timeout: Duration,
        must_wait: impl FnMut(&mut G) -> bool,
    ) -> Result<(), SyncError> {
        self.wait_while_with(guard, Wait::at_most(timeout).started(), must_wait)
    }

    /// Like [`wait_while`](Self::wait_while), but only until `deadline`.
    ///
    /// # Errors
    /// Those of [`wait_while_for`](Self::wait_while_for).
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    pub fn wait_while_until<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        deadline: Instant,
        must_wait: impl FnMut(&mut G) -> bool,
    ) -> Result<(), SyncError> {
        self.wait_while_with(guard, Wait::until(deadline), must_wait)
    }

    /// [`wait`](Self::wait) for a task. It takes the guard of a `Mutex` or of a `RwLock`'s writer,
    /// and gives it back with the lock held again.
    ///
    /// The task is listed before the lock is given up. Dropped at any point, the future leaves the
    /// lock free, and a signal that it had won goes to the next waiter. So for a time limit, put it
    /// under your runtime's timeout. It panics on [misuse](Self#panics) when it is first polled.
    ///
    /// ```
    /// use aqs_conditions::Condition;
    /// use aqs_locks::{Mutex, MutexExt};
    ///
    /// let (letter, posted) = (Mutex::new(None), Condition::new());
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| {
    ///         *letter.lock() = Some("hello");
    ///         posted.notify_one();
    ///     });
    ///     futures_executor::block_on(async {
    ///         let mut letter = letter.lock_async().await;
    ///         while letter.is_none() {
    ///             letter = posted.wait_async(letter).await;
    ///         }
    ///     });
    /// });
    /// ```
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_async<G: AsyncGuard>(&self, guard: G) -> ConditionFuture<'_, G> {
        self.0.wait_async(guard)
    }

    /// [`wait_while`](Self::wait_while) for a task, by [`wait_async`](Self::wait_async).
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_while_async<G: AsyncGuard>(
        &self,
        guard: G,
        must_wait: impl FnMut(&mut G) -> bool,
    ) -> impl Future<Output = G> {
        self.0.wait_while_async(guard, must_wait)
    }

    /// Moves the oldest waiter to the lock's queue, and returns whether there was one.
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    pub fn signal<G: ExclusiveGuard>(&self, guard: &G) -> bool {
        as_holder(self.0.signal(guard, 1)) > 0
    }

    /// Moves every waiter to the lock's queue, oldest first, and returns how many.
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[track_caller]
    #[doc(alias = "signalAll")]
    pub fn signal_all<G: ExclusiveGuard>(&self, guard: &G) -> usize {
        as_holder(self.0.signal(guard, usize::MAX))
    }

    /// Like [`signal`](Self::signal), with no guard, whether or not anyone holds the lock.
    ///
    /// Change the data under the lock first. A waiter is listed before it gives the lock up, so it
    /// then either sees the change or gets this signal.
    #[inline]
    pub fn notify_one(&self) -> bool {
        self.0.notify(1) > 0
    }

    /// Like [`signal_all`](Self::signal_all), with no guard, whether or not anyone holds the lock.
    #[inline]
    pub fn notify_all(&self) -> usize {
        self.0.notify(usize::MAX)
    }

    /// How many threads and tasks wait for a signal.
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[must_use]
    #[track_caller]
    #[doc(alias = "getWaitQueueLength", alias = "hasWaiters")]
    pub fn wait_queue_length<G: ExclusiveGuard>(&self, guard: &G) -> usize {
        as_holder(self.0.wait_queue_length(guard))
    }

    /// The threads that wait for a signal, oldest first. Tasks are left out.
    ///
    /// # Panics
    /// On [misuse](Self#panics).
    #[must_use]
    #[track_caller]
    #[doc(alias = "getWaitingThreads")]
    pub fn waiting_threads<G: ExclusiveGuard>(&self, guard: &G) -> Vec<ThreadId> {
        as_holder(self.0.waiting_threads(guard))
    }

    /// The caller has started the clock of `wait`, so that all the waits share its time limit.
    #[track_caller]
    fn wait_while_with<G: ExclusiveGuard>(
        &self,
        guard: &mut G,
        wait: Wait,
        mut must_wait: impl FnMut(&mut G) -> bool,
    ) -> Result<(), SyncError> {
        wait.check_interrupt()?;
        while must_wait(guard) {
            match self.wait_with(guard, wait) {
                Err(SyncError::TimedOut) if !must_wait(guard) => break,
                waited => waited?,
            }
        }
        Ok(())
    }
}

/// Unwraps the result of a call whose only error is `NotHeld`.
#[track_caller]
fn as_holder<T>(result: Result<T, SyncError>) -> T {
    let Ok(value) = result else {
        panic!("this thread does not hold the lock: lock it before using its Condition")
    };
    value
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Condition").field(&self.0).finish()
    }
}
