//! Why a call failed.

use std::{error, fmt};

/// Why a call on a synchronizer failed. The caller holds what it held before the call.
///
/// ```
/// use aqs_core::{Interrupter, SyncError, Wait};
///
/// Interrupter::current().interrupt();
/// assert_eq!(Wait::INTERRUPTIBLY.check_interrupt(), Err(SyncError::Interrupted));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SyncError {
    /// The time ran out first.
    #[doc(alias = "TimeoutException")]
    TimedOut,
    /// The thread was interrupted. Reporting this cleared the interrupt.
    #[doc(alias = "InterruptedException")]
    Interrupted,
    /// The wait could never have ended, as when it is for something that its own thread holds.
    WouldDeadlock,
    /// The call needs a hold that the caller does not have.
    #[doc(alias = "IllegalMonitorStateException")]
    NotHeld,
    /// The synchronizer has been closed, and grants nothing more.
    Closed,
}

impl fmt::Display for SyncError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TimedOut => "the wait timed out",
            Self::Interrupted => "the thread was interrupted",
            Self::WouldDeadlock => "the call would wait for ever",
            Self::NotHeld => "the caller does not hold the lock",
            Self::Closed => "the synchronizer is closed",
        })
    }
}

impl error::Error for SyncError {}
