//! The templates, which call a strategy's hooks and do the waiting. Each is a [`Request`] whose hook
//! comes from `modes`. Requests know nothing of this module.

mod futures;
mod guards;
mod held;
mod hooks;
pub(crate) mod modes;

use std::time::{Duration, Instant};

use crate::aqs::Aqs;
use crate::error::SyncError;
use crate::request::{Adapted, Request};
use crate::wait::Wait;

pub use futures::{Acquire, AcquireShared};
use guards::IntoGuard;
pub use guards::{Guard, SharedGuard};
pub use held::Held;
pub use hooks::{Exclusive, Owned, Shared};
use modes::{Exclusively, Sharing};

/// A synchronizer built on an [`Aqs`].
///
/// Write [`aqs`](Self::aqs), and the hooks of [`Exclusive`], [`Shared`] or both. The other methods
/// are templates that call the hooks and do the waiting. A panic in a hook reaches the caller of
/// the template, which has left the queue by then.
///
/// ```
/// use aqs_core::{Aqs, Attempt, Exclusive, QueuedSynchronizer, SyncError};
/// use std::time::Duration;
///
/// struct Turnstile(Aqs);
///
/// impl QueuedSynchronizer for Turnstile {
///     type Arg = ();
///     fn aqs(&self) -> &Aqs { &self.0 }
/// }
///
/// impl Exclusive for Turnstile {
///     fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool { self.0.compare_and_set_state(0, 1) }
///     fn try_release(&self, (): ()) -> bool { self.0.compare_and_set_state(1, 0) }
/// }
///
/// let turnstile = Turnstile(Aqs::new(0));
/// turnstile.acquire(());
/// assert_eq!(turnstile.try_acquire_for((), Duration::from_millis(1)), Err(SyncError::TimedOut));
/// assert!(turnstile.release(()));
/// ```
#[doc(alias = "AbstractQueuedSynchronizer")]
pub trait QueuedSynchronizer {
    /// What a caller passes to the hooks: a number of permits, a lock mode, or `()`.
    type Arg: Copy;

    /// The state and the queue. Return the same one every time.
    fn aqs(&self) -> &Aqs;

    /// Waits until [`Exclusive::try_acquire`] succeeds.
    ///
    /// An interrupt does not end the wait, and stays pending.
    #[inline]
    #[doc(alias = "acquireUninterruptibly")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire(&self, arg: Self::Arg)
    where
        Self: Exclusive,
    {
        Exclusively::acquire(self, arg);
    }

