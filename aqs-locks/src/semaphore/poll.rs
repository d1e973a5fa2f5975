//! `PollSemaphore`.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use aqs_core::SyncError;

use super::{ArcPermit, ArcPermitFuture, Semaphore};

/// Acquires from a [`Semaphore`] in a `poll` method, such as tower's `poll_ready`.
///
/// It is `Unpin`, and keeps its place in the queue from one call to the next. It allocates once,
/// the first time that it finds waiters or too few permits. A clone shares the semaphore, and not
/// the place.
///
/// ```
/// use aqs_locks::{PollSemaphore, Semaphore};
/// use std::task::{Context, Waker};
///
/// let mut limit = PollSemaphore::new(Semaphore::fair(1).into());
/// let mut context = Context::from_waker(Waker::noop());
/// let first = limit.poll_acquire(&mut context, 1);
/// assert!(first.is_ready() && limit.poll_acquire(&mut context, 1).is_pending());
/// drop(first);
/// assert!(limit.poll_acquire(&mut context, 1).is_ready());
/// ```
pub struct PollSemaphore {
    semaphore: Arc<Semaphore>,
    /// How many permits the wait in progress asks for, if there is one.
    wanted: Option<usize>,
    /// Holds the wait in progress, and is kept for the next. The queue links a wait by its address.
    slot: Option<Pin<Box<Option<ArcPermitFuture>>>>,
}

impl PollSemaphore {
    /// Takes no permit and no place in the queue yet.
    #[must_use]
    pub const fn new(semaphore: Arc<Semaphore>) -> Self {
        Self { semaphore, wanted: None, slot: None }
    }

    /// Takes `permits`, or joins the queue and has the latest `context` woken when it should be
    /// called again. A call for another number of permits starts anew, at the back of the queue.
    ///
    /// After `Pending`, call it until it is ready, or [`cancel`](Self::cancel), or drop this.
    /// Until then it keeps its place, and the permits that are set aside for it.
    ///
    /// # Errors
    /// Those of [`Semaphore::acquire_checked`].
    #[doc(alias = "poll_acquire_many", alias = "poll_ready")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn poll_acquire(
        &mut self,
        context: &mut Context<'_>,
        permits: usize,
    ) -> Poll<Result<ArcPermit, SyncError>> {
        if self.wanted != Some(permits) {
            self.cancel();
            if !self.semaphore.strategy.aqs.has_waiters()
                && let Some(permit) = self.semaphore.try_acquire_arc(permits)
            {
                return Poll::Ready(Ok(permit));
            }
        }
        let slot = self.slot.get_or_insert_with(|| Box::pin(None));
        // It stays `None` if the poll panics, which ends the wait.
        if self.wanted.take().is_none() {
            slot.set(Some(self.semaphore.acquire_arc_async(permits)));
        }
        let polled = slot.as_mut().as_pin_mut().map_or(Poll::Pending, |wait| wait.poll(context));
        self.wanted = polled.is_pending().then_some(permits);
        polled
    }

    /// Leaves the queue, if it is there. Permits that were set aside for it go to the next waiter.
    pub fn cancel(&mut self) {
        if self.wanted.take().is_some()
            && let Some(slot) = &mut self.slot
        {
            slot.set(None);
        }
    }

    /// The semaphore that it acquires from.
    #[must_use]
    pub fn semaphore(&self) -> &Arc<Semaphore> {
        &self.semaphore
    }
}

impl Clone for PollSemaphore {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.semaphore))
    }
}

impl fmt::Debug for PollSemaphore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PollSemaphore")
            .field("semaphore", &self.semaphore)
            .field("waits_for", &self.wanted)
            .finish()
    }
}
