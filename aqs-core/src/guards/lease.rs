//! The guard of a request.

use std::fmt;
use std::ops::{Deref, DerefMut};

use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::hook::Hook;
use crate::need::Need;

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
    /// `None` only while it is dropped.
    held: Option<(T, F)>,
    /// A field, so that it wakes even if the release panics.
    _then: WakeOnDrop<'a>,
}

struct WakeOnDrop<'a>(&'a Aqs);

impl Drop for WakeOnDrop<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.wake();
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

/// A hook whose output is put in a `Lease`.
pub(crate) struct Leasing<'a, H, F> {
    aqs: &'a Aqs,
    hook: H,
    /// Taken by the one attempt that succeeds.
    release: Option<F>,
}

impl<'a, H, F> Leasing<'a, H, F> {
    #[inline]
    pub(crate) fn new(aqs: &'a Aqs, hook: H, release: F) -> Self {
        Self { aqs, hook, release: Some(release) }
    }
}

impl<'a, H: Hook, F: FnOnce(H::Output)> Hook for Leasing<'a, H, F> {
    type Output = Lease<'a, H::Output, F>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let held = (self.hook.attempt(attempt)?, self.release.take()?);
        Some(Lease { held: Some(held), _then: WakeOnDrop(self.aqs) })
    }

    fn need(&self) -> Need {
        self.hook.need()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        self.hook.wakes_next()
    }
}
