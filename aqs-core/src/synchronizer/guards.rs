//! Ready-made guards for a strategy on the traits.

use std::fmt;

use super::modes::{Exclusively, Sharing};
use super::{Exclusive, Shared};
use crate::request::Adapter;

/// An exclusive acquire, released with the same argument when this is dropped. If the strategy is
/// [`Owned`](super::Owned), a Condition can wait through it.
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
    pub(crate) synchronizer: &'a S,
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

/// Makes an acquire return the guard of its mode.
#[derive(Debug)]
pub struct IntoGuard;

impl<'a, S: Exclusive + ?Sized> Adapter<Exclusively<'a, S>> for IntoGuard {
    type Output = Guard<'a, S>;

    #[inline(always)]
    fn output(&mut self, hook: &Exclusively<'a, S>, (): ()) -> Guard<'a, S> {
        Guard { synchronizer: hook.synchronizer, arg: hook.arg }
    }
}

impl<'a, S: Shared + ?Sized> Adapter<Sharing<'a, S>> for IntoGuard {
    type Output = SharedGuard<'a, S>;

    #[inline(always)]
    fn output(&mut self, hook: &Sharing<'a, S>, (): ()) -> SharedGuard<'a, S> {
        SharedGuard { synchronizer: hook.synchronizer, arg: hook.arg }
    }
}
