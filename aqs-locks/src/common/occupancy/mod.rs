//! The holds on a read-write lock: one writer, or any number of reads.
//!
//! Readers count their holds in the state word. Once reads of different threads keep overlapping,
//! the lock allocates *stripes*, which are counters on cache lines of their own, and readers use
//! those instead. A writer *shuts* the stripes, so that no new read begins there, and adds them up.
//! It gets the lock if they and the state show no hold. The stripes open again after the write, for
//! as long as there are enough reads between writes to make them worth their cost.
//!
//! Each stripe has a count and an *owner field*, which names the thread of one hold. A hold in an
//! owner field must end there. Any other hold is only *counted*, and may end on any thread.
//!
//! | File           | Job                                                     |
//! |----------------|---------------------------------------------------------|
//! | `state`        | the bits of the state word                              |
//! | `read`         | taking and ending a read hold                           |
//! | `write`        | taking and ending the write hold, and upgrades          |
//! | `ownerless`    | upgradable reads and fair unlocks, which `RwLock` needs |
//! | `overlaps`     | when the stripes come into use                          |
//! | `sampling`     | which overlaps on a `RwLock` are of different threads   |
//! | `stripes`      | the stripes and their memory                            |
//! | `stripe_count` | how many stripes a lock gets                            |
//! | `spin`         | the short polls between readers and a writer            |
//!
//! The invariants:
//!
//! 1. The read holds are the state's count and, while the stripes are in use, their owner fields and
//!    the sum of their counts. That sum is never negative, because a counted hold that ends is taken
//!    from the state's count unless that is zero.
//! 2. What a reader adds to a stripe becomes a hold only if the stripes are still open afterwards.
//!    Otherwise the reader takes it back from the same place. So the sum of shut stripes may be too
//!    high, but never too low.
//! 3. The stripes stay shut from before a writer adds them up until it has acted on the sum.
//! 4. A reader that takes anything off the state or a stripe then wakes a writer that is first in
//!    the queue, unless another hold remains, whose end will wake that writer.
//!
//! No access to memory depends on these: the stripes are reached only through a checked pointer.

mod overlaps;
#[cfg(feature = "lock_api")]
mod ownerless;
mod read;
#[cfg(feature = "lock_api")]
mod sampling;
mod spin;
mod state;
mod stripe_count;
mod stripes;
mod write;

use aqs_core::Aqs;

pub(crate) use self::read::Entry;
use self::state::State;
pub(crate) use self::stripes::Stripe;
use self::stripes::Stripes;

pub(crate) struct Occupancy {
    pub(crate) aqs: Aqs,
    stripes: Stripes,
}

impl Occupancy {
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

    /// The number of read holds, which is exact while none begins or ends.
    pub(crate) fn reads(&self) -> u64 {
        let state = self.state();
        state.counted() + if state.is_striped() { self.stripes.holds() } else { 0 }
    }

    /// The writer's own read holds. The caller is the writer.
    #[inline]
    pub(crate) fn writers_reads(&self) -> u64 {
        self.state().counted()
    }
}
