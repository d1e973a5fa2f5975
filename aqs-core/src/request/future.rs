//! The future of a request.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::aqs::Aqs;
use crate::hook::Hook;
use crate::queue::Mode;
use crate::task::TaskWait;
use crate::traced::Traced;

/// The future of a [`Request`](crate::Request), which has an example.
///
/// It joins the queue when first polled, allocates nothing, and ignores interrupts. Dropping it
/// unfinished is a clean cancellation. While it is queued and not polled, or leaked, it keeps its
/// turn, or what was set aside for its [`Need`](crate::Need).
#[must_use = "a future does nothing unless it is awaited"]
pub struct RequestFuture<'a, H> {
    /// Dropped first, so a hook may own what keeps the queue alive.
    wait: TaskWait<'a>,
    hook: Traced<H>,
}

impl<'a, H> RequestFuture<'a, H> {
    #[inline]
    pub(super) fn new(aqs: &'a Aqs, mode: Mode, is_eager: bool, hook: Traced<H>) -> Self {
        Self { wait: TaskWait::new(&aqs.queue, mode, is_eager), hook }
    }

    pub(crate) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple(name).field(&self.wait.phase()).finish()
    }
}

impl<H: Hook> Future for RequestFuture<'_, H> {
    type Output = H::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<H::Output> {
        // SAFETY: `wait` is pinned with its future: nothing moves it out, and it is `!Unpin`.
        // `hook` is never pinned.
        let (wait, hook) = unsafe {
            let Self { wait, hook } = self.get_unchecked_mut();
            (Pin::new_unchecked(wait), hook)
        };
        wait.poll(context, hook)
    }
}

impl<H> fmt::Debug for RequestFuture<'_, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.describe("RequestFuture", f)
    }
}