    /// Like [`acquire`](Self::acquire), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    #[inline]
    #[doc(alias = "acquireInterruptibly")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_interruptibly(&self, arg: Self::Arg) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).wait_interruptibly()
    }

    /// Like [`acquire`](Self::acquire), but waits at most `timeout`.
    /// With a zero timeout it tries once, as fairly as ever.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[doc(alias = "tryAcquireNanos")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_acquire_for(&self, arg: Self::Arg, timeout: Duration) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).wait_for(timeout)
    }

    /// Like [`acquire`](Self::acquire), but waits only until `deadline`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_acquire_until(&self, arg: Self::Arg, deadline: Instant) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).wait_until(deadline)
    }

    /// The general form of [`acquire`](Self::acquire) and its family.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_with(&self, arg: Self::Arg, wait: Wait) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).wait_with(wait)
    }

    /// Waits until [`Shared::try_acquire_shared`] grants.
    ///
    /// An interrupt does not end the wait, and stays pending.
    #[inline]
    #[doc(alias = "acquireShared")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_shared(&self, arg: Self::Arg)
    where
        Self: Shared,
    {
        Sharing::acquire(self, arg);
    }

    /// Like [`acquire_shared`](Self::acquire_shared), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    #[inline]
    #[doc(alias = "acquireSharedInterruptibly")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_shared_interruptibly(&self, arg: Self::Arg) -> Result<(), SyncError>
    where
        Self: Shared,
    {
        Sharing::request(self, arg).wait_interruptibly()
    }

    /// Like [`acquire_shared`](Self::acquire_shared), but waits at most `timeout`.
    /// With a zero timeout it tries once, as fairly as ever.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[doc(alias = "tryAcquireSharedNanos")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_acquire_shared_for(&self, arg: Self::Arg, timeout: Duration) -> Result<(), SyncError>
    where
        Self: Shared,
    {
        Sharing::request(self, arg).wait_for(timeout)
    }

    /// Like [`acquire_shared`](Self::acquire_shared), but waits only until `deadline`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_acquire_shared_until(&self, arg: Self::Arg, deadline: Instant) -> Result<(), SyncError>
    where
        Self: Shared,
    {
        Sharing::request(self, arg).wait_until(deadline)
    }

    /// The general form of [`acquire_shared`](Self::acquire_shared) and its family.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_shared_with(&self, arg: Self::Arg, wait: Wait) -> Result<(), SyncError>
    where
        Self: Shared,
    {
        Sharing::request(self, arg).wait_with(wait)
    }

    /// Like [`acquire`](Self::acquire), but goes ahead of everyone queued. It is for a caller
    /// that holds part of the synchronizer, as in an upgrade, whom those queued may be
    /// waiting for.
    ///
    /// An interrupt does not end the wait, and stays pending.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_at_front(&self, arg: Self::Arg)
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).at_front().wait();
    }

    /// Like [`acquire_at_front`](Self::acquire_at_front), but heeds an interrupt.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`], even if there was no need to wait.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_at_front_interruptibly(&self, arg: Self::Arg) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).at_front().wait_interruptibly()
    }

    /// Like [`acquire_at_front`](Self::acquire_at_front), but waits at most `timeout`.
    /// With a zero timeout it tries once, as fairly as ever.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_acquire_at_front_for(&self, arg: Self::Arg, timeout: Duration) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).at_front().wait_for(timeout)
    }

    /// Like [`acquire_at_front`](Self::acquire_at_front), but waits only until `deadline`.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`], never early, or [`SyncError::Interrupted`].
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_acquire_at_front_until(&self, arg: Self::Arg, deadline: Instant) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).at_front().wait_until(deadline)
    }

    /// The general form of [`acquire_at_front`](Self::acquire_at_front) and its family.
    ///
    /// # Errors
    /// [`SyncError::TimedOut`] or [`SyncError::Interrupted`], as `wait` allows.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_at_front_with(&self, arg: Self::Arg, wait: Wait) -> Result<(), SyncError>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).at_front().wait_with(wait)
    }

    /// Calls [`Exclusive::try_release`], wakes waiters if it says so, and returns what it
    /// said.
    #[inline]
    fn release(&self, arg: Self::Arg) -> bool
    where
        Self: Exclusive,
    {
        modes::release(&self.aqs().queue, || self.try_release(arg))
    }

    /// Calls [`Shared::try_release_shared`], wakes waiters if it says so, and returns what
    /// it said.
    #[inline]
    #[doc(alias = "releaseShared")]
    fn release_shared(&self, arg: Self::Arg) -> bool
    where
        Self: Shared,
    {
        modes::release(&self.aqs().queue, || self.try_release_shared(arg))
    }

    /// [`acquire`](Self::acquire) for a task, in the same queue as the threads.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_async(&self, arg: Self::Arg) -> Acquire<'_, Self>
    where
        Self: Exclusive,
    {
        Acquire::new(self, arg)
    }

    /// [`acquire_shared`](Self::acquire_shared) for a task, in the same queue as the threads.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_shared_async(&self, arg: Self::Arg) -> AcquireShared<'_, Self>
    where
        Self: Shared,
    {
        AcquireShared::new(self, arg)
    }

    /// An exclusive acquire, in any form, that returns a [`Guard`].
    #[inline]
    fn request_guard(
        &self,
        arg: Self::Arg,
    ) -> Request<'_, Adapted<Exclusively<'_, Self>, IntoGuard>>
    where
        Self: Exclusive,
    {
        Exclusively::request(self, arg).adapt(IntoGuard)
    }

    /// A shared acquire, in any form, that returns a [`SharedGuard`].
    #[inline]
    fn request_shared_guard(
        &self,
        arg: Self::Arg,
    ) -> Request<'_, Adapted<Sharing<'_, Self>, IntoGuard>>
    where
        Self: Shared,
    {
        Sharing::request(self, arg).adapt(IntoGuard)
    }
}
