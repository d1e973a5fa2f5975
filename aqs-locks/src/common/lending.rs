//! How an exclusive guard of a reentrant lock lends the data.
//!
//! Two such guards can be alive at once, so neither may hand out `&mut T` unchecked. Nor may it
//! offer `Deref`: a Condition wait through the one would let another thread write under the
//! other's `&T`. So the data is in a `RefCell`, whose flag only the exclusive holder touches.

use std::cell::{Ref, RefCell, RefMut};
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

pub(crate) const READ: &str = "make a ReadGuard";
pub(crate) const WAIT: &str = "wait on a Condition, which lets other threads in";

#[inline]
pub(crate) fn lend<T: ?Sized>(data: &RefCell<T>) -> Result<Ref<'_, T>, BorrowError> {
    data.try_borrow().map_err(|_| BorrowError(Conflict::BorrowMut))
}

#[inline]
pub(crate) fn lend_mut<T: ?Sized>(data: &RefCell<T>) -> Result<RefMut<'_, T>, BorrowError> {
    data.try_borrow_mut().map_err(|_| BorrowError(Conflict::Borrow))
}

/// Panics at a conflict, which stood in the way of `action`.
#[inline]
#[track_caller]
pub(crate) fn or_refuse<R>(lent: Result<R, BorrowError>, action: &str) -> R {
    match lent {
        Ok(lent) => lent,
        Err(error) => refuse(error, action),
    }
}

#[cold]
#[track_caller]
fn refuse(error: BorrowError, action: &str) -> ! {
    panic!("cannot {action}: {error}; drop that borrow first")
}

/// An exclusive guard's `Debug`.
pub(crate) fn describe<T: fmt::Debug + ?Sized>(
    data: &RefCell<T>,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    match data.try_borrow() {
        Ok(data) => data.fmt(f),
        Err(_) => f.pad("<borrowed>"),
    }
}
