//! A wait that keeps its synchronizer alive.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use aqs_core::{Aqs, Hook, Request, RequestFuture};

/// A [`RequestFuture`] that owns an `Arc` of its synchronizer, and so borrows nothing. It lets go
/// of that when it finishes.
///
/// ```
/// let semaphore = std::sync::Arc::new(aqs_locks::Semaphore::new(1));
/// let future = semaphore.acquire_arc_async(1);
/// drop(semaphore);
/// assert!(futures_executor::block_on(future).is_ok());
/// ```
#[must_use = "a future does nothing unless it is awaited"]
pub struct ArcFuture<H>(Option<RequestFuture<'static, H>>);

impl<H: Hook> ArcFuture<H> {
    /// `mode` is [`Request::shared`], or changes nothing.
    ///
    /// # Safety
    /// `aqs` is inside an `Arc` that `hook` owns until it is dropped, or moves into its output.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) unsafe fn from_hook(
        aqs: *const Aqs,
        hook: H,
        mode: impl FnOnce(Request<'static, H>) -> Request<'static, H>,
    ) -> Self {
        // SAFETY: only the `RequestFuture` has this reference. It leaves the queue before it drops
        // its hook, and `poll` drops it before it returns an output.
        Self(Some(mode(Request::new(unsafe { &*aqs }, hook)).into_future()))
    }
}

impl<H: Hook> Future for ArcFuture<H> {
    type Output = H::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<H::Output> {
        // SAFETY: the field is pinned with its future, which has no `Drop` or `Unpin` of its own.
        let mut request = unsafe { self.map_unchecked_mut(|this| &mut this.0) };
        let Some(unfinished) = request.as_mut().as_pin_mut() else {
            panic!("an acquire future was polled after it finished: make a new one")
        };
        let output = ready!(unfinished.poll(context));
        request.set(None);
        Poll::Ready(output)
    }
}

impl<H> fmt::Debug for ArcFuture<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ArcFuture").field(&self.0).finish()
    }
}
