//! Taking and ending a read hold.

use std::hint::cold_path;

use aqs_core::{Attempt, Need};

use super::state::{State, WRITER};
use super::{Occupancy, Stripe, spin};
use crate::common::owner::Owner;

/// Where a reader's new hold is counted.
#[derive(Clone, Copy)]
pub(crate) enum Entry<'a> {
    /// In the state, and there was no other hold. No other reader enters this way until it ends.
    Alone,
    /// In the state, perhaps beside other holds.
    Overlapping,
    /// In the owner field of this stripe, where it must also end.
    StripeOwner(&'a Stripe),
    /// In the count of a stripe.
    StripeCount,
}

impl Occupancy {
    /// What a reader waits for.
    pub(crate) const READERS_NEED: Need = Need::equal_to(0).in_field(WRITER);

    /// Enters `Alone`, if nobody holds or is queued and the stripes are not in use.
    #[inline]
    pub(crate) fn try_read_idle(&self) -> bool {
        // The load comes first, since even a failed compare-and-swap takes the cache line from the
        // other readers.
        !self.aqs.has_waiters()
            && self.state() == State::FREE
            && self.replace(State::FREE, State::ONE_READ)
    }

    /// Makes `me` the owner of its stripe if one try is enough, whoever is queued.
    #[inline]
    pub(crate) fn try_read_as_stripe_owner(&self, me: Owner) -> Option<Entry<'_>> {
        let stripe = self.state().is_open().then(|| self.stripes.own())??;
        stripe.try_set_owner(me).then(|| self.confirm(stripe))?
    }

    /// Makes the check of invariant 2, for a reader that has just become the owner of `stripe`.
    #[inline]
    fn confirm<'a>(&self, stripe: &'a Stripe) -> Option<Entry<'a>> {
        let is_in_time = self.state().is_open();
        if !is_in_time {
            cold_path();
            self.unlock_stripe_owner(stripe);
        }
        is_in_time.then_some(Entry::StripeOwner(stripe))
    }

    /// Enters unless there is a writer, or a hand-over to someone ahead of `attempt`. Only a reader
    /// that gives its `name` can become a `StripeOwner`.
    pub(crate) fn try_read(&self, name: Option<Owner>, attempt: Attempt<'_>) -> Option<Entry<'_>> {
        if self.state().is_open()
            && let Some(entry) = self.enter_stripes(name)
        {
            return Some(entry);
        }
        loop {
            let state = self.state();
            if !state.admits(attempt) {
                return None;
            }
            if self.replace(state, state.entered().with_reads(1)) {
                let is_alone = state.counted() == 0 && !state.is_striped();
                return Some(if is_alone { Entry::Alone } else { Entry::Overlapping });
            }
            spin::back_off();
        }
    }

    fn enter_stripes(&self, name: Option<Owner>) -> Option<Entry<'_>> {
        if let Some(stripe) = name.and_then(|me| self.stripes.try_own_one(me)) {
            return self.confirm(stripe);
        }
        self.count_on_own_stripe().then_some(Entry::StripeCount)
    }

    /// Returns whether the caller got a hold. It has just seen the stripes open.
    #[inline]
    pub(super) fn count_on_own_stripe(&self) -> bool {
        let Some(stripe) = self.stripes.own() else { return false };
        stripe.add_hold();
        // Invariant 2.
        let is_a_hold = self.state().is_open();
        if !is_a_hold {
            self.take_back(stripe);
        }
        is_a_hold
    }

    #[cold]
    fn take_back(&self, stripe: &Stripe) {
        stripe.remove_holds(1);
        self.wake_after_read();
    }

    /// Takes more read holds, for a caller that already has a hold of any kind.
    pub(crate) fn add_reads(&self, reads: u32) {
        self.update(|state| Some(state.with_reads(reads)));
    }

    /// The stripes whose owner is the calling thread. `me` is its name, or 0 if it has none yet.
    pub(crate) fn stripes_owned_by(&self, me: u64) -> impl Iterator<Item = &Stripe> {
        let may_own_any = me != 0 && self.state().is_striped();
        may_own_any.then(|| self.stripes.owned_by(me)).into_iter().flatten()
    }

    /// Polls until a writer has opened the stripes again, so that the caller's read does not go to
    /// the state's count and turn that writer away. If the writer takes too long, it has probably
    /// lost its core, and later readers are told not to poll for it.
    pub(crate) fn let_a_write_pass(&self) {
        if !spin::poll_briefly(|| !self.state().is_shut_for_a_write()) {
            self.update(State::with_overdue_scanner);
        }
    }

    /// Ends the read hold that is in the owner field of `stripe`.
    #[inline]
    pub(crate) fn unlock_stripe_owner(&self, stripe: &Stripe) {
        stripe.clear_owner();
        self.wake_after_read();
    }

    /// Ends a counted read hold.
    #[inline]
    pub(crate) fn unlock_read(&self) {
        let state = self.state();
        if !state.without_read().is_some_and(|rest| self.replace(state, rest)) {
            cold_path();
            if self.update(State::without_read).is_none()
                && let Some(stripe) = self.stripes.own()
            {
                stripe.remove_holds(1);
            }
        }
        self.wake_after_read();
    }

    /// A quicker `unlock_read` for the lock's only hold. If it returns false, nothing has changed.
    #[inline]
    pub(crate) fn try_unlock_lone_read(&self) -> bool {
        let was_alone = self.replace(State::ONE_READ, State::FREE);
        if was_alone {
            self.wake_after_read();
        }
        was_alone
    }

    /// Only a writer waits for a read to end. A writer that is queued behind a reader is woken when
    /// that reader's hold ends, or when it gives up.
    #[inline]
    fn wake_after_read(&self) {
        if Attempt::newcomer(&self.aqs).first_queued_is_exclusive() {
            self.wake_unless_held();
        }
    }

    /// Keeps invariant 4. An upgrader is woken by the end of every read, because it does not wait for
    /// its own holds, and nobody else knows how many those are.
    #[cold]
    fn wake_unless_held(&self) {
        let state = self.state();
        if !state.is_written() && (state.is_upgrading() || self.reads() == 0) {
            self.aqs.wake();
        }
    }
}
