//! All that the queue takes from the machine: atomics, cells, thread-locals, the clock and
//! sleeping. `--cfg aqs_loom` and `--cfg aqs_shuttle` swap this module and nothing else.

#[cfg(any(aqs_loom, aqs_shuttle))]
pub(crate) use crate::model::*;

#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod sleep;
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) use real::*;

#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod real {
    use std::time::{Duration, Instant};

    pub(crate) use super::sleep::{sleep, wake};
    pub(crate) use std::cell::Cell;
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, fence};
    pub(crate) use std::thread_local;

    /// Whether a model checker runs this build.
    pub(crate) const MODELLED: bool = false;

    #[inline]
    pub(crate) fn now() -> Instant {
        Instant::now()
    }

    pub(crate) fn time_until(deadline: Instant) -> Duration {
        deadline.saturating_duration_since(now())
    }
}
