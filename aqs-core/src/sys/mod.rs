//! All that the queue takes from the machine: atomics, cells, thread-locals, the clock and
//! sleeping. `--cfg loom` and `--cfg shuttle` swap this module and nothing else.

#[cfg(any(loom, shuttle))]
pub mod model;
#[cfg(any(loom, shuttle))]
pub(crate) use model::*;

#[cfg(not(any(loom, shuttle)))]
mod sleep;
#[cfg(not(any(loom, shuttle)))]
pub(crate) use real::*;

#[cfg(not(any(loom, shuttle)))]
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
