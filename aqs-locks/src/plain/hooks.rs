//! The hooks that end in a guard of `lock_api`.

use std::sync::Arc;

use aqs_core::{Attempt, Exclusive, Hook, Need, Shared};
use lock_api::{ArcMutexGuard, ArcRwLockReadGuard, ArcRwLockWriteGuard, GuardSend};

use super::HasStrategy;
use super::{Mutex, MutexGuard, RawMutex, RawRwLock, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// Takes the exclusive hold of the lock that `L` points to.
#[expect(missing_debug_implementations, reason = "a user meets it only inside a future")]
pub struct Writing<L>(pub(super) L);

/// Takes a read hold of the lock that `L` points to.
#[expect(missing_debug_implementations, reason = "a user meets it only inside a future")]
pub struct Reading<L>(pub(super) L);

impl<'a, T: ?Sized> Hook for Writing<&'a Mutex<T>> {
    type Output = MutexGuard<'a, T>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let is_held = self.0.strategy().try_acquire((), attempt);
        // SAFETY: the hold has just been taken, and has no other guard.
        is_held.then(|| unsafe { self.0.make_guard_unchecked(GuardSend::new()) })
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

impl<T: ?Sized> Hook for Writing<Arc<Mutex<T>>> {
    type Output = ArcMutexGuard<RawMutex, T>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let guard =
            self.0.strategy().prepare_try_lock(attempt).then(|| self.0.try_lock_arc())??;
        // `try_lock` noted the hold as this thread's, but it belongs to the task.
        self.0.strategy().note(attempt);
        Some(guard)
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

impl<'a, T: ?Sized> Hook for Writing<&'a RwLock<T>> {
    type Output = RwLockWriteGuard<'a, T>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let is_held = self.0.strategy().try_acquire((), attempt);
        // SAFETY: the hold has just been taken, and has no other guard.
        is_held.then(|| unsafe { self.0.make_write_guard_unchecked(GuardSend::new()) })
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

impl<T: ?Sized> Hook for Writing<Arc<RwLock<T>>> {
    type Output = ArcRwLockWriteGuard<RawRwLock, T>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let is_held = self.0.strategy().try_acquire((), attempt);
        // SAFETY: the hold has just been taken, and has no other guard.
        is_held.then(|| unsafe { self.0.make_arc_write_guard_unchecked(GuardSend::new()) })
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

impl<'a, T: ?Sized> Hook for Reading<&'a RwLock<T>> {
    type Output = RwLockReadGuard<'a, T>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let is_held = self.0.strategy().try_acquire_shared((), attempt).is_granted();
        // SAFETY: the hold has just been taken, and has no other guard.
        is_held.then(|| unsafe { self.0.make_read_guard_unchecked(GuardSend::new()) })
    }

    fn need(&self) -> Need {
        self.0.strategy().shared_need(())
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

impl<T: ?Sized> Hook for Reading<Arc<RwLock<T>>> {
    type Output = ArcRwLockReadGuard<RawRwLock, T>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let is_held = self.0.strategy().try_acquire_shared((), attempt).is_granted();
        // SAFETY: the hold has just been taken, and has no other guard.
        is_held.then(|| unsafe { self.0.make_arc_read_guard_unchecked(GuardSend::new()) })
    }

    fn need(&self) -> Need {
        self.0.strategy().shared_need(())
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}
