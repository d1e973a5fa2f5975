//! A request that keeps its synchronizer alive.

use std::fmt;
use std::ops::Deref;
use std::pin::Pin;
use std::ptr::NonNull;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use super::adapters::{Adapted, Map};
use super::holding::Holding;
use super::{Lease, Request, RequestFuture};
use crate::aqs::Aqs;
use crate::diagnostics::{Call, Hold, Receipt};
use crate::error::SyncError;
use crate::hook::Hook;
use crate::queue::Mode;
use crate::wait::Wait;

/// A [`Request`] to a synchronizer in an `Arc`. Its future and its guard borrow nothing, so they
/// can be stored, or sent to another thread or task.
///
/// ```
/// use aqs_core::{Aqs, Need, OwnedRequest};
/// use std::sync::Arc;
///
/// struct Permits(Aqs);
///
/// let permits = Arc::new(Permits(Aqs::new(3)));
/// let request = OwnedRequest::new(permits.clone(), |permits| {
///     let own = permits.clone();
///     let take = move || own.0.update_state(|free| free.checked_sub(2)).ok().map(|_| 2);
///     permits.0.request(move |_| take()).needing(Need::units(2))
/// });
/// let future = request.releasing(|permits, taken| _ = permits.0.add_to_state(taken)).into_future();
///
/// let lease = std::thread::spawn(|| futures_executor::block_on(future)).join().unwrap();
/// assert_eq!(permits.0.state(), 1);
/// drop(lease);
/// assert_eq!(permits.0.state(), 3);
/// ```
#[must_use = "a request does nothing until it is waited for or awaited"]
pub struct OwnedRequest<S: ?Sized, H> {
    mode: Mode,
    is_eager: bool,
    hook: H,
    call: Call,
    aqs: OwnedAqs<S>,
}

/// An `Aqs`, and the `Arc` that it was borrowed from.
struct OwnedAqs<S: ?Sized> {
    /// Not a reference, which would have to stay valid throughout a call that drops `owner`.
    aqs: NonNull<Aqs>,
    owner: Arc<S>,
}

// SAFETY: the pointer stands for a `&Aqs`, which is `Send`.
unsafe impl<S: ?Sized> Send for OwnedAqs<S> where Arc<S>: Send {}
// SAFETY: the pointer stands for a `&Aqs`, which is `Sync`.
unsafe impl<S: ?Sized> Sync for OwnedAqs<S> where Arc<S>: Sync {}

impl<S: ?Sized> OwnedAqs<S> {
    fn get(&self) -> &Aqs {
        // SAFETY: the function given to `OwnedRequest::new` returned this reference for any borrow
        // of the `Arc`, however long. What an `Arc` holds neither moves nor can be borrowed
        // exclusively while `owner` exists, since nothing here lends `owner` mutably. It is
        // `'static`, so it does not borrow the `Aqs` from something that could be dropped first.
        unsafe { self.aqs.as_ref() }
    }
}

impl<S: ?Sized> Clone for OwnedAqs<S> {
    fn clone(&self) -> Self {
        Self { aqs: self.aqs, owner: self.owner.clone() }
    }
}

impl<S: ?Sized> Deref for OwnedAqs<S> {
    type Target = Aqs;

    fn deref(&self) -> &Aqs {
        self.get()
    }
}

impl<S: ?Sized, H: Hook> OwnedRequest<S, H> {
    /// The request that `make` builds on an [`Aqs`] inside `owner`. Its hook cannot borrow from
    /// `owner`: give it a clone.
    pub fn new(owner: Arc<S>, make: impl for<'a> FnOnce(&'a Arc<S>) -> Request<'a, H>) -> Self
    where
        S: 'static,
    {
        let Request { aqs, mode, is_eager, hook, call } = make(&owner);
        Self { mode, is_eager, hook, call, aqs: OwnedAqs { aqs: NonNull::from(aqs), owner } }
    }

    /// See [`Request::holding`].
    pub fn holding(
        self,
        hold: Hold,
    ) -> OwnedRequest<S, impl Hook<Output = (H::Output, Receipt)> + use<S, H>> {
        let Self { mode, is_eager, hook, call, aqs } = self;
        let (hook, call) = (Holding::new(hook, hold, || aqs.clone()), call.wanting(|| Some(hold)));
        OwnedRequest { mode, is_eager, hook, call, aqs }
    }

