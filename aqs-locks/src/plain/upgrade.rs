//! A task's upgrade, from an upgradable read of a `RwLock` to the write hold.

use std::sync::Arc;

use aqs_core::{Attempt, Hook, OwnedFuture, OwnedRequest};
use aqs_core::{QueuedSynchronizer, Request, RequestFuture};
use lock_api::{ArcRwLockUpgradableReadGuard, ArcRwLockWriteGuard};

use super::sealed::Sealed;
use super::{HasStrategy, RawRwLock, RwLock, RwLockUpgradableReadGuard, RwLockWriteGuard};

/// Lets a task upgrade the guard of an [upgradable read](crate::RwLockExt::upgradable_read_async).
///
/// ```
/// use aqs_locks::{RwLock, RwLockExt, UpgradableGuardExt};
///
/// # futures_executor::block_on(async {
/// let cache = RwLock::new(None);
/// let looking = cache.upgradable_read_async().await;
/// if looking.is_none() {
///     *looking.upgrade_async().await = Some(7);
/// }
/// assert_eq!(*cache.read_async().await, Some(7));
/// # });
/// ```
pub trait UpgradableGuardExt: Sealed + Sized {
    /// [`UpgradeFuture`], or [`ArcUpgradeFuture`].
    type Future: Future;

    /// `upgrade` for a task. It waits for the readers to leave, and no writer gets in between.
    ///
    /// From its first poll the future is first in the queue, and new readers wait behind it.
    /// Dropping it unfinished releases the upgradable hold.
    fn upgrade_async(self) -> Self::Future;
}

/// The future of [`UpgradableGuardExt::upgrade_async`], which has an example. It ends in a
/// [`RwLockWriteGuard`].
pub type UpgradeFuture<'a, T> = RequestFuture<'a, Upgrading<RwLockUpgradableReadGuard<'a, T>>>;

/// The [`UpgradeFuture`] of a guard that owns an `Arc`. It ends in such a guard too.
pub type ArcUpgradeFuture<T> = OwnedFuture<RwLock<T>, Upgrading<ArcGuard<T>>>;

type ArcGuard<T> = ArcRwLockUpgradableReadGuard<RawRwLock, T>;

/// Keeps the upgradable guard until it can trade that for the write guard.
#[expect(missing_debug_implementations, reason = "a user meets it only inside a future")]
pub struct Upgrading<G>(Option<G>);

/// The two upgradable guards, which have no trait in common in `lock_api`.
pub trait TryUpgrade: Sized {
    type WriteGuard;

    fn try_upgrade(guard: Self) -> Result<Self::WriteGuard, Self>;
}

impl<G: TryUpgrade> Hook for Upgrading<G> {
    type Output = G::WriteGuard;

    #[inline]
    fn attempt(&mut self, _: Attempt<'_>) -> Option<G::WriteGuard> {
        G::try_upgrade(self.0.take()?).map_err(|guard| self.0 = Some(guard)).ok()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

/// It goes to the front of the queue, since queued writers are waiting for the hold of `guard`.
#[inline]
fn upgrade<T: ?Sized, G: TryUpgrade>(lock: &RwLock<T>, guard: G) -> Request<'_, Upgrading<G>> {
    Request::new(lock.strategy().aqs(), Upgrading(Some(guard))).at_front()
}

impl<T: ?Sized> Sealed for RwLockUpgradableReadGuard<'_, T> {}

impl<'a, T: ?Sized> TryUpgrade for RwLockUpgradableReadGuard<'a, T> {
    type WriteGuard = RwLockWriteGuard<'a, T>;

    #[inline]
    fn try_upgrade(guard: Self) -> Result<Self::WriteGuard, Self> {
        Self::try_upgrade(guard)
    }
}

impl<'a, T: ?Sized> UpgradableGuardExt for RwLockUpgradableReadGuard<'a, T> {
    type Future = UpgradeFuture<'a, T>;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn upgrade_async(self) -> Self::Future {
        upgrade(Self::rwlock(&self), self).into_future()
    }
}

impl<T: ?Sized> Sealed for ArcGuard<T> {}

impl<T: ?Sized> TryUpgrade for ArcGuard<T> {
    type WriteGuard = ArcRwLockWriteGuard<RawRwLock, T>;

    #[inline]
    fn try_upgrade(guard: Self) -> Result<Self::WriteGuard, Self> {
        Self::try_upgrade(guard)
    }
}

impl<T: ?Sized + 'static> UpgradableGuardExt for ArcGuard<T> {
    type Future = ArcUpgradeFuture<T>;

    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn upgrade_async(self) -> Self::Future {
        OwnedRequest::new(Arc::clone(Self::rwlock(&self)), |lock| upgrade(lock, self)).into_future()
    }
}
