//! The rule of a `RwLock`. A `Mutex` uses the exclusive half alone.
//!
//! | Bits       | Mean                                                                     |
//! |------------|--------------------------------------------------------------------------|
//! | WRITER     | There is an exclusive hold.                                              |
//! | UPGRADABLE | There is an upgradable hold.                                             |
//! | HANDED     | A fair unlock has left the next hold to the queue, if anyone is in it.   |
//! | the rest   | The number of read holds. Beside WRITER they count nothing.              |
//!
//! A reader adds itself without a compare-and-swap, so readers never have to try again. One that
//! finds it has added itself to a writer leaves that be: a write hold ends by overwriting the state.

use aqs_core::{Aqs, Attempt, Exclusive, Grant, Hook, Need, Owned, QueuedSynchronizer, Request};
use aqs_core::{Shared, ThreadId, Wait, diagnostics};
use lock_api::GuardSend;

use crate::common::queue_order::Order;

const FREE: u64 = 0;
const WRITER: u64 = 1 << 0;
const UPGRADABLE: u64 = 1 << 1;
const HANDED: u64 = 1 << 2;
/// One read hold. Leaking a read guard every nanosecond would take 73 years to overflow.
const READER: u64 = 1 << 3;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub(super) enum Hold {
    Read = READER,
    Upgradable = UPGRADABLE,
    Write = WRITER,
}

impl Hold {
    #[inline]
    fn noted(self) -> diagnostics::Hold {
        let hold = match self {
            Self::Read => diagnostics::Hold::SHARED,
            Self::Upgradable => diagnostics::Hold::UPGRADABLE,
            Self::Write => diagnostics::Hold::EXCLUSIVE,
        };
        hold.sendable()
    }
}

pub(super) struct Count {
    /// Its policy is the `Order`.
    pub(super) aqs: Aqs,
}

/// Reaches the strategy under a lock of `lock_api`. Its users release nothing through it.
pub(super) trait HasStrategy {
    fn strategy(&self) -> &Count;
}

impl QueuedSynchronizer for Count {
    type Arg = ();

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Shared for Count {
    #[inline(always)]
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        let granted = !self.order().reader_must_queue(attempt) && self.take(Hold::Read, attempt);
        if granted { Grant::Last } else { Grant::Denied }
    }

    /// The queue wakes all the readers at its front, so none need wake the next.
    fn shared_need(&self, (): ()) -> Need {
        Need::equal_to(0).in_field(WRITER)
    }

    #[inline]
    fn try_release_shared(&self, (): ()) -> bool {
        self.aqs.note_releasing(Hold::Read.noted());
        self.remove_reader()
    }
}

impl Exclusive for Count {
    #[inline]
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        !self.order().must_queue(attempt) && self.take(Hold::Write, attempt)
    }

    #[inline]
    fn try_release(&self, (): ()) -> bool {
        self.aqs.note_releasing(Hold::Write.noted());
        self.aqs.set_state(FREE);
        true
    }

    #[inline]
    fn excludes_everyone(&self) -> bool {
        true
    }
}

impl Owned for Count {
    /// There is no owner. A Condition gets here only through a guard, which proves the hold.
    #[inline]
    fn current_holds(&self) -> Option<()> {
        self.is_write_locked().then_some(())
    }

    fn lets_signalled_barge(&self) -> bool {
        !self.is_fair()
    }
}

/// Whether `state` keeps the next hold for someone who is queued ahead of `attempt`.
#[inline]
fn is_for_another(state: u64, attempt: Attempt<'_>) -> bool {
    state & HANDED != 0 && attempt.has_queued_predecessors()
}

impl Count {
    pub(super) const fn new(type_name: &'static str, order: Order) -> Self {
        Self { aqs: Aqs::with_policy(FREE, order as u8).of_type(type_name) }
    }

    #[inline]
    fn order(&self) -> Order {
        if self.aqs.policy() == Order::Fair as u8 { Order::Fair } else { Order::Barging }
    }

