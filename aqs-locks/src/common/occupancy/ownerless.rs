//! What only a lock without owners asks of an `Occupancy`: counted reads, upgradable reads and
//! hand-overs.

use std::hint::cold_path;

use aqs_core::{Attempt, Need};

use super::Occupancy;
use super::state::{self, State};

impl Occupancy {
    /// What an upgradable reader waits for.
    pub(crate) const UPGRADERS_NEED: Need = Need::bits(state::WRITER | state::UPGRADING);

    /// Read-locks, if nobody holds or is queued and the stripes are not in use.
    #[inline]
    pub(crate) fn try_read_idle(&self) -> bool {
        // It looks first, since even a compare-and-swap that fails takes the line from the others.
        !self.aqs.has_waiters()
            && self.state() == State::FREE
            && self.replace(State::FREE, State::ONE_READ)
    }

    /// Counts a read hold on the stripes, if they are open, whoever is queued.
    #[inline]
    pub(crate) fn try_read_striped(&self) -> bool {
        // SAFETY: invariant 5.
        self.state().is_open() && self.count_on(unsafe { self.stripes.own_unchecked() })
    }

    /// `unlock_read`, with only one try at the state's count inlined.
    #[inline]
    pub(crate) fn unlock_any_read(&self) {
        let state = self.state();
        if state.without_read().is_some_and(|rest| self.replace(state, rest)) {
            self.wake_after_read();
        } else {
            cold_path();
            self.unlock_read_in_company();
        }
    }

    #[inline(never)]
    fn unlock_read_in_company(&self) {
        self.unlock_read();
    }

    /// Takes a read hold and announces its upgrade, in one step.
    pub(crate) fn try_read_upgradably(&self, attempt: Attempt<'_>) -> bool {
        let admits = |state: State| state.admits(attempt) && !state.is_upgrading();
        self.update(|state| admits(state).then(|| state.entered().with_upgrade())).is_some()
    }

    /// Keeps the next hold for the queue, if anyone is in it. The caller then ends a hold.
    #[inline]
    pub(crate) fn hand_over(&self) {
        if self.aqs.has_waiters() {
            self.update(|state| Some(State(state.0 | state::HANDED)));
        }
    }

    pub(crate) fn is_being_handed_over(&self) -> bool {
        self.state().is_for_another(Attempt::newcomer(&self.aqs))
    }
}
