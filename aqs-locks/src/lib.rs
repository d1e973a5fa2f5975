#![doc = include_str!("../README.md")]

mod common;
mod latch;
mod notify;
#[cfg(feature = "lock_api")]
mod plain;
mod read_write;
mod reentrant;
mod semaphore;
mod stamped;

pub use aqs_core::diagnostics;
pub use aqs_core::{ExclusiveGuard, Held, Interrupter, Owned, SyncError, ThreadId, Wait};
pub use common::arc_future::ArcFuture;
pub use common::lending::BorrowError;
pub use latch::{CountDownLatch, LatchFuture};
/// The version that [`Mutex`] and [`RwLock`] are built on, which names the rest of their guards.
#[cfg(feature = "lock_api")]
pub use lock_api;
pub use notify::Notify;
#[cfg(feature = "lock_api")]
pub use plain::{
    ArcLockFuture, ArcReadFuture, ArcUpgradableReadFuture, ArcUpgradeFuture, ArcWriteFuture,
    LockFuture, Mutex, MutexExt, MutexGuard, ReadFuture, RwLock, RwLockExt, RwLockReadGuard,
    RwLockUpgradableReadGuard, RwLockWriteGuard, UpgradableGuardExt, UpgradableReadFuture,
    UpgradeFuture, WriteFuture,
};
pub use read_write::{
    ArcReadGuard, ArcWriteGuard, MappedReadGuard, ReadGuard, ReentrantReadWriteLock, UpgradeError,
    WriteGuard,
};
pub use reentrant::{ArcReentrantGuard, ReentrantGuard, ReentrantLock};
pub use semaphore::{
    ArcPermit, ArcPermitFuture, CheckedPermitFuture, Permit, PermitFuture, PollSemaphore,
    Semaphore, TryAcquireError,
};
#[cfg(feature = "bytemuck")]
pub use stamped::StampedCell;
pub use stamped::{Stamp, StampedLock};

/// Locks without data or guards.
pub mod raw {
    #[cfg(feature = "lock_api")]
    pub use crate::plain::{RawMutex, RawRwLock};
    pub use crate::read_write::RawReentrantReadWriteLock;
    pub use crate::reentrant::RawReentrantLock;
}
