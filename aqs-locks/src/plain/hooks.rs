//! The hooks that end in a guard of `lock_api`.

use std::marker::PhantomData;
use std::sync::Arc;

use aqs_core::{Attempt, Exclusive, Hook, Need};
use lock_api::{ArcMutexGuard, ArcRwLockReadGuard, ArcRwLockWriteGuard};
use lock_api::{ArcRwLockUpgradableReadGuard, GuardSend};

use super::guard_state::GuardState;
use super::rwlock_strategy::Hold;
use super::{HasStrategy, Mutex, MutexGuard, RawMutex, RawRwLock, RwLock};
use super::{RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard};

/// Takes a hold of the kind `K` on the lock that `L` points to.
#[expect(missing_debug_implementations, reason = "a user meets it only inside a future")]
pub struct Locking<L, K>(L, PhantomData<K>);

/// The kinds of hold.
#[derive(Debug)]
pub enum Read {}
#[derive(Debug)]
pub enum Upgradable {}
#[derive(Debug)]
pub enum Write {}

/// A reference or an `Arc`, through which a hold of the kind `K` can be taken.
pub trait Lockable<K> {
    type Guard;

    fn try_take(&self, attempt: Attempt<'_>) -> Option<Self::Guard>;

    fn need(&self) -> Need {
        Need::TURN
    }
}

impl<L, K> Locking<L, K> {
    #[inline]
    pub(super) fn new(lock: L) -> Self {
        Self(lock, PhantomData)
    }
}

impl<L: Lockable<K>, K> Hook for Locking<L, K> {
    type Output = L::Guard;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<L::Guard> {
        self.0.try_take(attempt)
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    /// A writer leaves no room, and the queue itself wakes all the readers at its front.
    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

impl<'a, T: ?Sized> Lockable<Write> for &'a Mutex<T> {
    type Guard = MutexGuard<'a, T>;

    #[inline(always)]
    fn try_take(&self, attempt: Attempt<'_>) -> Option<Self::Guard> {
        let is_held = self.strategy().try_acquire((), attempt);
        // SAFETY: the hold has just been taken, and has no other guard.
        is_held.then(|| unsafe { self.make_guard_unchecked(GuardSend::new()) })
    }
}

impl<T: ?Sized> Lockable<Write> for Arc<Mutex<T>> {
    type Guard = ArcMutexGuard<RawMutex, T>;

    #[inline(always)]
    fn try_take(&self, attempt: Attempt<'_>) -> Option<Self::Guard> {
        let guard = self.strategy().prepare_try_lock(attempt).then(|| self.try_lock_arc())??;
        // `try_lock` noted the hold as this thread's, but it belongs to the task.
        self.strategy().note(attempt);
        Some(guard)
    }
}

/// `lock_api` has six unrelated functions that make a `RwLock`'s guards. Each row names one, and
/// `$make` must be the one for a hold of the kind `$kind`.
macro_rules! rw_lock_is_lockable {
    ($($kind:ident through $pointer:ty => $guard:ty, $make:ident;)*) => {$(
        #[allow(unused_lifetimes, clippy::extra_unused_lifetimes, reason = "an `Arc` has none")]
        impl<'a, T: ?Sized> Lockable<$kind> for $pointer {
            type Guard = $guard;

            #[inline(always)]
            fn try_take(&self, attempt: Attempt<'_>) -> Option<$guard> {
                let receipt = self.strategy().take_in_order(Hold::$kind, attempt)?;
                // SAFETY: a hold of the guard's kind has just been taken, and has no other guard.
                Some(unsafe { self.$make(GuardState::keeping(receipt)) })
            }

            fn need(&self) -> Need {
                self.strategy().need_for(Hold::$kind)
            }
        }
    )*};
}

rw_lock_is_lockable! {
    Read through &'a RwLock<T> => RwLockReadGuard<'a, T>, make_read_guard_unchecked;
    Write through &'a RwLock<T> => RwLockWriteGuard<'a, T>, make_write_guard_unchecked;
    Upgradable through &'a RwLock<T>
        => RwLockUpgradableReadGuard<'a, T>, make_upgradable_guard_unchecked;
    Read through Arc<RwLock<T>> => ArcRwLockReadGuard<RawRwLock, T>, make_arc_read_guard_unchecked;
    Write through Arc<RwLock<T>>
        => ArcRwLockWriteGuard<RawRwLock, T>, make_arc_write_guard_unchecked;
    Upgradable through Arc<RwLock<T>>
        => ArcRwLockUpgradableReadGuard<RawRwLock, T>, make_upgradable_arc_guard_unchecked;
}
