//! The acquire futures.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::aqs::Aqs;
use crate::diagnostics::Traced;
use crate::hook::Hook;
use crate::modes::{Exclusively, Sharing};
use crate::queue::Mode;
use crate::synchronizer::{Exclusive, QueuedSynchronizer, Shared};
use crate::task::TaskWait;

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
    pub(crate) fn new(aqs: &'a Aqs, mode: Mode, hook: Traced<H>) -> Self {
        Self { wait: TaskWait::new(&aqs.queue, mode), hook }
    }

    fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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

/// The future of [`QueuedSynchronizer::acquire_async`]. It behaves as a [`RequestFuture`] does.
///
/// ```
/// # use aqs_core::*;
/// # struct Open(Aqs);
/// # impl QueuedSynchronizer for Open { type Arg = (); fn aqs(&self) -> &Aqs { &self.0 } }
/// # impl Exclusive for Open { fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool { true } }
/// futures_executor::block_on(Open(Aqs::new(0)).acquire_async(()));
/// ```
#[must_use = "a future does nothing unless it is awaited"]
pub struct Acquire<'a, S: QueuedSynchronizer + ?Sized>(RequestFuture<'a, Exclusively<'a, S>>);

impl<'a, S: Exclusive + ?Sized> Acquire<'a, S> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(synchronizer: &'a S, arg: S::Arg) -> Self {
        Self(Exclusively::request(synchronizer, arg).into_future())
    }
}

impl<S: Exclusive + ?Sized> Future for Acquire<'_, S> {
    type Output = ();

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        // SAFETY: the field is pinned with its future, which has no `Drop` or `Unpin` of its own.
        unsafe { self.map_unchecked_mut(|this| &mut this.0) }.poll(context)
    }
}

impl<S: QueuedSynchronizer + ?Sized> fmt::Debug for Acquire<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.describe("Acquire", f)
    }
}

/// The future of [`QueuedSynchronizer::acquire_shared_async`]. It behaves as a [`RequestFuture`]
/// does.
///
/// ```
/// # use aqs_core::*;
/// # struct Open(Aqs);
/// # impl QueuedSynchronizer for Open { type Arg = (); fn aqs(&self) -> &Aqs { &self.0 } }
/// # impl Shared for Open { fn try_acquire_shared(&self, (): (), _: Attempt<'_>) -> Grant { Grant::More } }
/// futures_executor::block_on(Open(Aqs::new(0)).acquire_shared_async(()));
/// ```
#[must_use = "a future does nothing unless it is awaited"]
pub struct AcquireShared<'a, S: QueuedSynchronizer + ?Sized>(RequestFuture<'a, Sharing<'a, S>>);

impl<'a, S: Shared + ?Sized> AcquireShared<'a, S> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(synchronizer: &'a S, arg: S::Arg) -> Self {
        Self(Sharing::request(synchronizer, arg).into_future())
    }
}

impl<S: Shared + ?Sized> Future for AcquireShared<'_, S> {
    type Output = ();

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        // SAFETY: the field is pinned with its future, which has no `Drop` or `Unpin` of its own.
        unsafe { self.map_unchecked_mut(|this| &mut this.0) }.poll(context)
    }
}

impl<S: QueuedSynchronizer + ?Sized> fmt::Debug for AcquireShared<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.describe("AcquireShared", f)
    }
}
