//! The futures of `Mutex` and `RwLock`.

use std::convert::identity;
use std::sync::Arc;

use aqs_core::{QueuedSynchronizer, Request, RequestFuture};

use super::HasStrategy;
use super::hooks::{Locking, Read, Upgradable, Write};
use super::{Mutex, RwLock};
use crate::common::arc_future::ArcFuture;

/// The future of [`MutexExt::lock_async`](crate::MutexExt::lock_async).
///
/// ```
/// use aqs_locks::{Mutex, MutexExt};
///
/// let count = Mutex::new(1);
/// *futures_executor::block_on(count.lock_async()) += 1;
/// assert_eq!(*count.lock(), 2);
/// ```
pub type LockFuture<'a, T> = RequestFuture<'a, Locking<&'a Mutex<T>, Write>>;

/// The future of [`RwLockExt::read_async`](crate::RwLockExt::read_async).
///
/// ```
/// use aqs_locks::{RwLock, RwLockExt};
///
/// let count = RwLock::new(1);
/// assert_eq!(*futures_executor::block_on(count.read_async()), 1);
/// ```
pub type ReadFuture<'a, T> = RequestFuture<'a, Locking<&'a RwLock<T>, Read>>;

/// The future of [`RwLockExt::write_async`](crate::RwLockExt::write_async).
///
/// ```
/// use aqs_locks::{RwLock, RwLockExt};
///
/// let count = RwLock::new(1);
/// *futures_executor::block_on(count.write_async()) += 1;
/// assert_eq!(*count.read(), 2);
/// ```
pub type WriteFuture<'a, T> = RequestFuture<'a, Locking<&'a RwLock<T>, Write>>;

/// The future of [`RwLockExt::upgradable_read_async`](crate::RwLockExt::upgradable_read_async).
/// [`UpgradableGuardExt`](crate::UpgradableGuardExt) has an example.
pub type UpgradableReadFuture<'a, T> = RequestFuture<'a, Locking<&'a RwLock<T>, Upgradable>>;

/// The future of [`MutexExt::lock_arc_async`](crate::MutexExt::lock_arc_async). `from` makes one
/// out of an `Arc`, also where the data is not `Sized`.
///
/// ```
/// use aqs_locks::{ArcLockFuture, Mutex};
/// use std::sync::Arc;
///
/// let bytes: Arc<Mutex<[u8]>> = Arc::new(Mutex::new([1, 2]));
/// assert_eq!(futures_executor::block_on(ArcLockFuture::from(bytes)).len(), 2);
/// ```
pub type ArcLockFuture<T> = ArcFuture<Locking<Arc<Mutex<T>>, Write>>;

/// The future of [`RwLockExt::read_arc_async`](crate::RwLockExt::read_arc_async). It is used as an
/// [`ArcLockFuture`] is.
pub type ArcReadFuture<T> = ArcFuture<Locking<Arc<RwLock<T>>, Read>>;

/// The future of [`RwLockExt::write_arc_async`](crate::RwLockExt::write_arc_async). It is used as
/// an [`ArcLockFuture`] is.
pub type ArcWriteFuture<T> = ArcFuture<Locking<Arc<RwLock<T>>, Write>>;

/// The future of [`RwLockExt::upgradable_read_arc_async`](crate::RwLockExt::upgradable_read_arc_async).
/// It is used as an [`ArcLockFuture`] is.
pub type ArcUpgradableReadFuture<T> = ArcFuture<Locking<Arc<RwLock<T>>, Upgradable>>;

impl<T: ?Sized> From<Arc<Mutex<T>>> for ArcLockFuture<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn from(mutex: Arc<Mutex<T>>) -> Self {
        // SAFETY: the hook keeps the `Arc`.
        unsafe { Self::from_hook(mutex.strategy().aqs(), Locking::new(mutex), identity) }
    }
}

impl<T: ?Sized> From<Arc<RwLock<T>>> for ArcReadFuture<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn from(lock: Arc<RwLock<T>>) -> Self {
        // SAFETY: the hook keeps the `Arc`.
        unsafe { Self::from_hook(lock.strategy().aqs(), Locking::new(lock), Request::shared) }
    }
}

impl<T: ?Sized> From<Arc<RwLock<T>>> for ArcWriteFuture<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn from(lock: Arc<RwLock<T>>) -> Self {
        // SAFETY: the hook keeps the `Arc`.
        unsafe { Self::from_hook(lock.strategy().aqs(), Locking::new(lock), identity) }
    }
}

impl<T: ?Sized> From<Arc<RwLock<T>>> for ArcUpgradableReadFuture<T> {
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn from(lock: Arc<RwLock<T>>) -> Self {
        // SAFETY: the hook keeps the `Arc`.
        unsafe {
            Self::from_hook(lock.strategy().aqs(), Locking::new(lock), Request::for_upgradable)
        }
    }
}
