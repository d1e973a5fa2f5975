//! The rule of a `Mutex`.
//!
//! | State     | Means                                                                  |
//! |-----------|------------------------------------------------------------------------|
//! | FREE      | Anyone may take it.                                                    |
//! | LOCKED    | Someone has it.                                                        |
//! | HANDED    | A fair unlock has left the next hold to the queue, if anyone is in it. |
//! | any other | It is locked, and [reserved](reservation) for one thread's `try_lock`. |

use aqs_core::diagnostics::Hold;
use aqs_core::{Aqs, Attempt, Exclusive, Owned, QueuedSynchronizer, ThreadId, Wait};

use crate::common::queue_order::Order;

const FREE: u64 = 0;
const LOCKED: u64 = 1;
const HANDED: u64 = 2;

const HOLD: Hold = Hold::EXCLUSIVE.sendable();

pub(super) struct Exclusion {
    /// Its policy is the `Order`.
    aqs: Aqs,
}

impl QueuedSynchronizer for Exclusion {
    type Arg = ();

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Exclusive for Exclusion {
    #[inline]
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        !Order::of(&self.aqs).must_queue(attempt) && self.take(attempt)
    }

    #[inline]
    fn try_release(&self, (): ()) -> bool {
        self.aqs.note_releasing(HOLD);
        self.aqs.set_state(FREE);
        true
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Exclusion {
    /// There is no owner. A Condition gets here only through a guard, which proves the hold.
    #[inline]
    fn current_holds(&self) -> Option<()> {
        (self.aqs.state() == LOCKED).then_some(())
    }

    fn lets_signalled_barge(&self) -> bool {
        !self.is_fair()
    }
}

#[inline]
fn is_open_to(state: u64, attempt: Attempt<'_>) -> bool {
    state == FREE || state == HANDED && !attempt.has_queued_predecessors()
}

impl Exclusion {
    pub(super) const fn new(order: Order) -> Self {
        Self { aqs: Aqs::with_policy(FREE, order as u8).of_type("Mutex") }
    }

    pub(super) fn is_fair(&self) -> bool {
        Order::of(&self.aqs) == Order::Fair
    }

    /// A lock that is on its way to a waiter counts as locked.
    #[inline]
    pub(super) fn is_locked(&self) -> bool {
        !is_open_to(self.aqs.state(), Attempt::newcomer(&self.aqs))
    }

    /// Takes the lock first, and gives it back if it should have queued. A load before the write would
    /// fetch the cache line twice, if another core had it last.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn lock(&self) {
        if !self.aqs.compare_and_set_state(FREE, LOCKED) {
            self.wait();
        } else if self.aqs.has_waiters() {
            self.keep_or_queue();
        } else {
            self.note(Attempt::barging().before(Wait::FOREVER));
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait(&self) {
        self.acquire(());
    }

    /// For a caller that has taken the lock while others are queued.
    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn keep_or_queue(&self) {
        if Order::of(&self.aqs).must_queue(Attempt::newcomer(&self.aqs)) {
            self.release_to(FREE);
            self.wait();
        } else {
            self.note(Attempt::barging().before(Wait::FOREVER));
        }
    }

    /// Passes the queue, but not a hand-over.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_lock(&self) -> bool {
        self.take(Attempt::newcomer(&self.aqs)) || self.take_reserved()
    }

    #[inline(always)]
    fn take(&self, attempt: Attempt<'_>) -> bool {
        let state = self.aqs.state();
        let is_taken = is_open_to(state, attempt) && self.aqs.compare_and_set_state(state, LOCKED);
        if is_taken {
            self.note(attempt);
        }
        is_taken
    }

    #[inline(always)]
    pub(super) fn note(&self, attempt: Attempt<'_>) {
        self.aqs.note_acquired(HOLD, attempt);
    }

    #[inline]
    pub(super) fn unlock_fairly(&self) {
        self.aqs.note_releasing(HOLD);
        self.release_to(if self.aqs.has_waiters() { HANDED } else { FREE });
    }

    #[inline]
    fn release_to(&self, state: u64) {
        self.aqs.set_state(state);
        self.aqs.wake();
    }
}

/// `lock_api` makes the `Arc` guard of a mutex only through `try_lock`, which is not told whose turn
/// it is. So a task whose turn it is reserves the hand-over for its thread, and then calls `try_lock`.
impl Exclusion {
    /// Whether `attempt` may go on to `try_lock`, which must then follow at once.
    #[inline]
    pub(super) fn prepare_try_lock(&self, attempt: Attempt<'_>) -> bool {
        !Order::of(&self.aqs).must_queue(attempt)
            && (self.aqs.state() != HANDED
                || !attempt.has_queued_predecessors()
                    && self.aqs.compare_and_set_state(HANDED, reservation()))
    }

    #[inline]
    fn take_reserved(&self) -> bool {
        let state = self.aqs.state();
        state > HANDED && state == reservation() && self.aqs.compare_and_set_state(state, LOCKED)
    }
}

/// The state of a mutex that is reserved for the calling thread. Exclusion does not rest on the id in
/// it, which another copy of this crate may also give out: the thread must still win a compare-and-swap.
#[cold]
fn reservation() -> u64 {
    HANDED + ThreadId::current().as_u64()
}
