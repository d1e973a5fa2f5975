//! Taking and ending the write hold.

use aqs_core::Attempt;

use super::state::State;
use super::{Occupancy, spin};
use crate::common::on_drop::OnDrop;

impl Occupancy {
    /// Write-locks, if nobody holds the lock or is queued, and the stripes are not in use.
    #[inline]
    pub(crate) fn try_write_idle(&self) -> bool {
        !self.aqs.has_waiters() && self.replace(State::FREE, State::FREE.written(0))
    }

    /// Write-locks if the only holds are `own` holds of the caller, and there is no hand-over to
    /// someone ahead of `attempt`. The caller then has `reads` read holds in place of those.
    pub(crate) fn try_write(&self, own: u32, reads: u32, attempt: Attempt<'_>) -> bool {
        let own = u64::from(own);
        let old = self.update(|state| {
            if state.is_striped() {
                (state.held() <= own).then(|| state.with_scanner())
            } else {
                (state.admits(attempt) && state.held() == own).then(|| state.written(reads))
            }
        });
        old.is_some_and(|old| !old.is_striped() || self.scan(own, reads, attempt))
    }

    /// The rest of `try_write`, for a writer that has shut the stripes and must add them up.
    fn scan(&self, own: u64, reads: u32, attempt: Attempt<'_>) -> bool {
        let mut striped = 0;
        let have_drained = spin::poll_briefly(|| {
            striped = self.stripes.holds();
            striped <= own
        });
        let keeps_stripes = have_drained && self.stripes.charge_write();
        let mut acquired = false;
        self.update(|state| {
            let state = state.without_scanner();
            acquired = state.admits(attempt) && state.held() + striped == own;
            Some(match acquired {
                true if keeps_stripes => state.written(reads).with_stripes(),
                true => state.written(reads),
                false => state,
            })
        });
        // What was on the stripes were the caller's own holds, which the state now counts.
        if acquired
            && striped > 0
            && let Some(stripe) = self.stripes.own()
        {
            stripe.remove_holds(striped);
        }
        acquired
    }

    /// Ends the write hold, and `reads` of the writer's read holds. The caller is the writer, and
    /// wakes the queue afterwards.
    #[inline]
    pub(crate) fn unlock_write(&self, reads: u32) {
        self.aqs.add_to_state(State::FREE.written(reads).0.cast_signed().wrapping_neg());
    }

    /// Has every reader that leaves wake the first waiter, until the result is dropped. Nothing else
    /// ends that. Returns `None` if another upgrade has been announced already.
    pub(crate) fn announce_upgrade(&self) -> Option<OnDrop<impl FnMut()>> {
        self.update(|state| (!state.is_upgrading()).then(|| state.with_upgrade()))?;
        Some(OnDrop(|| _ = self.update(|state| Some(state.without_upgrade()))))
    }
}
