//! Who is inside a read-write lock: a writer, or a number of read holds.
//!
//! Readers count their holds in the state. Once they keep meeting there, the lock allocates
//! *stripes*, and they enter through those. A writer shuts the stripes, and gets in when the state
//! and the stripes add up to nothing. They open again after it for as long as reads pay for that.
//!
//! A hold on a stripe's *seat* must end there. Any other is only *counted*, and may end on any
//! thread. The invariants:
//!
//! 1. The read holds are the state's count and, while the stripes are in use, their seats and the
//!    sum of their counts. That sum is never negative: a counted hold that ends is taken from the
//!    state's count if that has any.
//! 2. What a reader adds to a stripe becomes a hold only if the stripes are open after it, and is
//!    otherwise taken back from the same place. So once they are shut, their sum errs only upwards.
//! 3. The stripes stay shut from before a writer adds them up until it has acted on the sum.
//! 4. Whoever takes anything away then wakes a writer that is first in the queue, unless the
//!    end of another hold is yet to come.
//! 5. The stripes are put in use only once they have been allocated, and are freed with the lock.

#[cfg(feature = "lock_api")]
mod ownerless;
mod state;
mod stripes;

use std::cell::Cell;
use std::hint::{cold_path, spin_loop};
use std::iter::repeat_n;

use aqs_core::{Aqs, Attempt, Need};

use self::state::State;
pub(crate) use self::stripes::Stripe;
use self::stripes::Stripes;
use super::owner::Owner;
use super::sys;

/// A thread puts the stripes in use once in so many meetings. A chance meeting thus seldom
/// allocates, and where writes are too many for stripes, trying them again costs little.
const MEETINGS_TO_STRIPE: u32 = if sys::MODELLED { 2 } else { 32 };

/// How often a writer looks for short reads to end, and a reader for a short write. That is about
/// a microsecond, and spares both of them the queue's clock and the state's count.
const POLLS: usize = if sys::MODELLED { 0 } else { 16 };

/// A reader loses a race for the state, after its quick try has failed too, only in a tight loop.
/// The winner then gets more done alone, in these few microseconds, than both would side by side.
const PAUSES_AFTER_A_LOST_RACE: u32 = if sys::MODELLED { 0 } else { 64 };

/// A look takes the line from the thread that is waited for, so each comes after a cache miss's time.
fn pause() {
    (0..4).for_each(|_| spin_loop());
}

sys::thread_local! {
    static MEETINGS: Cell<u32> = const { Cell::new(0) };
}

pub(crate) struct Occupancy {
    pub(crate) aqs: Aqs,
    stripes: Stripes,
}

/// How a reader got in.
#[derive(Clone, Copy)]
pub(crate) enum Entry<'a> {
    /// There was no other hold. No other reader enters so before this one has left.
    Alone,
    /// Through the state's count, and perhaps beside other holds.
    Beside,
    /// On this stripe's seat, where the hold must end too.
    Seated(&'a Stripe),
    /// Through a stripe's count.
    Striped,
}

/// A failed try, with the seat that it had taken too late.
#[must_use = "writers wait until it has been given to `retreat`"]
pub(crate) struct Refusal<'a>(Option<&'a Stripe>);

impl Refusal<'_> {
    pub(crate) const PLAIN: Self = Self(None);
}

impl Occupancy {
    /// What a reader waits for.
    pub(crate) const READERS_NEED: Need = Need::equal_to(0).in_field(state::WRITER);

    pub(crate) const fn new(type_name: &'static str, policy: u8) -> Self {
        Self {
            aqs: Aqs::with_policy(State::FREE.0, policy).of_type(type_name),
            stripes: Stripes::new(),
        }
    }

    #[inline]
    fn state(&self) -> State {
        State(self.aqs.state())
    }

    #[inline]
    fn replace(&self, old: State, new: State) -> bool {
        self.aqs.compare_and_set_state(old.0, new.0)
    }

    /// Returns the old state if `change` gave a new one.
    #[inline]
    fn update(&self, mut change: impl FnMut(State) -> Option<State>) -> Option<State> {
        self.aqs.update_state(|old| change(State(old)).map(|new| new.0)).ok().map(State)
    }

