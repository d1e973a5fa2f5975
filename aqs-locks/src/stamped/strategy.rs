//! The rule of a `StampedLock`.
//!
//! The state is a version in the high 33 bits, odd while write-locked, and a count of read holds.
//!
//! The version would wrap after some twenty seconds of nothing but writes. So the write that
//! starts it again at 1 also gives the lock a new identity, and a stamp carries both. Version 0
//! never comes back: it means "never written".

use std::sync::atomic::Ordering::Release;

use aqs_core::diagnostics::{self, Hold};
use aqs_core::{Aqs, Attempt, Exclusive, Grant, Need, QueuedSynchronizer, Shared};

use crate::common::hold_count::{MAX_HOLDS, checked_sum};
use crate::common::identity::Identity;
use crate::common::queue_order::Order;
use crate::common::sys::fence;

/// A hold may end on another thread, since a stamp can be sent there.
pub(super) const READ: Hold = Hold::SHARED.sendable();
pub(super) const WRITE: Hold = Hold::EXCLUSIVE.sendable();

const STEP: u64 = MAX_HOLDS as u64 + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct State(u64);

impl State {
    pub(super) const NEVER_WRITTEN: Self = Self(0);
    const FIRST_WRITE: Self = Self(STEP);
    const LAST_VERSION: Self = Self(0u64.wrapping_sub(2 * STEP));

    #[inline]
    pub(super) fn readers(self) -> u32 {
        (self.0 % STEP) as u32
    }

    /// The same state with no readers.
    #[inline]
    pub(super) fn version(self) -> Self {
        Self(self.0 - self.0 % STEP)
    }

    #[inline]
    pub(super) fn is_written(self) -> bool {
        self.0 & STEP != 0
    }

    /// The version of the write that goes on, or else of the last one.
    #[inline]
    pub(super) fn latest_write(self) -> Self {
        Self(self.version().0.wrapping_sub(STEP) | STEP)
    }

    /// The state after a write has begun or ended, with no readers.
    #[inline]
    pub(super) fn next_version(self) -> Self {
        match self.version() {
            Self::LAST_VERSION => Self::FIRST_WRITE,
            version => Self(version.0 + STEP),
        }
    }

    #[inline]
    pub(super) fn with_reader(self) -> Self {
        Self(self.version().0 + u64::from(checked_sum(self.readers(), 1)))
    }
}

pub(super) struct Stamped {
    aqs: Aqs,
    pub(super) identity: Identity,
}

impl QueuedSynchronizer for Stamped {
    /// For a release, the version that the caller's stamp has. An acquire ignores it.
    type Arg = State;

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for Stamped {
    #[inline]
    fn try_acquire(&self, _: State, attempt: Attempt<'_>) -> bool {
        let acquired = !Order::Barging.must_queue(attempt)
            && self.begin_write(|state| !state.is_written() && state.readers() == 0);
        if acquired {
            self.aqs.note_acquired(WRITE, attempt);
        }
        acquired
    }

    /// Returns false if `version` is stale.
    #[inline]
    fn try_release(&self, version: State) -> bool {
        if diagnostics::ARE_ON && self.state() == version {
            self.aqs.note_releasing(WRITE);
        }
        self.replace(version, version.next_version())
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Shared for Stamped {
    #[inline]
    fn try_acquire_shared(&self, _: State, attempt: Attempt<'_>) -> Grant {
        let granted = !Order::Barging.reader_must_queue(attempt)
            && self.update(|state| (!state.is_written()).then(|| state.with_reader())).is_some();
        if !granted {
            return Grant::Denied;
        }
        self.aqs.note_acquired(READ, attempt);
        Grant::Last
    }

    /// The queue wakes all the readers at its front, so none need wake the next.
    fn shared_need(&self, _: State) -> Need {
        Need::equal_to(0).in_field(STEP)
    }

    /// Returns false if `version` is stale, or if nobody reads.
    #[inline]
    fn try_release_shared(&self, version: State) -> bool {
        self.remove_reader(version, 1)
    }
}

impl Stamped {
    pub(super) const fn new(type_name: &'static str) -> Self {
        Self { aqs: Aqs::new(State::NEVER_WRITTEN.0).of_type(type_name), identity: Identity::new() }
    }

    #[inline]
    pub(super) fn state(&self) -> State {
        State(self.aqs.state())
    }

    #[inline]
    pub(super) fn replace(&self, current: State, new: State) -> bool {
        self.aqs.compare_and_set_state(current.0, new.0)
    }

    /// Returns the new state if `change` gave one.
    #[inline]
    pub(super) fn update(&self, change: impl Fn(State) -> Option<State>) -> Option<State> {
        let old = self.aqs.update_state(|state| change(State(state)).map(|new| new.0)).ok()?;
        change(State(old))
    }

    /// Ends a read hold of `version`, and returns whether there was one. Only the last reader to
    /// leave wakes the queue.
    #[inline]
    pub(super) fn unlock_read(&self, version: State) -> bool {
        self.remove_reader(version, 2) || self.release_shared(version)
    }

    #[inline]
    fn remove_reader(&self, version: State, of_at_least: u32) -> bool {
        let is_held = |state: State| state.version() == version && state.readers() >= of_at_least;
        let removed = self.update(|state| is_held(state).then(|| State(state.0 - 1))).is_some();
        if removed {
            // Only now is it known that there was such a hold.
            self.aqs.note_releasing(READ);
        }
        removed
    }

    /// Takes the write lock if the state `allows` it. Any read hold in that state is given up.
    #[inline]
    pub(super) fn begin_write(&self, allows: impl Fn(State) -> bool) -> bool {
        let Some(written) = self.update(|state| allows(state).then(|| state.next_version())) else {
            return false;
        };
        if written == State::FIRST_WRITE {
            self.identity.renew();
        }
        // Pairs with the Acquire fence in `validate`: an optimistic reader that sees one of this
        // writer's stores sees the new version too.
        fence(Release);
        true
    }

    /// Stands in for billions of calls: leaves `writes_left` writes before the one that wraps.
    #[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
    pub(super) fn skip_to(&self, writes_left: u64, readers: u32) {
        self.aqs.set_state(State::LAST_VERSION.0 - 2 * STEP * writes_left + u64::from(readers));
    }
}
