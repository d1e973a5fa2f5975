//! Locks without reentrancy, under the types of `lock_api`.
//!
//! What `lock_api` asks of a raw lock, and why these have it:
//!
//! 1. Exclusion, with acquire and release semantics: each hold is taken and given up by a `SeqCst`
//!    change of the state or of a stripe. An upgrade or a downgrade leaves no gap between two holds.
//! 2. Guard state may be forgotten, and a locked lock moved or dropped: no lock rests on that state,
//!    and nothing points into an `Aqs`.
//! 3. A call that unwinds leaves no new hold: a hook panics only before it takes one, at a count
//!    that would overflow, and the core contains a waker's panic. An upgrade or a downgrade that
//!    unwinds also releases the hold whose guard it consumed.
//! 4. A timed call never fails early, so it ignores interrupts.

mod futures;
mod guard_state;
mod hooks;
mod mutex;
mod mutex_strategy;
mod raw_mutex;
mod raw_rwlock;
mod rwlock;
mod rwlock_strategy;
mod upgrade;

pub use futures::{
    ArcLockFuture, ArcReadFuture, ArcUpgradableReadFuture, ArcWriteFuture, LockFuture, ReadFuture,
    UpgradableReadFuture, WriteFuture,
};
pub use mutex::{Mutex, MutexExt, MutexGuard};
pub use raw_mutex::RawMutex;
pub use raw_rwlock::RawRwLock;
pub use rwlock::{RwLock, RwLockExt, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard};
pub use upgrade::{ArcUpgradeFuture, UpgradableGuardExt, UpgradeFuture};

/// Reaches the strategy under a lock of `lock_api`. No hold may be released through it.
trait HasStrategy<S> {
    fn strategy(&self) -> &S;
}

/// Supertraits that no other crate can implement, so that the extension traits can grow.
mod sealed {
    pub trait Sealed {}

    pub trait HasAqs {
        /// With the `Aqs`, safe code could unlock. Generic code can call a supertrait's methods
        /// without naming it, so this takes an argument that only this crate can make.
        fn aqs(&self, _: Private) -> &aqs_core::Aqs;
    }

    #[derive(Debug)]
    pub struct Private;
}