    #[inline]
    fn subtract(&self, part: State) {
        self.aqs.add_to_state(part.0.cast_signed().wrapping_neg());
    }

    #[inline]
    pub(crate) fn is_written(&self) -> bool {
        self.state().is_written()
    }

    pub(crate) fn is_upgrading(&self) -> bool {
        self.state().is_upgrading()
    }

    #[cfg(all(test, not(any(aqs_loom, aqs_shuttle))))]
    pub(crate) fn is_striped(&self) -> bool {
        self.state().is_striped()
    }

    /// All read holds. Exact while none begins or ends.
    pub(crate) fn reads(&self) -> u64 {
        let state = self.state();
        state.counted() + if state.is_striped() { self.stripes.holds() } else { 0 }
    }

    /// For the writer: its own read holds.
    #[inline]
    pub(crate) fn writers_reads(&self) -> u64 {
        self.state().counted()
    }
}

/// Reading.
impl Occupancy {
    /// Enters `Alone` or `Seated` if that takes a single try, whoever is queued. Otherwise the
    /// caller must `retreat`, which is a call that it can keep out of line.
    #[inline]
    pub(crate) fn try_read_quickly(&self, me: Owner) -> Result<Entry<'_>, Refusal<'_>> {
        // It looks first, since even a compare-and-swap that fails takes the line from the others.
        let state = self.state();
        if state == State::FREE && self.replace(state, State::ONE_READ) {
            return Ok(Entry::Alone);
        }
        if state.is_open()
            // SAFETY: invariant 5.
            && let stripe = unsafe { self.stripes.own_unchecked() }
            && stripe.take_seat(me)
        {
            return self.confirm(stripe);
        }
        Err(Refusal::PLAIN)
    }

    /// Invariant 2, for a reader that has just taken the seat of `stripe`.
    #[inline]
    fn confirm<'a>(&self, stripe: &'a Stripe) -> Result<Entry<'a>, Refusal<'a>> {
        if self.state().is_open() { Ok(Entry::Seated(stripe)) } else { Err(Refusal(Some(stripe))) }
    }

    #[inline]
    pub(crate) fn retreat(&self, Refusal(seat): Refusal<'_>) {
        if let Some(stripe) = seat {
            self.leave_seat(stripe);
        }
    }

    /// Enters unless there is a writer, or a hand-over to someone ahead of `attempt`. Only a reader
    /// with a name is `Seated`.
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
            if self.replace(state, state.entered().with_read()) {
                let is_alone = state.counted() == 0 && !state.is_striped();
                return Some(if is_alone { Entry::Alone } else { Entry::Beside });
            }
            (0..PAUSES_AFTER_A_LOST_RACE).for_each(|_| pause());
        }
    }

    fn enter_stripes(&self, name: Option<Owner>) -> Option<Entry<'_>> {
        if let Some(stripe) = name.and_then(|me| self.stripes.find_seat(me)) {
            return self.confirm(stripe).map_err(|refusal| self.retreat(refusal)).ok();
        }
        self.count_on(self.stripes.own()?).then_some(Entry::Striped)
    }

    #[inline]
    fn count_on(&self, stripe: &Stripe) -> bool {
        stripe.enter();
        // Invariant 2.
        let is_in_time = self.state().is_open();
        if !is_in_time {
            self.take_back(stripe);
        }
        is_in_time
    }

    #[cold]
    fn take_back(&self, stripe: &Stripe) {
        stripe.remove(1);
        self.wake_after_read();
    }

    /// Takes one more read hold, for a caller that has a hold of either kind.
    pub(crate) fn add_read(&self) {
        self.update(|state| Some(state.with_read()));
    }

    /// The stripes on which the calling thread, whose name is `me` or 0, has the seat.
    pub(crate) fn seats_of(&self, me: u64) -> impl Iterator<Item = &Stripe> {
        let may_have_any = me != 0 && self.state().is_striped();
        may_have_any.then(|| self.stripes.seats_of(me)).into_iter().flatten()
    }

    /// For a reader that may wait: stays out of the way of a writer that is passing through.
    pub(crate) fn let_a_write_pass(&self) {
        for () in repeat_n((), POLLS) {
            if !self.state().is_shut_for_a_write() {
                return;
            }
            pause();
        }
        self.update(State::with_overdue_scanner);
    }

    /// For a reader that has entered [`Beside`](Entry::Beside) holds of other threads.
    pub(crate) fn note_meeting(&self) {
        let meetings = MEETINGS.with(|count| count.replace((count.get() + 1) % MEETINGS_TO_STRIPE));
        if meetings + 1 == MEETINGS_TO_STRIPE {
            self.stripes.allocate();
            self.stripes.lend_credit();
            self.update(|state| (!state.is_written()).then(|| state.with_stripes()));
        }
    }

    /// Ends a read hold that is `Seated` on `stripe`.
    #[inline]
    pub(crate) fn leave_seat(&self, stripe: &Stripe) {
        stripe.vacate();
        self.wake_after_read();
    }

    /// Ends any other read hold.
    #[inline]
    pub(crate) fn unlock_read(&self) {
        let state = self.state();
        if !state.without_read().is_some_and(|rest| self.replace(state, rest)) {
            cold_path();
            if self.update(State::without_read).is_none()
                && let Some(stripe) = self.stripes.own()
            {
                stripe.remove(1);
            }
        }
        self.wake_after_read();
    }

    /// A quicker `unlock_read` for the only hold. If it returns false, nothing has changed.
    #[inline]
    pub(crate) fn try_unlock_lone_read(&self) -> bool {
        let was_alone = self.replace(State::ONE_READ, State::FREE);
        if was_alone {
            self.wake_after_read();
        }
        was_alone
    }

    /// A reader that is first in the queue does not wait for readers. And whoever comes after it
    /// either tries, or is woken by the end of that reader's hold.
    #[inline]
    fn wake_after_read(&self) {
        if Attempt::newcomer(&self.aqs).first_queued_is_exclusive() {
            self.wake_unless_held();
        }
    }

    /// Invariant 4. An upgrade does not wait for its own holds, and only it knows their number.
    #[cold]
    fn wake_unless_held(&self) {
        let state = self.state();
        if !state.is_written() && (state.is_upgrading() || self.reads() == 0) {
            self.aqs.wake();
        }
    }
}