    /// Takes the state first, and asks afterwards whether it may. A look before the write would
    /// fetch the cache line twice, if another core had it last.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn write(&self) {
        if !self.aqs.compare_and_set_state(FREE, WRITER) {
            self.wait_to_write();
        } else if self.aqs.has_waiters() {
            self.write_past_the_queue();
        } else {
            self.note(Hold::Write, Attempt::barging());
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn wait_to_write(&self) {
        self.acquire(());
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn write_past_the_queue(&self) {
        if self.order().must_queue(Attempt::newcomer(&self.aqs)) {
            self.exchange(Hold::Write, FREE);
            self.wait_to_write();
        } else {
            self.note(Hold::Write, Attempt::barging());
        }
    }

    /// Likewise.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn read(&self) {
        let old = self.aqs.add_to_state(READER.cast_signed());
        if old & (WRITER | HANDED) != 0 || self.aqs.has_waiters() {
            self.read_in_company(old);
        } else {
            self.note(Hold::Read, Attempt::barging());
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn read_in_company(&self, old: u64) {
        let attempt = Attempt::newcomer(&self.aqs);
        if old & WRITER == 0 && self.order().reader_must_queue(attempt) {
            self.retreat();
        } else if old & (WRITER | HANDED) == 0 || self.keep_read(old, is_for_another(old, attempt))
        {
            return self.note(Hold::Read, attempt);
        }
        self.acquire_shared(());
    }

    pub(super) fn is_fair(&self) -> bool {
        self.order() == Order::Fair
    }

    /// A lock that is on its way to a waiter counts as locked.
    #[inline]
    pub(super) fn is_locked(&self) -> bool {
        let state = self.aqs.state();
        state & !HANDED != FREE || is_for_another(state, Attempt::newcomer(&self.aqs))
    }

    #[inline]
    pub(super) fn is_write_locked(&self) -> bool {
        self.aqs.state() & WRITER != 0
    }

    /// An upgradable hold is one of them.
    pub(super) fn read_holds(&self) -> u64 {
        let state = self.aqs.state();
        if state & WRITER == 0 { state / READER + u64::from(state & UPGRADABLE != 0) } else { 0 }
    }

    /// Passes the queue, but not a hand-over.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn try_take(&self, hold: Hold) -> bool {
        self.take(hold, Attempt::newcomer(&self.aqs))
    }

    #[inline(always)]
    fn take(&self, hold: Hold, attempt: Attempt<'_>) -> bool {
        let is_taken = match hold {
            Hold::Read => self.take_read(attempt),
            Hold::Upgradable => self.take_upgradable(attempt),
            Hold::Write => self.take_write(attempt),
        };
        if is_taken {
            self.note(hold, attempt);
        }
        is_taken
    }

    #[inline(always)]
    pub(super) fn note(&self, hold: Hold, attempt: Attempt<'_>) {
        self.aqs.note_acquired(hold.noted(), attempt);
    }

    /// Takes back a read hold that its reader may not keep.
    fn retreat(&self) {
        if self.remove_reader() {
            self.aqs.wake();
        }
    }

    /// Returns whether no reader is left.
    #[inline]
    fn remove_reader(&self) -> bool {
        self.aqs.add_to_state(-READER.cast_signed()) < 2 * READER
    }

    #[inline]
    fn take_write(&self, attempt: Attempt<'_>) -> bool {
        let state = self.aqs.state();
        state & !HANDED == FREE
            && !is_for_another(state, attempt)
            && self.aqs.compare_and_set_state(state, WRITER)
    }

    #[inline]
    fn take_read(&self, attempt: Attempt<'_>) -> bool {
        // Looks first, so that waiting readers leave the writer its cache line.
        let state = self.aqs.state();
        if state & WRITER != 0 || is_for_another(state, attempt) {
            return false;
        }
        let old = self.aqs.add_to_state(READER.cast_signed());
        old & (WRITER | HANDED) == 0 || self.keep_read(old, is_for_another(old, attempt))
    }

    /// Whether a reader that has added itself to `old` has a hold.
    #[cold]
    #[inline(never)]
    fn keep_read(&self, old: u64, is_for_another: bool) -> bool {
        if old & WRITER != 0 {
            return false;
        }
        if is_for_another {
            self.retreat();
            return false;
        }
        self.aqs.update_state(|state| Some(state & !HANDED)).is_ok()
    }

    #[inline]
    fn take_upgradable(&self, attempt: Attempt<'_>) -> bool {
        let is_open = |state| state & (WRITER | UPGRADABLE) == 0 && !is_for_another(state, attempt);
        self.aqs
            .update_state(|state| is_open(state).then_some(state & !HANDED | UPGRADABLE))
            .is_ok()
    }

    /// Unless the lock is fair, readers pass it while it waits for another upgradable hold to end.
    #[inline]
    pub(super) fn upgradable(&self) -> Request<'_, impl Hook<Output = ()>> {
        let request = self.aqs.request(|attempt| {
            (!self.order().reader_must_queue(attempt) && self.take(Hold::Upgradable, attempt))
                .then_some(())
        });
        let need = Need::bits(WRITER | UPGRADABLE);
        request.for_upgradable().needing(if self.is_fair() { need } else { need.passable() })
    }

    /// For the upgradable holder. It goes to the front, since queued writers wait for its hold.
    #[inline]
    pub(super) fn upgrade(&self) -> Request<'_, impl Hook<Output = ()>> {
        let is_alone = |state| (state & !HANDED == UPGRADABLE).then_some(WRITER);
        let note = move |_| self.aqs.note_converted(Hold::Upgradable.noted(), Hold::Write.noted());
        self.aqs.request(move |_| self.aqs.update_state(is_alone).ok().map(note)).at_front()
    }

