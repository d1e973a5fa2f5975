//! How an exclusive guard of a reentrant lock lends the data.
//!
//! Two such guards can be alive at once, so neither may hand out `&mut T` unchecked. Nor may it
//! offer `Deref`: a Condition wait through the one would let another thread write under the
//! other's `&T`. So the data is in a `RefCell`, whose flag only the exclusive holder touches.

use std::{error, fmt};

/// The calling thread has the data borrowed already, in a way that conflicts.
///
/// ```
/// let lock = aqs_locks::ReentrantLock::new(0);
/// let (outer, inner) = (lock.lock(), lock.lock());
/// let lent = outer.borrow();
/// assert!(inner.try_borrow_mut().is_err());
/// drop(lent);
/// assert!(inner.try_borrow_mut().is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BorrowError(pub(crate) Conflict);

/// What stands in the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conflict {
    Borrow,
    BorrowMut,
    ReadGuard,
}

impl fmt::Display for BorrowError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            Conflict::Borrow => "this thread has already borrowed the lock's data",
            Conflict::BorrowMut => "this thread has already borrowed the lock's data mutably",
            Conflict::ReadGuard => {
                "this thread has already borrowed the lock's data through a ReadGuard"
            }
        })
    }
}

impl error::Error for BorrowError {}

impl BorrowError {
    #[cold]
    #[track_caller]
    pub(crate) fn refuse(self, action: &str) -> ! {
        panic!("cannot {action}: {self}; drop that borrow first")
    }
}

/// For a guard that is `!Send` and `!Sync`, has a field `lock` with `strategy` and `data`, and
/// stands for an exclusive hold. `has_read_guards` says whether its thread has `ReadGuard`s too.
macro_rules! lending_guard {
    ($guard:ident, has_read_guards = |$strategy:pat_param| $has_read_guards:expr) => {
        impl<T: ?Sized> $guard<'_, T> {
            /// Lends the data for reading.
            ///
            /// # Panics
            /// If a [`borrow_mut`](Self::borrow_mut) of this lock is alive, through any guard.
            #[inline]
            #[track_caller]
            #[allow(clippy::should_implement_trait, reason = "named after RefCell's")]
            pub fn borrow(&self) -> std::cell::Ref<'_, T> {
                match self.try_borrow() {
                    Ok(data) => data,
                    Err(error) => error.refuse("borrow"),
                }
            }

            /// Lends the data for writing.
            ///
            /// # Panics
            /// If any other borrow of this lock is alive, through any guard.
            #[inline]
            #[track_caller]
            #[allow(clippy::should_implement_trait, reason = "named after RefCell's")]
            pub fn borrow_mut(&self) -> std::cell::RefMut<'_, T> {
                match self.try_borrow_mut() {
                    Ok(data) => data,
                    Err(error) => error.refuse("borrow mutably"),
                }
            }

            /// Lends the data for reading.
            ///
            /// # Errors
            /// Where [`borrow`](Self::borrow) would panic.
            #[inline]
            pub fn try_borrow(&self) -> Result<std::cell::Ref<'_, T>, $crate::BorrowError> {
                let conflict = $crate::common::lending::Conflict::BorrowMut;
                self.lock.data.try_borrow().map_err(|_| $crate::BorrowError(conflict))
            }

            /// Lends the data for writing.
            ///
            /// # Errors
            /// Where [`borrow_mut`](Self::borrow_mut) would panic.
            #[inline]
            pub fn try_borrow_mut(&self) -> Result<std::cell::RefMut<'_, T>, $crate::BorrowError> {
                use $crate::{BorrowError, common::lending::Conflict};
                let $strategy = &self.lock.strategy;
                if $has_read_guards {
                    return Err(BorrowError(Conflict::ReadGuard));
                }
                self.lock.data.try_borrow_mut().map_err(|_| BorrowError(Conflict::Borrow))
            }
        }

        // SAFETY: the lock lends only through borrows and `ReadGuard`s, and `assert_can_wait` finds
        // that this thread has none. Its other guards lend nothing until they are asked to, and
        // only this thread, which is in the wait, can ask. The wait runs no waker, since no task
        // queues on this lock. `current_holds` is exact.
        unsafe impl<T: ?Sized> aqs_core::ExclusiveGuard for $guard<'_, T> {
            unsafe fn synchronizer(&self) -> &(impl aqs_core::Owned + ?Sized) {
                &self.lock.strategy
            }

            #[inline]
            #[track_caller]
            fn assert_can_wait(&self) {
                if let Err(error) = self.try_borrow_mut() {
                    error.refuse("wait on a Condition, which lets other threads in");
                }
            }
        }

        impl<T: std::fmt::Debug + ?Sized> std::fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                match self.try_borrow() {
                    Ok(data) => data.fmt(f),
                    Err(_) => f.pad("<borrowed>"),
                }
            }
        }
    };
}

pub(crate) use lending_guard;