/// Writing.
impl Occupancy {
    /// Write-locks, if nobody is queued and the stripes are not in use.
    #[inline]
    pub(crate) fn try_write_idle(&self) -> bool {
        !self.aqs.has_waiters() && self.replace(State::FREE, State::FREE.written(0))
    }

    /// Write-locks if the only holds are `own` holds of the caller, and there is no hand-over to
    /// someone ahead of `attempt`. The caller then has `reads` read holds in their place.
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

    /// The rest of `try_write`, for a writer that has become a scanner.
    fn scan(&self, own: u64, reads: u32, attempt: Attempt<'_>) -> bool {
        let mut striped = self.stripes.holds();
        for () in repeat_n((), POLLS) {
            if striped <= own {
                break;
            }
            pause();
            striped = self.stripes.holds();
        }
        let pay = striped <= own && self.stripes.charge_write();
        let mut acquired = false;
        self.update(|state| {
            let state = state.without_scanner();
            acquired = state.admits(attempt) && state.held() + striped == own;
            Some(match acquired {
                true if pay => state.written(reads).with_stripes(),
                true => state.written(reads),
                false => state,
            })
        });
        // The caller's own holds have moved to the state's count.
        if acquired
            && striped > 0
            && let Some(stripe) = self.stripes.own()
        {
            stripe.remove(striped);
        }
        acquired
    }

    /// Ends the write, and `reads` of the writer's read holds. The caller wakes the first waiter.
    #[inline]
    pub(crate) fn unlock_write(&self, reads: u32) {
        self.subtract(State::FREE.written(reads));
    }

    /// Has every reader that leaves wake the first waiter, until the next write begins. Returns
    /// false if another reader has asked for that already.
    pub(crate) fn announce_upgrade(&self) -> bool {
        self.update(|state| (!state.is_upgrading()).then(|| state.with_upgrade())).is_some()
    }

    /// Undoes the caller's `announce_upgrade`.
    pub(crate) fn withdraw_upgrade(&self) {
        self.subtract(State::UPGRADING);
    }
}
