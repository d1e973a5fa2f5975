//! Locks without reentrancy, under the types of `lock_api`.
//!
//! What `lock_api` asks of a raw lock, and why these have it:
//!
//! 1. Exclusion, with acquire and release semantics: each hold is taken, given up, upgraded or
//!    downgraded by one `SeqCst` change of the state, so nobody gets in between.
//! 2. Guard state may be forgotten, and a locked lock moved or dropped: the guard state is empty,
//!    and nothing points into an `Aqs`.
//! 3. A call that unwinds leaves no new hold: the hooks cannot panic, and the core contains a
//!    waker's panic.
//! 4. A timed call never fails early, so it ignores interrupts.

mod futures;
mod hooks;
mod mutex;
mod raw_rwlock;
mod rwlock;
mod strategy;

pub use futures::{
    ArcLockFuture, ArcReadFuture, ArcWriteFuture, LockFuture, ReadFuture, WriteFuture,
};
pub use mutex::{Mutex, MutexExt, MutexGuard, RawMutex};
pub use raw_rwlock::RawRwLock;
pub use rwlock::{RwLock, RwLockExt, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard};

/// Lets the extension traits grow.
mod sealed {
    pub trait Sealed {}
}
