//! What the queue takes from the machine: atomics, cells, thread-locals, the clock and sleeping.
//!
//! `--cfg aqs_loom` and `--cfg aqs_shuttle` replace these with the versions in `checked`. They also
//! replace the spinner, turn the diagnostics off, and change what `MODELLED` guards.

mod sleep;

pub(crate) use sleep::{Sequence, TableId};

#[cfg(any(aqs_loom, aqs_shuttle))]
pub(crate) use crate::checked::*;
#[cfg(not(any(aqs_loom, aqs_shuttle)))]
pub(crate) use real::*;

/// For what outlives one execution under a model checker.
pub(crate) use wide::AtomicU64 as UnmodelledU64;

/// A module of its own, so that the error silences those that would follow from it.
mod wide {
    #[cfg(target_has_atomic = "64")]
    pub(crate) use std::sync::atomic::AtomicU64;
    #[cfg(not(target_has_atomic = "64"))]
    compile_error!("aqs needs 64-bit atomics, which this target lacks");
}

#[cfg(not(any(aqs_loom, aqs_shuttle)))]
mod real {
    use std::time::{Duration, Instant};

    pub(crate) use super::UnmodelledU64 as AtomicU64;
    pub(crate) use std::cell::Cell;
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, fence};
    pub(crate) use std::sync::{Mutex, MutexGuard};
    pub(crate) use std::thread_local;

    /// Whether a model checker runs this build.
    pub(crate) const MODELLED: bool = false;

    /// Reads a byte for the holder of the lock that its writers hold.
    #[inline]
    pub(crate) fn load_guarded(byte: &AtomicU8) -> u8 {
        // Relaxed: that lock orders it.
        byte.load(std::sync::atomic::Ordering::Relaxed)
    }

    #[inline]
    pub(crate) fn now() -> Instant {
        Instant::now()
    }

    pub(crate) fn time_until(deadline: Instant) -> Duration {
        deadline.saturating_duration_since(now())
    }
}
