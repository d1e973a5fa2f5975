//! A synchronizer such as a user would write, which puts the template methods under the same tests
//! as the bundled locks.

use aqs_core::{Aqs, Attempt, Exclusive, ExclusiveGuard, Grant, Owned, QueuedSynchronizer, Shared};
use aqs_core::{SyncError, ThreadId};

use super::form::family;
use super::{Form, Mode};

const WRITTEN: u64 = 1 << 63;

/// A read-write lock. The state is the number of readers, or WRITTEN and the writer's id.
#[derive(Debug)]
pub struct Custom {
    aqs: Aqs,
    fair: bool,
}

impl Custom {
    pub(super) const fn new(fair: bool) -> Self {
        Self { aqs: Aqs::new(0), fair }
    }

    pub(super) fn take(&self, mode: Mode, form: Form) -> Result<CustomGuard<'_>, SyncError> {
        match mode {
            Mode::Write => family!(
                form,
                self,
                (()),
                acquire,
                self.acquire_interruptibly(()),
                self.try_acquire((), Attempt::barging()),
                try_acquire_for,
                try_acquire_until
            ),
            Mode::Read => family!(
                form,
                self,
                (()),
                acquire_shared,
                self.acquire_shared_interruptibly(()),
                self.try_acquire_shared((), Attempt::barging()).is_granted(),
                try_acquire_shared_for,
                try_acquire_shared_until
            ),
        }
        .map(|()| self.guard_of(mode))
    }

    pub fn at_front(&self, form: Form) -> Result<CustomGuard<'_>, SyncError> {
        family!(
            form,
            self,
            (()),
            acquire_at_front,
            self.acquire_at_front_interruptibly(()),
            self.try_acquire((), Attempt::barging()),
            try_acquire_at_front_for,
            try_acquire_at_front_until
        )
        .map(|()| self.guard_of(Mode::Write))
    }

    /// A guard for a hold that the caller has.
    pub fn guard_of(&self, mode: Mode) -> CustomGuard<'_> {
        CustomGuard(self, mode)
    }

    pub(super) fn is_written(&self) -> bool {
        self.aqs.state() >= WRITTEN
    }

    pub(super) fn readers(&self) -> usize {
        Some(self.aqs.state()).filter(|&state| state < WRITTEN).unwrap_or(0) as usize
    }

    fn must_queue(&self, attempt: Attempt<'_>) -> bool {
        if self.fair {
            attempt.has_queued_predecessors()
        } else {
            attempt.has_starving_predecessor()
        }
    }
}

fn written_by_me() -> u64 {
    WRITTEN | ThreadId::current().as_u64()
}

impl QueuedSynchronizer for Custom {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for Custom {
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        !self.must_queue(attempt) && self.aqs.compare_and_set_state(0, written_by_me())
    }

    /// On any thread, since a task may have moved.
    fn try_release(&self, (): ()) -> bool {
        self.aqs.update_state(|state| (state >= WRITTEN).then_some(0)).is_ok()
    }
}

impl Shared for Custom {
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        let granted = !self.must_queue(attempt)
            && !attempt.first_queued_is_exclusive()
            && self.aqs.update_state(|state| (state < WRITTEN).then_some(state + 1)).is_ok();
        if granted { Grant::More } else { Grant::Denied }
    }

    fn try_release_shared(&self, (): ()) -> bool {
        self.aqs.add_to_state(-1) == 1
    }
}

impl Owned for Custom {
    fn current_holds(&self) -> Option<()> {
        (self.aqs.state() == written_by_me()).then_some(())
    }
}

#[derive(Debug)]
pub struct CustomGuard<'a>(&'a Custom, Mode);

// SAFETY: it lends nothing.
unsafe impl ExclusiveGuard for CustomGuard<'_> {
    unsafe fn synchronizer(&self) -> &(impl Owned + ?Sized) {
        self.0
    }
}

impl Drop for CustomGuard<'_> {
    fn drop(&mut self) {
        match self.1 {
            Mode::Write => assert!(self.0.release(())),
            Mode::Read => _ = self.0.release_shared(()),
        }
    }
}
