//! The state word and its wait queue.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::Ordering::SeqCst;

use crate::queue::{Mode, Queue};
use crate::sys::fence;
use crate::thread::id::ThreadId;

/// A state word and the queue of those who wait for it to change.
///
/// What the state means is up to the [`QueuedSynchronizer`](crate::QueuedSynchronizer) that holds
/// it. Every access is sequentially consistent: it publishes the caller's earlier writes, and a
/// strategy that decides on the state alone cannot lose a wake-up. Several strategies, and any
/// number of [`request`](Self::request)s, may share one `Aqs`.
///
/// ```
/// use aqs_core::Aqs;
///
/// static TICKETS: Aqs = Aqs::new(1);
/// assert_eq!(TICKETS.update_state(|left| left.checked_sub(1)), Ok(1));
/// assert_eq!(TICKETS.update_state(|left| left.checked_sub(1)), Err(0));
/// ```
#[doc(alias = "AbstractQueuedLongSynchronizer")]
pub struct Aqs {
    pub(crate) queue: Queue,
}

#[cfg(all(target_pointer_width = "64", not(any(feature = "diagnostics", aqs_loom, aqs_shuttle))))]
static_assertions::const_assert!(size_of::<Aqs>() <= 24);

// A panic in a hook or a waker leaves the queue whole.
impl UnwindSafe for Aqs {}
impl RefUnwindSafe for Aqs {}

impl Aqs {
    /// Starts with `state` and an empty queue.
    #[must_use]
    pub const fn new(state: u64) -> Self {
        Self::with_policy(state, 0)
    }

    /// Like [`new`](Self::new), with a byte that means what the strategy likes, and takes no room.
    /// One that keeps its policy there is 8 bytes smaller, which shows in a program with many locks.
    #[must_use]
    pub const fn with_policy(state: u64, policy: u8) -> Self {
        Self { queue: Queue::new(state, policy) }
    }

    /// The byte given to [`with_policy`](Self::with_policy), or 0.
    #[inline]
    #[must_use]
    pub fn policy(&self) -> u8 {
        self.queue.head().policy
    }

    /// Reads the state.
    #[inline]
    #[must_use]
    #[doc(alias = "getState")]
    pub fn state(&self) -> u64 {
        self.queue.state.load(SeqCst)
    }

    /// Overwrites the state. Like the other writes, it wakes nobody.
    #[inline]
    #[doc(alias = "setState")]
    pub fn set_state(&self, state: u64) {
        self.queue.state.store(state, SeqCst);
    }

    /// Sets the state to `new` if it is `current`, and returns whether it was.
    #[inline]
    #[must_use]
    #[doc(alias = "compareAndSetState")]
    pub fn compare_and_set_state(&self, current: u64, new: u64) -> bool {
        self.queue.state.compare_exchange(current, new, SeqCst, SeqCst).is_ok()
    }

    /// Replaces the state with what `f` makes of it, and returns the old state. `f` runs again
    /// whenever another thread gets in between.
    ///
    /// # Errors
    /// The state that `f` answered with `None`. Nothing has changed.
    #[inline]
    pub fn update_state(&self, f: impl FnMut(u64) -> Option<u64>) -> Result<u64, u64> {
        self.queue.state.fetch_update(SeqCst, SeqCst, f)
    }

    /// Adds `delta` to the state, wrapping around, and returns the old state. Unlike
    /// [`update_state`](Self::update_state) it never has to try again.
    #[inline]
    pub fn add_to_state(&self, delta: i64) -> u64 {
        self.queue.state.fetch_add(delta.cast_unsigned(), SeqCst)
    }

    /// Does what follows a release: has the first waiter try again, and everyone whose
    /// [`Need`](crate::Need) is met. Call it after any other change that may let a waiter go on.
    #[inline]
    pub fn wake(&self) {
        // The change may not have been `SeqCst`. Pairs with the waiter's write to the head.
        fence(SeqCst);
        self.queue.wake();
    }

    /// The same as [`wake`](Self::wake).
    #[inline]
    pub fn wake_first(&self) {
        self.wake();
    }

    /// Has the waiters whose need is [`Need::key`](crate::Need::key) with this `key` try again, and
    /// no others. Finding them takes amortized logarithmic time.
    #[inline]
    pub fn wake_key(&self, key: u64) {
        // The queue's lock orders this against a waiter's joining, which an attempt follows.
        self.queue.wake_key(key);
    }

    /// Ends the queuing, for good: every waiter, present or future, calls its hook at once, whatever
    /// its place and its need. It is for a synchronizer that shuts down, and whose hooks fail once
    /// it [`is_closed`](Self::is_closed). A waiter that is refused still tries after each release.
    ///
    /// ```
    /// use aqs_core::{Aqs, SyncError};
    ///
    /// let never = Aqs::new(0);
    /// let wait = || never.request(|_| never.is_closed().then_some(SyncError::Closed)).wait();
    /// std::thread::scope(|scope| {
    ///     let waiter = scope.spawn(wait);
    ///     never.close();
    ///     assert_eq!(waiter.join().unwrap(), SyncError::Closed);
    /// });
    /// ```
    pub fn close(&self) {
        self.queue.close();
    }

    /// Whether [`close`](Self::close) has been called.
    #[inline]
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.queue.head().is_closed()
    }

    /// Whether any thread or task is in the queue.
    #[inline]
    #[must_use]
    #[doc(alias = "hasQueuedThreads")]
    pub fn has_waiters(&self) -> bool {
        self.queue.head().is_queued()
    }

    /// How many threads and tasks are in the queue. Takes time in proportion.
    #[must_use]
    #[doc(alias = "getQueueLength")]
    pub fn queue_length(&self) -> usize {
        self.queue.len()
    }

    /// The threads in the queue, first in line first. Tasks are left out.
    #[must_use]
    #[doc(alias = "getQueuedThreads", alias = "getFirstQueuedThread", alias = "isQueued")]
    pub fn queued_threads(&self) -> Vec<ThreadId> {
        self.queue.threads(|_| true)
    }

    /// Those of the [`queued_threads`](Self::queued_threads) that want the exclusive mode.
    #[must_use]
    #[doc(alias = "getExclusiveQueuedThreads")]
    pub fn exclusive_queued_threads(&self) -> Vec<ThreadId> {
        self.queue.threads(|mode| !mode.is_shared())
    }

    /// Those of the [`queued_threads`](Self::queued_threads) that want the shared mode.
    #[must_use]
    #[doc(alias = "getSharedQueuedThreads")]
    pub fn shared_queued_threads(&self) -> Vec<ThreadId> {
        self.queue.threads(Mode::is_shared)
    }

    /// Whether anyone has ever been in the queue.
    #[must_use]
    #[doc(alias = "hasContended")]
    pub fn has_contended(&self) -> bool {
        self.queue.head().has_contended()
    }
}

impl Default for Aqs {
    /// Starts with the state 0.
    fn default() -> Self {
        Self::new(0)
    }
}

impl fmt::Debug for Aqs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Aqs");
        self.add_debug_fields(&mut fields);
        fields.field("state", &self.state()).field("queue_length", &self.queue_length()).finish()
    }
}
