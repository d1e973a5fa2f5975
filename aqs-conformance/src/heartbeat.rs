//! How the thread that plays a script shows its watchdog that it is not stuck.

use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// A count that rises while work goes on. It publishes nothing else, so `Relaxed` is enough.
#[derive(Default)]
pub(crate) struct Heartbeat {
    count: AtomicU64,
    is_abandoned: AtomicBool,
}

impl Heartbeat {
    /// Unwinds if the watchdog has given up, so that a thread that was only slow does not play on.
    pub(crate) fn beat(&self) {
        if self.is_abandoned.load(Relaxed) {
            resume_unwind(Box::new("the watchdog has given up on this thread"));
        }
        self.count.fetch_add(1, Relaxed);
    }

    pub(crate) fn count(&self) -> u64 {
        self.count.load(Relaxed)
    }

    pub(crate) fn stop_listening(&self) {
        self.is_abandoned.store(true, Relaxed);
    }
}
