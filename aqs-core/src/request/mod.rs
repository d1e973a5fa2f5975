//! A call that is ready to be made in any form.

mod adapters;
mod future;
mod holding;
mod lease;
mod owned;

use std::fmt;
use std::time::{Duration, Instant};

use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::blocking;
use crate::diagnostics::Call;
use crate::error::SyncError;
use crate::hook::{Hook, give_up, try_outside};
use crate::need::Need;
use crate::queue::Mode;
use crate::traced::Traced;
use crate::wait::Wait;

pub use adapters::Either;
pub(crate) use adapters::{Adapted, Adapter};
use adapters::{Map, WakeNobody};
pub use future::RequestFuture;
pub use lease::Lease;
pub use owned::{OwnedFuture, OwnedRequest};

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
    is_eager: bool,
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
        Self { aqs, mode: Mode::Exclusive, is_eager: false, hook, call: Call::on::<H>() }
    }

    /// For a hook that calls the traits, with what those tell the diagnostics.
    #[inline(always)]
    pub(crate) fn of_trait(aqs: &'a Aqs, mode: Mode, hook: H, call: Call) -> Self {
        Self { aqs, mode, is_eager: false, hook, call }
    }

    /// Counts as shared, for [`Attempt::first_queued_is_exclusive`] and the queries by mode.
    #[inline]
    pub fn shared(self) -> Self {
        Self { mode: self.mode.shared(), ..self }
    }

    /// Like [`shared`](Self::shared), and tells the diagnostics that a
    /// [`Hold::UPGRADABLE`](crate::diagnostics::Hold::UPGRADABLE) keeps it out.
    #[inline]
    pub fn for_upgradable(self) -> Self {
        Self { call: self.call.for_upgradable(), ..self.shared() }
    }

    /// Goes ahead of everyone queued, whatever their rank. It is for a caller that holds part of the
    /// synchronizer, as in an upgrade, whom those queued may be waiting for.
    ///
    /// Several callers at the front try in their order of arrival, and one that has to go on waiting
    /// does not hold up the others.
    #[inline]
    pub fn at_front(self) -> Self {
        Self { mode: self.mode.at_front(), ..self }
    }

    /// Has the first poll of its future call the hook, even if the task has spent its cooperative
    /// budget under the feature `tokio`. It is for a call that would miss something by starting late.
    #[inline]
    pub fn eager(self) -> Self {
        Self { is_eager: true, ..self }
    }

    /// Waits for `need`, and not for its turn.
    #[inline]
    pub fn needing(self, need: Need) -> Request<'a, impl Hook<Output = H::Output> + use<H>> {
        self.adapt(need)
    }

    /// Says that a grant makes no room for another waiter, as [`Grant::Last`](crate::Grant::Last)
    /// does. Otherwise each grant counts as a release.
    #[inline]
    pub fn waking_nobody(self) -> Request<'a, impl Hook<Output = H::Output> + use<H>> {
        self.adapt(WakeNobody)
    }

    /// Changes the output. `f` runs on the caller's thread as a part of the hook, so it must not
    /// block.
    #[inline]
    pub fn map<T, F: FnOnce(H::Output) -> T>(
        self,
        f: F,
    ) -> Request<'a, impl Hook<Output = T> + use<H, T, F>> {
        self.adapt(Map(Some(f)))
    }

    /// Returns the output in a guard. Dropping that calls `release`, and then [`Aqs::wake`].
    #[inline]
    pub fn releasing<F: FnOnce(H::Output)>(
        self,
        release: F,
    ) -> Request<'a, impl Hook<Output = Lease<'a, H::Output, F>> + use<'a, H, F>> {
        let aqs = self.aqs;
        self.map(move |value| Lease::new(Some(aqs), value, release))
    }

    /// Like [`releasing`](Self::releasing), for a hook that can fail. Only an `Ok` gets a guard.
    ///
    /// ```
    /// use aqs_core::{Aqs, SyncError};
    ///
    /// let lock = Aqs::new(0);
    /// let enter = || {
    ///     let take = lock.request(|_| match lock.is_closed() {
    ///         true => Some(Err(SyncError::Closed)),
    ///         false => lock.compare_and_set_state(0, 1).then_some(Ok(())),
    ///     });
    ///     take.releasing_ok(|()| lock.set_state(0)).wait()
    /// };
    /// let held = enter().unwrap();
    /// lock.close();
    /// assert!(enter().is_err());
    /// assert_eq!(lock.state(), 1);
    /// ```
    #[inline]
    pub fn releasing_ok<T, E, F: FnOnce(T)>(
        self,
        release: F,
    ) -> Request<'a, impl Hook<Output = Result<Lease<'a, T, F>, E>> + use<'a, H, T, E, F>>
    where
        H: Hook<Output = Result<T, E>>,
    {
        let aqs = self.aqs;
        self.map(move |result| result.map(|value| Lease::new(Some(aqs), value, release)))
    }

    /// Gives this request the same type as another that is made [`right`](Self::right), so that two
    /// arms of a `match` can return different hooks. [`Either`] has an example.
    #[inline]
    pub fn left<R: Hook<Output = H::Output>>(self) -> Request<'a, Either<H, R>> {
        self.wrap(Either::Left)
    }

    /// The counterpart of [`left`](Self::left).
    #[inline]
    pub fn right<L: Hook<Output = H::Output>>(self) -> Request<'a, Either<L, H>> {
        self.wrap(Either::Right)
    }

    #[inline(always)]
    pub(crate) fn adapt<A: Adapter<H>>(self, adapter: A) -> Request<'a, Adapted<H, A>> {
        self.wrap(|hook| Adapted(hook, adapter))
    }

    #[inline(always)]
    fn wrap<W>(self, wrap: impl FnOnce(H) -> W) -> Request<'a, W> {
        let Self { aqs, mode, is_eager, hook, call } = self;
        Request { aqs, mode, is_eager, hook: wrap(hook), call }
    }

    /// Tries once. It passes the queue, as `try_lock` does.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_now(self) -> Option<H::Output> {
        let (queue, hook) = (&self.aqs.queue, &mut self.call.made_here().trying().with(self.hook));
        try_outside(queue, hook, Attempt::barging()).or_else(|| give_up(queue, hook))
    }

    /// Waits until the hook ends the call. An interrupt stays pending.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn wait(self) -> H::Output {
        let mut hook = self.call.made_here().with(self.hook);
        match blocking::try_alone(&self.aqs.queue, &mut hook) {
            Some(output) => output,
            None => Self::wait_contended(self.aqs, self.mode, hook),
        }
    }

    #[cold]
    #[inline(never)]
    fn wait_contended(aqs: &Aqs, mode: Mode, hook: Traced<H>) -> H::Output {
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
        let hook = self.call.made_here().within(&wait).with(self.hook);
        blocking::acquire_with(&self.aqs.queue, self.mode, hook, &wait)
    }
}

impl<'a, H: Hook> IntoFuture for Request<'a, H> {
    type Output = H::Output;
    type IntoFuture = RequestFuture<'a, H>;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn into_future(self) -> RequestFuture<'a, H> {
        let hook = self.call.made_here().with(self.hook);
        RequestFuture::new(self.aqs, self.mode, self.is_eager, hook)
    }
}

impl<H> fmt::Debug for Request<'_, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request").field("mode", &self.mode).finish_non_exhaustive()
    }
}
