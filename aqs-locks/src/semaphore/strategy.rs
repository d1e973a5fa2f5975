//! The state is the number of free permits, signed.

use std::hint::cold_path;

use aqs_core::{Aqs, Attempt, Grant, Need, QueuedSynchronizer, Shared, SyncError};

pub(super) struct Permits {
    pub(super) aqs: Aqs,
    pub(super) fair: bool,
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
        if self.fair && attempt.has_queued_predecessors() {
            return Grant::Denied;
        }
        let owed = attempt.starving_units();
        let take = |free: isize| {
            let left = free.checked_sub_unsigned(wanted).filter(|&left| left >= 0)?;
            // A starving waiter keeps its permits, but only if they are all there.
            let robs_starving_waiter = free as u64 >= owed && (left as u64) < owed;
            // Asked after the count is read, so that nobody gets permits that came after the closing.
            (!robs_starving_waiter && !self.aqs.is_closed()).then_some(left)
        };
        match self.update(take) {
            None => Grant::Denied,
            // The queue wakes everyone for whom there are permits, so none need wake the next.
            Some(_) => Grant::Last,
        }
    }

    fn shared_need(&self, wanted: usize) -> Need {
        Need::signed_units(wanted as u64)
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
        Self { aqs: Aqs::new(permits as u64).of_type("Semaphore"), fair }
    }

    /// Why a request that has been denied will never be granted, if that is so.
    #[inline]
    pub(super) fn lasting_error(&self, wanted: usize) -> Option<SyncError> {
        cold_path();
        if self.aqs.is_closed() {
            return Some(SyncError::Closed);
        }
        isize::try_from(wanted).is_err().then_some(SyncError::WouldDeadlock)
    }

    pub(super) fn free(&self) -> isize {
        self.aqs.state() as isize
    }

    /// Returns the old count if `change` gave a new one.
    #[inline]
    pub(super) fn update(&self, change: impl Fn(isize) -> Option<isize>) -> Option<isize> {
        let old = self.aqs.update_state(|free| change(free as isize).map(|free| free as u64));
        self.aqs.note_free_permits(|| self.free() as i64);
        old.ok().map(|free| free as isize)
    }
}
