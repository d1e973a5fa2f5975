#![doc = include_str!("../README.md")]

mod common;
mod latch;
#[cfg(feature = "lock_api")]
mod plain;
mod read_write;
mod reentrant;
mod semaphore;
mod stamped;

pub use aqs_core::{ExclusiveGuard, Held, Interrupter, Owned, SyncError, ThreadId};
pub use common::lending::BorrowError;
pub use latch::{CountDownLatch, LatchFuture};
#[cfg(feature = "lock_api")]
pub use plain::{
    LockFuture, Mutex, MutexExt, MutexGuard, ReadFuture, RwLock, RwLockExt, RwLockReadGuard,
    RwLockWriteGuard, WriteFuture,
};
pub use read_write::{ReadGuard, ReentrantReadWriteLock, UpgradeError, WriteGuard};
pub use reentrant::{ReentrantGuard, ReentrantLock};
pub use semaphore::{Permit, PermitFuture, Semaphore};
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
