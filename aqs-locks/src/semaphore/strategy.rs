//! The state is the number of free permits, signed.

use std::sync::atomic::Ordering::SeqCst;

use aqs_core::{Aqs, Attempt, Grant, QueuedSynchronizer, Shared};

use crate::common::sys::AtomicBool;

pub(super) struct Permits {
    aqs: Aqs,
    pub(super) fair: bool,
    /// Someone has asked for no permits at all, so a waiter may be able to go on with none left.
    /// Never cleared. `SeqCst`, to pair with the head's status as the state does.
    serves_empty_requests: AtomicBool,
}

impl QueuedSynchronizer for Permits {
    type Arg = usize;

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Shared for Permits {
    #[inline]
    fn try_acquire_shared(&self, wanted: usize, attempt: Attempt<'_>) -> Grant {
        if wanted == 0 && !self.serves_empty_requests.swap(true, SeqCst) {
            // The first waiter may just have answered `Last`, and not yet left.
            self.aqs.wake_first();
        }
        if self.fair && attempt.has_queued_predecessors() {
            return Grant::Denied;
        }
        match self.update(|free| free.checked_sub_unsigned(wanted).filter(|&left| left >= 0)) {
            None => Grant::Denied,
            Some(had) if had.cast_unsigned() > wanted => Grant::More,
            Some(_) if self.serves_empty_requests.load(SeqCst) => Grant::More,
            Some(_) => Grant::Last,
        }
    }

    /// False if the count would overflow.
    #[inline]
    fn try_release_shared(&self, permits: usize) -> bool {
        self.update(|free| free.checked_add_unsigned(permits)).is_some()
    }
}

impl Permits {
    #[track_caller]
    pub(super) const fn new(permits: usize, fair: bool) -> Self {
        assert!(
            permits <= isize::MAX as usize,
            "too many permits: a Semaphore holds at most isize::MAX"
        );
        Self { aqs: Aqs::new(permits as u64), fair, serves_empty_requests: AtomicBool::new(false) }
    }

    pub(super) fn free(&self) -> isize {
        self.aqs.state() as isize
    }

    /// Returns the old count if `change` gave a new one.
    #[inline]
    pub(super) fn update(&self, change: impl Fn(isize) -> Option<isize>) -> Option<isize> {
        let old = self.aqs.update_state(|free| change(free as isize).map(|free| free as u64));
        old.ok().map(|free| free as isize)
    }
}
