//! A `std::sync::Mutex` whose waits and orderings the checker sees. The checkers' own mutexes
//! cannot all be made in a `const fn`.

use std::ops::{Deref, DerefMut};
use std::sync::{self, LockResult, PoisonError, TryLockError, TryLockResult};

use crate::locked::{Guard, Locked};

pub(crate) struct Mutex<T> {
    /// Taken first, so that `data` is never contended.
    modelled: Locked<()>,
    data: sync::Mutex<T>,
}

pub(crate) struct MutexGuard<'a, T> {
    data: sync::MutexGuard<'a, T>,
    _modelled: Guard<'a, ()>,
}

impl<T> Mutex<T> {
    pub(crate) const fn new(data: T) -> Self {
        Self { modelled: Locked::new((), ()), data: sync::Mutex::new(data) }
    }

    /// Always fails, which leaves the checker only `lock` to explore.
    pub(crate) fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        Err(TryLockError::WouldBlock)
    }

    pub(crate) fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let _modelled = self.modelled.lock();
        Ok(MutexGuard { data: self.data.lock().unwrap_or_else(PoisonError::into_inner), _modelled })
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.data
    }
}
