//! The guard of a request.

use std::fmt;
use std::ops::{Deref, DerefMut};

use crate::aqs::Aqs;

/// What a hook returned, to be given back when this is dropped.
/// [`Request::releasing`](crate::Request::releasing) makes one.
///
/// ```
/// use aqs_core::{Aqs, Need};
///
/// let bytes = Aqs::new(100);
/// let reserve = |size: u64| {
///     let take = |free: u64| free.checked_sub(size);
///     let request = bytes.request(|_| bytes.update_state(take).ok().map(|_| size));
///     let give_back = |size: u64| _ = bytes.add_to_state(size as i64);
///     request.needing(Need::units(size)).releasing(give_back).wait()
/// };
/// let lease = reserve(30);
/// assert_eq!((*lease, bytes.state()), (30, 70));
/// drop(lease);
/// assert_eq!(bytes.state(), 100);
/// ```
#[must_use = "it is released again when the Lease is dropped"]
#[clippy::has_significant_drop]
pub struct Lease<'a, T, F: FnOnce(T)> {
    /// `None` only while it is dropped or taken apart.
    held: Option<(T, F)>,
    /// A field, so that it wakes even if the release panics.
    then: WakeOnDrop<'a>,
}

struct WakeOnDrop<'a>(Option<&'a Aqs>);

impl Drop for WakeOnDrop<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(aqs) = self.0 {
            aqs.wake();
        }
    }
}

impl<'a, T, F: FnOnce(T)> Lease<'a, T, F> {
    /// Without an `aqs` to wake, `release` has to do the waking.
    #[inline]
    pub(super) fn new(aqs: Option<&'a Aqs>, value: T, release: F) -> Self {
        Self { held: Some((value, release)), then: WakeOnDrop(aqs) }
    }

    /// Takes the value, and does not release it.
    #[inline]
    #[expect(clippy::missing_panics_doc, reason = "a live lease has its value")]
    pub fn into_inner(mut lease: Self) -> T {
        lease.then.0 = None;
        lease.held.take().expect("a live lease has its value").0
    }
}

impl<T, F: FnOnce(T)> Deref for Lease<'_, T, F> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.held.as_ref().expect("a live lease has its value").0
    }
}

impl<T, F: FnOnce(T)> DerefMut for Lease<'_, T, F> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.held.as_mut().expect("a live lease has its value").0
    }
}

impl<T, F: FnOnce(T)> Drop for Lease<'_, T, F> {
    #[inline]
    fn drop(&mut self) {
        if let Some((value, release)) = self.held.take() {
            release(value);
        }
    }
}

impl<T: fmt::Debug, F: FnOnce(T)> fmt::Debug for Lease<'_, T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lease").field(&**self).finish()
    }
}