    /// Like [`Request::releasing`]. The guard keeps the synchronizer alive, and `release` gets it.
    #[expect(clippy::type_complexity, reason = "an alias cannot name a closure")]
    pub fn releasing<F: FnOnce(&S, H::Output)>(
        self,
        release: F,
    ) -> OwnedRequest<
        S,
        impl Hook<Output = Lease<'static, H::Output, impl FnOnce(H::Output) + use<S, H, F>>>
        + use<S, H, F>,
    > {
        let Self { mode, is_eager, hook, call, aqs } = self;
        let kept = aqs.clone();
        // The inner lease wakes the queue, also if `release` panics.
        let release = move |value| {
            drop(Lease::new(Some(kept.get()), value, |value| release(&kept.owner, value)));
        };
        let hook = Adapted(hook, Map(Some(move |value| Lease::new(None, value, release))));
        OwnedRequest { mode, is_eager, hook, call, aqs }
    }

    /// See [`Request::try_now`].
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_now(self) -> Option<H::Output> {
        let Self { mode, is_eager, hook, call, aqs } = self;
        Request { aqs: aqs.get(), mode, is_eager, hook, call }.try_now()
    }

    /// See [`Request::wait`].
    #[cfg_attr(feature = "diagnostics", track_caller)]
    #[expect(clippy::missing_panics_doc, reason = "nothing ends this wait")]
    pub fn wait(self) -> H::Output {
        self.wait_with(Wait::FOREVER).expect("nothing ends this wait")
    }

    /// See [`Request::wait_interruptibly`].
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_interruptibly(self) -> Result<H::Output, SyncError> {
        self.wait_with(Wait::INTERRUPTIBLY)
    }

    /// See [`Request::wait_for`].
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_for(self, timeout: Duration) -> Result<H::Output, SyncError> {
        self.wait_with(Wait::at_most(timeout))
    }

    /// See [`Request::wait_until`].
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_until(self, deadline: Instant) -> Result<H::Output, SyncError> {
        self.wait_with(Wait::until(deadline))
    }

    /// See [`Request::wait_with`].
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_with(self, wait: Wait) -> Result<H::Output, SyncError> {
        let Self { mode, is_eager, hook, call, aqs } = self;
        Request { aqs: aqs.get(), mode, is_eager, hook, call }.wait_with(wait)
    }
}

impl<S: ?Sized, H: Hook> IntoFuture for OwnedRequest<S, H> {
    type Output = H::Output;
    type IntoFuture = OwnedFuture<S, H>;

    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_future(self) -> OwnedFuture<S, H> {
        let Self { mode, is_eager, hook, call, aqs: OwnedAqs { aqs, owner } } = self;
        // SAFETY: as in `OwnedAqs::get`. Only the `RequestFuture` gets the reference, which it
        // keeps as a pointer, and it is dropped before `owner`.
        let request = Request { aqs: unsafe { aqs.as_ref() }, mode, is_eager, hook, call };
        OwnedFuture { future: request.into_future(), _owner: owner }
    }
}

impl<S: ?Sized, H> fmt::Debug for OwnedRequest<S, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedRequest").field("mode", &self.mode).finish_non_exhaustive()
    }
}

/// The future of an [`OwnedRequest`], which has an example. It behaves as a [`RequestFuture`] does.
#[must_use = "a future does nothing unless it is awaited"]
pub struct OwnedFuture<S: ?Sized, H> {
    /// Dropped first.
    future: RequestFuture<'static, H>,
    _owner: Arc<S>,
}

impl<S: ?Sized, H: Hook> Future for OwnedFuture<S, H> {
    type Output = H::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<H::Output> {
        // SAFETY: the field is pinned with its future, which has no `Drop` or `Unpin` of its own.
        unsafe { self.map_unchecked_mut(|this| &mut this.future) }.poll(context)
    }
}

impl<S: ?Sized, H> fmt::Debug for OwnedFuture<S, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.future.describe("OwnedFuture", f)
    }
}
