//! What only `RwLock`, whose holds have no owners, asks of an `Occupancy`: reads that are only
//! counted, upgradable reads, and the hand-over of a fair unlock.

use aqs_core::{Attempt, Need};

use super::Occupancy;
use super::state::{HANDED, State, UPGRADABLE, WRITER};

impl Occupancy {
    /// What an upgradable reader waits for.
    pub(crate) const UPGRADERS_NEED: Need = Need::bits(WRITER | UPGRADABLE);

    /// Counts a read hold on the stripes, if they are open, whoever is queued.
    #[inline]
    pub(crate) fn try_read_striped(&self) -> bool {
        self.state().is_open() && self.count_on_own_stripe()
    }

    /// Takes the upgradable hold, unless there is a writer or a hand-over to someone ahead.
    pub(crate) fn try_take_upgradable(&self, attempt: Attempt<'_>) -> bool {
        let admits = |state: State| state.admits(attempt) && state.0 & UPGRADABLE == 0;
        self.update(|state| admits(state).then(|| State(state.entered().0 | UPGRADABLE))).is_some()
    }

    /// Takes the upgradable hold, for the writer.
    pub(crate) fn add_upgradable(&self) {
        self.update(|state| Some(State(state.0 | UPGRADABLE)));
    }

    /// Ends the caller's upgradable hold. The caller wakes the queue afterwards.
    pub(crate) fn unlock_upgradable(&self) {
        self.update(|state| Some(State(state.0 & !UPGRADABLE)));
    }

    /// Keeps the next hold for the queue, if anyone is in it. The caller then ends a hold.
    #[inline]
    pub(crate) fn hand_over(&self) {
        if self.aqs.has_waiters() {
            self.update(|state| Some(State(state.0 | HANDED)));
        }
    }

    /// The number of read holds and upgradable holds, which is exact while none begins or ends.
    pub(crate) fn shared_holds(&self) -> u64 {
        self.reads() + u64::from(self.state().0 & UPGRADABLE != 0)
    }

    /// Whether there is a hold or a hand-over. It is true throughout an upgrade or a downgrade.
    pub(crate) fn is_taken(&self) -> bool {
        let shows_it =
            |state: State| !state.admits(Attempt::newcomer(&self.aqs)) || state.held() > 0;
        let state = self.state();
        if shows_it(state) || !state.is_striped() {
            return shows_it(state);
        }
        // The sum of open stripes may be too low, so they are shut for it (invariant 2).
        self.update(|state| Some(state.with_scanner()));
        let striped = self.stripes.holds();
        self.update(|state| Some(state.without_scanner())).is_some_and(shows_it) || striped > 0
    }
}
