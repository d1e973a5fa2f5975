//! The futures of the traits' templates.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::modes::{Exclusively, Sharing};
use super::{Exclusive, QueuedSynchronizer, Shared};
use crate::request::RequestFuture;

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
