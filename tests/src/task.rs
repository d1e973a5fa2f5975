//! Futures that a test polls by hand.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};

use crate::leak::keep_reachable;
use crate::wait_until;

/// Polls once, for a caller that needs no wake-up.
pub fn poll_once<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// A future on the heap, where a sanitizer sees any access after it is dropped.
pub struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + Send + 'a>>,
    woken: Arc<Flag>,
}

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

impl<'a, T> Task<'a, T> {
    /// Does not poll `future` yet.
    pub fn new(future: impl Future<Output = T> + Send + 'a) -> Self {
        Self { future: Box::pin(future), woken: Arc::default() }
    }

    /// Polls `future` once, and checks that it has to wait.
    #[track_caller]
    pub fn queued(future: impl Future<Output = T> + Send + 'a) -> Self {
        Self::new(future).waiting()
    }

    /// Polls once, and checks that it has to wait.
    #[track_caller]
    pub fn waiting(mut self) -> Self {
        assert!(self.poll().is_none(), "the task did not wait");
        self
    }

    /// Polls with a new waker each time, so only a future that honours the change gets woken.
    pub fn poll(&mut self) -> Option<T> {
        self.woken = Arc::default();
        self.poll_with(&Arc::clone(&self.woken).into())
    }

    /// Polls with a waker of the test's own.
    pub fn poll_with(&mut self, waker: &Waker) -> Option<T> {
        match self.future.as_mut().poll(&mut Context::from_waker(waker)) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// Whether the waker of the latest [`poll`](Self::poll) has been woken.
    pub fn is_woken(&self) -> bool {
        self.woken.0.load(SeqCst)
    }

    /// Polls after each wake-up, and at no other time.
    #[track_caller]
    pub fn finish(mut self) -> T {
        loop {
            wait_until(|| self.is_woken());
            if let Some(output) = self.poll() {
                return output;
            }
        }
    }

    /// Checks that it has been woken already, and that one poll finishes it.
    #[track_caller]
    pub fn finish_at_once(mut self) -> T {
        assert!(self.is_woken(), "the wake-up was lost");
        self.poll().expect("it was woken, but must still wait")
    }

    /// Never drops the future, which stays in its queue.
    pub fn forget(self) {
        keep_reachable(&*self.future);
        std::mem::forget(self.future);
    }
}

impl<T> fmt::Debug for Task<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("is_woken", &self.is_woken()).finish_non_exhaustive()
    }
}
