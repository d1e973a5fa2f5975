//! A call that is ready to be made in any form.

use std::fmt;
use std::time::{Duration, Instant};

use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::blocking;
use crate::diagnostics::{Call, Traced};
use crate::error::SyncError;
use crate::futures::RequestFuture;
use crate::guards::{Lease, Leasing};
use crate::hook::{Hook, try_outside};
use crate::need::Need;
use crate::queue::Mode;
use crate::synchronizer::QueuedSynchronizer;
use crate::wait::Wait;

/// A [`Hook`] and its queue. Its caller picks the form: blocking, interruptible, timed, or `.await`.
///
/// So a synchronizer writes each call once, as a method that returns a `Request`.
///
/// ```
/// use aqs_core::{Aqs, Hook, Need, Request, SyncError};
/// use std::time::Duration;
///
/// struct Counter(Aqs);
///
/// impl Counter {
///     fn reached(&self, target: u64) -> Request<'_, impl Hook<Output = u64>> {
///         let count = &self.0;
///         let request = count.request(move |_| Some(count.state()).filter(|&now| now >= target));
///         request.needing(Need::at_least(target).ranked(target))
///     }
/// }
///
/// let counter = Counter(Aqs::new(7));
/// assert_eq!(counter.reached(5).wait(), 7);
/// assert_eq!(counter.reached(9).wait_for(Duration::from_millis(1)), Err(SyncError::TimedOut));
/// futures_executor::block_on(async { assert_eq!(counter.reached(5).await, 7) });
/// ```
#[must_use = "a request does nothing until it is waited for or awaited"]
pub struct Request<'a, H> {
    aqs: &'a Aqs,
    mode: Mode,
    hook: H,
    call: Call,
}

impl Aqs {
    /// A call that waits until `hook` returns `Some`, and returns what is in it. To fail, return
    /// `Some(Err(error))`. [`Hook`] has the rules.
    #[inline]
    pub fn request<T, F: FnMut(Attempt<'_>) -> Option<T>>(&self, hook: F) -> Request<'_, F> {
        Request::new(self, hook)
    }
}

impl<'a, H: Hook> Request<'a, H> {
    /// Like [`Aqs::request`], for any hook. The mode is exclusive.
    #[inline]
    pub const fn new(aqs: &'a Aqs, hook: H) -> Self {
        Self { aqs, mode: Mode::Exclusive, hook, call: Call::on::<H>() }
    }

    /// For a hook that calls the traits of `synchronizer`.
    #[inline(always)]
    pub(crate) fn on<S: QueuedSynchronizer + ?Sized>(synchronizer: &'a S, hook: H) -> Self {
        Self { call: Call::on::<S>(), ..Self::new(synchronizer.aqs(), hook) }
    }

    /// Counts as shared, for [`Attempt::first_queued_is_exclusive`] and the queries by mode.
    #[inline]
    pub fn shared(self) -> Self {
        Self { mode: Mode::Shared, ..self }
    }

    /// Like [`shared`](Self::shared), and tells the diagnostics that a
    /// [`Hold::UPGRADABLE`](crate::diagnostics::Hold::UPGRADABLE) keeps it out.
    #[inline]
    pub fn for_upgradable(self) -> Self {
        Self { call: self.call.for_upgradable(), ..self.shared() }
    }

    /// Is exclusive, and goes ahead of everyone queued, whatever their rank. It is for a caller that
    /// holds part of the synchronizer, as in an upgrade, whom those queued may be waiting for.
    #[inline]
    pub fn at_front(self) -> Self {
        Self { mode: Mode::AtFront, ..self }
    }

    /// Waits for `need`, and not for its turn.
    #[inline]
    pub fn needing(self, need: Need) -> Request<'a, impl Hook<Output = H::Output> + use<H>> {
        self.wrap(|hook| Needing(hook, need))
    }

    /// Says that a grant makes no room for another waiter, as [`Grant::Last`](crate::Grant::Last)
    /// does. Otherwise each grant counts as a release.
    #[inline]
    pub fn waking_nobody(self) -> Request<'a, impl Hook<Output = H::Output> + use<H>> {
        self.wrap(WakingNobody)
    }

    /// Returns the output in a guard. Dropping that calls `release`, and then [`Aqs::wake`].
    #[inline]
    pub fn releasing<F: FnOnce(H::Output)>(
        self,
        release: F,
    ) -> Request<'a, impl Hook<Output = Lease<'a, H::Output, F>> + use<'a, H, F>> {
        let aqs = self.aqs;
        self.wrap(|hook| Leasing::new(aqs, hook, release))
    }

    #[inline]
    fn wrap<W>(self, wrap: impl FnOnce(H) -> W) -> Request<'a, W> {
        Request { aqs: self.aqs, mode: self.mode, hook: wrap(self.hook), call: self.call }
    }

    /// Tries once. It passes the queue, as `try_lock` does.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_now(self) -> Option<H::Output> {
        try_outside(&self.aqs.queue, &mut self.call.made_here().with(self.hook), Attempt::barging())
    }

    /// Waits until the hook ends the call. An interrupt stays pending.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait(self) -> H::Output {
        let mut hook = self.call.made_here().with(self.hook);
        match blocking::try_alone(&self.aqs.queue, &mut hook) {
            Some(output) => output,
            None => Self::wait_in_company(self.aqs, self.mode, hook),
        }
    }

    #[cold]
    #[inline(never)]
    fn wait_in_company(aqs: &Aqs, mode: Mode, hook: Traced<H>) -> H::Output {
        blocking::acquire(&aqs.queue, mode, hook)
    }

    /// Like [`wait`](Self::wait), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_interruptibly(self) -> Result<H::Output, SyncError> {
        self.wait_with(Wait::INTERRUPTIBLY)
    }

    /// Like [`wait`](Self::wait), but waits at most `timeout`. With a zero timeout it tries once,
    /// as fairly as ever.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_for(self, timeout: Duration) -> Result<H::Output, SyncError> {
        self.wait_with(Wait::at_most(timeout))
    }

    /// Like [`wait`](Self::wait), but waits only until `deadline`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_until(self, deadline: Instant) -> Result<H::Output, SyncError> {
        self.wait_with(Wait::until(deadline))
    }

    /// The general form of [`wait`](Self::wait) and its family.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait_with(self, wait: Wait) -> Result<H::Output, SyncError> {
        let hook = self.call.made_here().with(self.hook);
        blocking::acquire_with(&self.aqs.queue, self.mode, hook, &wait)
    }
}

impl<'a, H: Hook> IntoFuture for Request<'a, H> {
    type Output = H::Output;
    type IntoFuture = RequestFuture<'a, H>;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_future(self) -> RequestFuture<'a, H> {
        RequestFuture::new(self.aqs, self.mode, self.call.made_here().by_task().with(self.hook))
    }
}

impl<H> fmt::Debug for Request<'_, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request").field("mode", &self.mode).finish_non_exhaustive()
    }
}

struct WakingNobody<H>(H);

impl<H: Hook> Hook for WakingNobody<H> {
    type Output = H::Output;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<H::Output> {
        self.0.attempt(attempt)
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

struct Needing<H>(H, Need);

impl<H: Hook> Hook for Needing<H> {
    type Output = H::Output;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<H::Output> {
        self.0.attempt(attempt)
    }

    fn need(&self) -> Need {
        self.1
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        self.0.wakes_next()
    }
}
