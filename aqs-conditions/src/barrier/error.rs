//! `BarrierError`.

use std::{error, fmt};

use aqs_core::SyncError;

/// Why a wait on a [`CyclicBarrier`](crate::CyclicBarrier) failed. The round is broken in every case.
///
/// ```
/// use aqs_conditions::{BarrierError, CyclicBarrier};
///
/// let barrier = CyclicBarrier::new(2);
/// assert_eq!(barrier.wait_for(std::time::Duration::ZERO), Err(BarrierError::TimedOut));
/// assert_eq!(barrier.wait(), Err(BarrierError::Broken));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BarrierError {
    /// Another party gave up, the action panicked, or the barrier was reset.
    #[doc(alias = "BrokenBarrierException")]
    Broken,
    /// This party's time ran out.
    TimedOut,
    /// This party was interrupted. Reporting this cleared the interrupt.
    Interrupted,
}

impl fmt::Display for BarrierError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Broken => f.pad("the barrier is broken"),
            Self::TimedOut => SyncError::TimedOut.fmt(f),
            Self::Interrupted => SyncError::Interrupted.fmt(f),
        }
    }
}

impl error::Error for BarrierError {}