    /// A timed acquire as `lock_api` has it, which ignores interrupts.
    #[inline]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(super) fn take_within(&self, hold: Hold, wait: Wait) -> Option<GuardSend> {
        let wait = wait.ignoring_interrupts();
        let taken = match hold {
            Hold::Read => self.acquire_shared_with((), wait),
            Hold::Upgradable => self.upgradable().wait_with(wait),
            Hold::Write => self.acquire_with((), wait),
        };
        taken.is_ok().then(GuardSend::new)
    }

    /// Gives up the caller's `hold` and, in the same step, adds `rest` to the state.
    #[inline]
    fn exchange(&self, hold: Hold, rest: u64) {
        if hold == Hold::Write {
            self.aqs.set_state(rest);
        } else {
            // HANDED may be set already, and must not carry.
            let (handed, gained) = (rest & HANDED, rest & !HANDED);
            _ = self.aqs.update_state(|state| Some((state - hold as u64 + gained) | handed));
        }
        self.aqs.wake();
    }

    #[inline]
    pub(super) fn release_upgradable(&self) {
        self.aqs.note_releasing(Hold::Upgradable.noted());
        self.exchange(Hold::Upgradable, FREE);
    }

    #[inline]
    pub(super) fn downgrade(&self, from: Hold, to: Hold) {
        self.aqs.note_converted(from.noted(), to.noted());
        self.exchange(from, to as u64);
    }

    #[inline]
    pub(super) fn release_fairly(&self, hold: Hold) {
        self.aqs.note_releasing(hold.noted());
        self.exchange(hold, if self.aqs.has_waiters() { HANDED } else { FREE });
    }
}

/// `lock_api` makes the `Arc` guard of a mutex only through `try_lock`, which is not told whose turn
/// it is. So a task earmarks a hand-over for its thread, and then calls that.
impl Count {
    /// Whether `attempt` may go on to `try_lock`, which must then follow at once.
    #[inline]
    pub(super) fn prepare_try_lock(&self, attempt: Attempt<'_>) -> bool {
        !self.order().must_queue(attempt)
            && (self.aqs.state() != HANDED
                || !attempt.has_queued_predecessors()
                    && self.aqs.compare_and_set_state(HANDED, earmark()))
    }

    #[inline]
    pub(super) fn take_earmarked(&self) -> bool {
        let state = self.aqs.state();
        state & HANDED != 0 && state == earmark() && self.aqs.compare_and_set_state(state, WRITER)
    }
}

/// A write hold with the calling thread's id on it. Exclusion does not rest on the id: whoever has
/// it must still win a compare-and-swap.
#[cold]
fn earmark() -> u64 {
    (ThreadId::current().as_u64() * READER) | HANDED | WRITER
}
