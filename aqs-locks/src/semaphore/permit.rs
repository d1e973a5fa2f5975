//! `Permit`, over a borrow or an `Arc`.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;
use std::{fmt, mem};

use aqs_core::Attempt;
use aqs_core::diagnostics::{Hold, Receipt};

use super::Semaphore;

/// Permits taken from a [`Semaphore`], given back when this is dropped, on any thread.
///
/// `S` is how it keeps its semaphore: by a borrow, or as an [`ArcPermit`] does.
///
/// ```
/// let semaphore = aqs_locks::Semaphore::new(5);
/// let mut three = semaphore.acquire(3);
/// three.split(2).unwrap().forget();
/// drop(three);
/// assert_eq!(semaphore.available_permits(), 3);
/// ```
#[must_use = "the permits are released again when the Permit is dropped: keep it, or `forget` it if you call `release` yourself"]
#[clippy::has_significant_drop]
pub struct Permit<'a, S: Deref<Target = Semaphore> = &'a Semaphore> {
    semaphore: S,
    permits: usize,
    receipt: Receipt,
    borrow: PhantomData<&'a ()>,
}

/// A [`Permit`] that owns an `Arc` of its semaphore, so that it can move into a spawned task.
///
/// ```
/// let semaphore = std::sync::Arc::new(aqs_locks::Semaphore::new(1));
/// let permit = semaphore.acquire_arc(1)?;
/// std::thread::spawn(move || drop(permit));
/// assert_eq!(semaphore.acquire(1).count(), 1);
/// # Ok::<(), aqs_locks::SyncError>(())
/// ```
#[doc(alias = "OwnedSemaphorePermit")]
pub type ArcPermit = Permit<'static, Arc<Semaphore>>;

#[inline]
fn hold(permits: usize) -> Hold {
    Hold::permits(permits as u64)
}

impl<S: Deref<Target = Semaphore>> Permit<'_, S> {
    /// For permits that have been taken, and that no other `Permit` stands for.
    #[inline]
    fn new(semaphore: S, permits: usize, receipt: Receipt) -> Self {
        Self { semaphore, permits, receipt, borrow: PhantomData }
    }

    /// For the permits that `attempt` has just taken.
    #[inline]
    pub(super) fn taken(semaphore: S, permits: usize, attempt: Attempt<'_>) -> Self {
        let receipt = semaphore.strategy.aqs.note_held(hold(permits), attempt);
        Self::new(semaphore, permits, receipt)
    }

    /// The same permits, behind another pointer to their semaphore.
    #[inline]
    pub(super) fn moved_to<'b, T: Deref<Target = Semaphore>>(mut self, to: T) -> Permit<'b, T> {
        Permit::new(to, mem::take(&mut self.permits), mem::take(&mut self.receipt))
    }

    #[inline]
    fn set_count(&mut self, permits: usize) {
        self.permits = permits;
        self.semaphore.strategy.aqs.note_changed(&mut self.receipt, hold(permits));
    }

    /// How many permits this stands for.
    #[must_use]
    #[doc(alias = "num_permits")]
    pub fn count(&self) -> usize {
        self.permits
    }

    /// Does not give the permits back.
    #[inline]
    pub fn forget(mut self) {
        self.permits = 0;
    }

    /// Moves `permits` of these into a new `Permit`. If there are fewer, nothing changes.
    #[must_use = "the permits are released again when the new Permit is dropped"]
    pub fn split(&mut self, permits: usize) -> Option<Self>
    where
        S: Clone,
    {
        let rest = self.permits.checked_sub(permits)?;
        let receipt = self.semaphore.strategy.aqs.note_split(&self.receipt, hold(permits));
        self.set_count(rest);
        Some(Self::new(self.semaphore.clone(), permits, receipt))
    }

    /// Adds the permits of `other` to these.
    ///
    /// # Panics
    /// If `other` is from another semaphore, or the sum is over `usize::MAX`. Then `other` is given
    /// back to its semaphore, and this stays as it was.
    #[track_caller]
    pub fn merge(&mut self, other: Self) {
        assert!(
            std::ptr::eq::<Semaphore>(&*self.semaphore, &*other.semaphore),
            "these permits are from different semaphores: merge only those of one"
        );
        let sum = self.permits.checked_add(other.permits);
        self.set_count(sum.expect("too many permits for one Permit: keep them apart"));
        other.forget();
    }
}

impl<'a> Permit<'a> {
    /// The semaphore that these permits are from.
    #[must_use]
    pub fn semaphore(&self) -> &'a Semaphore {
        self.semaphore
    }
}

impl ArcPermit {
    /// The semaphore that these permits are from.
    #[must_use]
    pub fn semaphore(&self) -> &Arc<Semaphore> {
        &self.semaphore
    }
}

impl<S: Deref<Target = Semaphore>> Drop for Permit<'_, S> {
    #[inline]
    fn drop(&mut self) {
        if self.permits > 0 {
            self.semaphore.release(self.permits);
        }
        self.semaphore.strategy.aqs.note_ended(mem::take(&mut self.receipt));
    }
}

impl<S: Deref<Target = Semaphore>> fmt::Debug for Permit<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permit")
            .field("semaphore", &*self.semaphore)
            .field("permits", &self.permits)
            .finish()
    }
}
