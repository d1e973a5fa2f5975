//! Ready-made guards for a strategy on the traits.

use std::fmt;

use super::conditions::{AsyncGuard, ExclusiveGuard};
use crate::attempt::Attempt;
use crate::hook::Hook;
use crate::modes::{Exclusively, Sharing};
use crate::need::Need;
use crate::synchronizer::{Exclusive, Owned, Shared};

/// An exclusive acquire, released with the same argument when this is dropped. If the strategy is
/// [`Owned`], a Condition can wait through it.
///
/// It is `Send` if the strategy is `Sync`. Keep it on its thread if the strategy names its owner.
///
/// ```
/// # use aqs_core::*;
/// # struct Turnstile(Aqs);
/// # impl QueuedSynchronizer for Turnstile { type Arg = (); fn aqs(&self) -> &Aqs { &self.0 } }
/// # impl Exclusive for Turnstile {
/// #     fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool { self.0.compare_and_set_state(0, 1) }
/// #     fn try_release(&self, (): ()) -> bool { self.0.compare_and_set_state(1, 0) }
/// # }
/// let turnstile = Turnstile(Aqs::new(0));
/// let guard = turnstile.request_guard(()).wait();
/// assert!(turnstile.request_guard(()).try_now().is_none());
/// drop(guard);
/// futures_executor::block_on(async { drop(turnstile.request_guard(()).await) });
/// ```
#[must_use = "it is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct Guard<'a, S: Exclusive + ?Sized> {
    synchronizer: &'a S,
    arg: S::Arg,
}

impl<S: Exclusive + ?Sized> Drop for Guard<'_, S> {
    #[inline]
    fn drop(&mut self) {
        self.synchronizer.release(self.arg);
    }
}

impl<S: Exclusive + ?Sized> fmt::Debug for Guard<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard").finish_non_exhaustive()
    }
}

// SAFETY: it lends nothing, and whoever made it had a `&S` and could release through that.
unsafe impl<S: Owned + ?Sized> ExclusiveGuard for Guard<'_, S> {
    const WAITS_BESIDE_TASKS: bool = true;

    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        self.synchronizer
    }
}

// SAFETY: likewise.
unsafe impl<S: Owned + ?Sized> AsyncGuard for Guard<'_, S> {
    type Arg = S::Arg;

    unsafe fn task_synchronizer(&self) -> &(impl Owned<Arg = S::Arg> + ?Sized) {
        self.synchronizer
    }
}

/// A shared acquire, released with the same argument when this is dropped.
///
/// ```
/// # use aqs_core::*;
/// # struct Permits(Aqs);
/// # impl QueuedSynchronizer for Permits { type Arg = u64; fn aqs(&self) -> &Aqs { &self.0 } }
/// # impl Shared for Permits {
/// #     fn try_acquire_shared(&self, n: u64, _: Attempt<'_>) -> Grant {
/// #         self.0.update_state(|free| free.checked_sub(n)).map_or(Grant::Denied, |_| Grant::More)
/// #     }
/// #     fn try_release_shared(&self, n: u64) -> bool { self.0.update_state(|free| Some(free + n)).is_ok() }
/// # }
/// let permits = Permits(Aqs::new(5));
/// let two = permits.request_shared_guard(2).wait();
/// assert_eq!(permits.0.state(), 3);
/// drop(two);
/// assert_eq!(permits.0.state(), 5);
/// ```
#[must_use = "it is released again when the guard is dropped"]
#[clippy::has_significant_drop]
pub struct SharedGuard<'a, S: Shared + ?Sized> {
    synchronizer: &'a S,
    arg: S::Arg,
}

impl<S: Shared + ?Sized> Drop for SharedGuard<'_, S> {
    #[inline]
    fn drop(&mut self) {
        self.synchronizer.release_shared(self.arg);
    }
}

impl<S: Shared + ?Sized> fmt::Debug for SharedGuard<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedGuard").finish_non_exhaustive()
    }
}

/// The hook whose output is a [`Guard`].
#[expect(missing_debug_implementations, reason = "a user meets it only inside a `Request`")]
pub struct ForGuard<'a, S: Exclusive + ?Sized>(pub(crate) Exclusively<'a, S>);

impl<'a, S: Exclusive + ?Sized> Hook for ForGuard<'a, S> {
    type Output = Guard<'a, S>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Guard<'a, S>> {
        self.0.attempt(attempt)?;
        Some(Guard { synchronizer: self.0.synchronizer, arg: self.0.arg })
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        self.0.wakes_next()
    }
}

/// The hook whose output is a [`SharedGuard`].
#[expect(missing_debug_implementations, reason = "a user meets it only inside a `Request`")]
pub struct ForSharedGuard<'a, S: Shared + ?Sized>(pub(crate) Sharing<'a, S>);

impl<'a, S: Shared + ?Sized> Hook for ForSharedGuard<'a, S> {
    type Output = SharedGuard<'a, S>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<SharedGuard<'a, S>> {
        self.0.attempt(attempt)?;
        Some(SharedGuard { synchronizer: self.0.synchronizer, arg: self.0.arg })
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        self.0.wakes_next()
    }
}
