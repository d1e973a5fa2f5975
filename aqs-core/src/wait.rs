//! What may end a wait early.

use std::time::{Duration, Instant};

use crate::error::SyncError;
use crate::sys;
use crate::thread::interrupt::{self, Interrupter};
use crate::thread::parker::Parker;

/// What may end a wait early: a time limit, an interrupt, both or neither.
///
/// Each member of a call's family is one value of this type, so a synchronizer can write its
/// call once, over [`acquire_with`](crate::QueuedSynchronizer::acquire_with).
///
/// ```
/// use aqs_core::{Interrupter, Wait};
/// use std::time::Duration;
///
/// let wait = Wait::at_most(Duration::from_secs(1));
/// Interrupter::current().interrupt();
/// assert!(wait.ignoring_interrupts().check_interrupt().is_ok());
/// assert!(wait.check_interrupt().is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Wait {
    limit: Limit,
    pub(crate) interruptible: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Limit {
    None,
    /// Not yet a deadline, so that a call which need not wait never reads the clock.
    For(Duration),
    Until(Instant),
}

impl Wait {
    /// Nothing ends the wait. An interrupt stays pending.
    pub const FOREVER: Self = Self { limit: Limit::None, interruptible: false };

    /// An interrupt ends the wait.
    pub const INTERRUPTIBLY: Self = Self { limit: Limit::None, interruptible: true };

    /// An interrupt ends the wait, and so does `timeout`. One too large for the clock never does.
    #[inline]
    pub const fn at_most(timeout: Duration) -> Self {
        Self { limit: Limit::For(timeout), interruptible: true }
    }

    /// An interrupt ends the wait, and so does `deadline`.
    #[inline]
    pub const fn until(deadline: Instant) -> Self {
        Self { limit: Limit::Until(deadline), interruptible: true }
    }

    /// The same time limit, but an interrupt stays pending.
    #[inline]
    pub const fn ignoring_interrupts(self) -> Self {
        Self { interruptible: false, ..self }
    }

    /// Starts the clock, so that several waits in a row share one time limit.
    #[inline]
    pub fn started(self) -> Self {
        let Limit::For(timeout) = self.limit else { return self };
        // A wait of no time is over already, so it needs no clock.
        if timeout.is_zero() {
            return self;
        }
        Self { limit: sys::now().checked_add(timeout).map_or(Limit::None, Limit::Until), ..self }
    }

    /// The check that every call makes first.
    ///
    /// # Errors
    /// [`SyncError::Interrupted`] if this wait heeds interrupts and one is pending. That clears it.
    #[inline]
    pub fn check_interrupt(self) -> Result<(), SyncError> {
        if self.interruptible && Interrupter::clear() {
            Err(SyncError::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Fails if the wait is over.
    #[inline]
    pub(crate) fn check(self) -> Result<(), SyncError> {
        self.check_interrupt()?;
        if self.has_timed_out() { Err(SyncError::TimedOut) } else { Ok(()) }
    }

    /// Why the wait is over, if it is. An interrupt stays pending.
    pub(crate) fn peek(self) -> Option<SyncError> {
        if self.interruptible && interrupt::is_pending() {
            return Some(SyncError::Interrupted);
        }
        self.has_timed_out().then_some(SyncError::TimedOut)
    }

    #[inline]
    fn has_timed_out(self) -> bool {
        self.time_left() == Some(Duration::ZERO)
    }

    /// Sleeps until there is a token or the wait is over, and returns whether there was a token.
    /// May return for no reason.
    pub(crate) fn park(self, parker: &Parker) -> bool {
        if self.interruptible {
            interrupt::park_interruptibly(parker, self.time_left())
        } else {
            parker.park(self.time_left())
        }
    }

    /// How long a wait may still last, or `None` if it has no time limit. A timeout runs down only
    /// once it has been [`started`](Self::started).
    #[inline]
    #[must_use]
    #[doc(alias = "awaitNanos")]
    pub fn time_left(self) -> Option<Duration> {
        match self.limit {
            Limit::None => None,
            Limit::For(timeout) => Some(timeout),
            Limit::Until(deadline) => Some(sys::time_until(deadline)),
        }
    }

    #[inline]
    pub(crate) const fn is_timed(&self) -> bool {
        !matches!(self.limit, Limit::None)
    }
}
