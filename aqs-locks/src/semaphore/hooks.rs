//! The hooks that end in a `Permit`, and their futures.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use aqs_core::{Attempt, Hook, Need, RequestFuture, Shared, SyncError};

use super::{Permit, Semaphore};
use crate::common::arc_future::ArcFuture;

/// The future of [`Semaphore::acquire_async`].
///
/// ```
/// # futures_executor::block_on(async {
/// let semaphore = aqs_locks::Semaphore::fair(1);
/// let permit = semaphore.acquire_async(1).await;
/// assert_eq!(permit.count(), 1);
/// # });
/// ```
pub type PermitFuture<'a> = RequestFuture<'a, Unchecked<'a>>;

/// The future of [`Semaphore::acquire_checked_async`].
///
/// ```
/// # futures_executor::block_on(async {
/// let semaphore = aqs_locks::Semaphore::new(1);
/// semaphore.close();
/// assert!(semaphore.acquire_checked_async(1).await.is_err());
/// # });
/// ```
pub type CheckedPermitFuture<'a> = RequestFuture<'a, Taking<'a>>;

/// The future of [`Semaphore::acquire_arc_async`]. [`ArcFuture`] has an example.
pub type ArcPermitFuture = ArcFuture<Taking<'static, Arc<Semaphore>>>;

/// Takes permits, or fails if it never will.
#[derive(Debug)]
pub struct Taking<'a, S = &'a Semaphore> {
    /// Moves into the permit.
    semaphore: Option<S>,
    permits: usize,
    borrow: PhantomData<&'a ()>,
}

impl<S> Taking<'_, S> {
    #[inline]
    pub(super) fn new(semaphore: S, permits: usize) -> Self {
        Self { semaphore: Some(semaphore), permits, borrow: PhantomData }
    }
}

impl<'a, S: Deref<Target = Semaphore>> Hook for Taking<'a, S> {
    type Output = Result<Permit<'a, S>, SyncError>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Self::Output> {
        let strategy = &self.semaphore.as_ref()?.strategy;
        if strategy.try_acquire_shared(self.permits, attempt).is_granted() {
            self.semaphore
                .take()
                .map(|semaphore| Ok(Permit::taken(semaphore, self.permits, attempt)))
        } else {
            strategy.lasting_error(self.permits).map(Err)
        }
    }

    fn need(&self) -> Need {
        self.semaphore.as_ref().map_or(Need::TURN, |it| it.strategy.shared_need(self.permits))
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }
}

/// Panics where `Taking` fails.
#[derive(Debug)]
pub struct Unchecked<'a>(pub(super) Taking<'a>);

impl<'a> Hook for Unchecked<'a> {
    type Output = Permit<'a>;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<Permit<'a>> {
        Some(self.0.attempt(attempt)?.unwrap_or_else(|error| cannot_acquire(error)))
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        self.0.wakes_next()
    }
}

/// For the calls that have no way to return `error`.
#[cold]
#[track_caller]
pub(super) fn cannot_acquire(error: SyncError) -> ! {
    assert!(
        error != SyncError::Closed,
        "this Semaphore is closed: to get an error instead, call `acquire_checked` or `acquire_checked_async`"
    );
    panic!(
        "this would wait for ever: a Semaphore holds at most isize::MAX permits, so ask for fewer"
    )
}
