//! The try that never takes a permit from a waiter.

use std::sync::Arc;
use std::time::Duration;
use std::{error, fmt};

use aqs_core::{Attempt, Hook, SyncError, Wait, block_on};

use super::hooks::Taking;
use super::{ArcPermit, Permit, Semaphore};

impl Semaphore {
    /// Takes `permits` if that needs no wait and passes no waiter, as tokio's `try_acquire` does.
    /// It keeps the order on a barging semaphore too. An interrupt stays pending. If it finds both
    /// waiters and free permits, it allocates.
    ///
    /// # Errors
    /// [`TryAcquireError::Closed`] once it is closed, and otherwise [`TryAcquireError::NoPermits`].
    ///
    /// ```
    /// use aqs_locks::{Semaphore, TryAcquireError};
    ///
    /// let slots = Semaphore::fair(1);
    /// let _only = slots.try_acquire_in_order(1)?;
    /// assert_eq!(slots.try_acquire_in_order(1).err(), Some(TryAcquireError::NoPermits));
    /// slots.close();
    /// assert_eq!(slots.try_acquire_in_order(1).err(), Some(TryAcquireError::Closed));
    /// # Ok::<(), TryAcquireError>(())
    /// ```
    #[inline]
    #[doc(alias = "try_acquire_many")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_acquire_in_order(&self, permits: usize) -> Result<Permit<'_>, TryAcquireError> {
        let taken = if self.strategy.aqs.has_waiters() {
            self.try_behind_the_waiters(permits)
        } else {
            self.try_acquire(permits)
        };
        taken.ok_or_else(|| {
            if self.is_closed() { TryAcquireError::Closed } else { TryAcquireError::NoPermits }
        })
    }

    /// Like [`try_acquire_in_order`](Self::try_acquire_in_order), for a permit that borrows nothing.
    ///
    /// # Errors
    /// Those of `try_acquire_in_order`.
    #[inline]
    #[doc(alias = "try_acquire_owned", alias = "try_acquire_many_owned")]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn try_acquire_arc_in_order(
        self: &Arc<Self>,
        permits: usize,
    ) -> Result<ArcPermit, TryAcquireError> {
        self.try_acquire_in_order(permits).map(|permit| self.adopt(permit))
    }

    /// The waiters may all have been woken, with permits to spare. Only the queue knows how many it
    /// has set aside for them, so this joins the queue for a single attempt.
    #[cold]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn try_behind_the_waiters(&self, permits: usize) -> Option<Permit<'_>> {
        self.available_permits().checked_sub_unsigned(permits).filter(|&left| left >= 0)?;
        let mut taking = Taking::new(self, permits);
        let need = taking.need();
        // The permits are the caller's, and not those of the future that waits in its place.
        let own = Attempt::barging();
        let in_order = move |attempt: Attempt<'_>| {
            if attempt.has_queued_predecessors() { None } else { taking.attempt(own) }
        };
        let request = self.strategy.aqs.request(in_order).shared().needing(need).waking_nobody();
        block_on(request, Wait::at_most(Duration::ZERO).ignoring_interrupts()).ok()?.ok()
    }
}

/// Why [`Semaphore::try_acquire_in_order`], which has an example, took nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TryAcquireError {
    /// The semaphore has been closed.
    Closed,
    /// Too few permits are free, or a waiter needs them first.
    NoPermits,
}

impl fmt::Display for TryAcquireError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed => SyncError::Closed.fmt(f),
            Self::NoPermits => f.pad("the semaphore has too few free permits"),
        }
    }
}

impl error::Error for TryAcquireError {}
