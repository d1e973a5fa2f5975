//! Which locks the calling thread or task holds, found without a look at all of its slots.

use std::cell::Cell;

use arrayvec::ArrayVec;

use crate::diagnostics::hold::{ALL_KEYS, Hold};
use crate::diagnostics::on::call::Origin;
use crate::diagnostics::on::facts::Site;
use crate::diagnostics::on::ids::{Actor, LockId, Task};
use crate::diagnostics::on::state::holds;
use crate::diagnostics::on::state::record::Held;
use crate::diagnostics::on::state::threads::{self, SLOTS};
use crate::thread::id::ThreadId;

/// From how many of a caller's latest holds in records an edge is added. The earlier ones lead to
/// these already, and an edge from each would make taking N locks cost N squared.
const LATEST_HOLDS: usize = 16;

thread_local! {
    /// A bit for each of the thread's slots that may be filled.
    static FILLED_SLOTS: Cell<u64> = const { Cell::new(0) };
    /// Whether the thread may have holds in records.
    static USES_RECORDS: Cell<bool> = const { Cell::new(false) };
}

#[inline]
pub(crate) fn note_slot_filled(lock: LockId) {
    FILLED_SLOTS.set(FILLED_SLOTS.get() | 1 << lock.place(SLOTS));
}

/// Whether the calling thread is known to hold nothing.
#[inline]
pub(crate) fn holds_nothing() -> bool {
    let mut holds_some = USES_RECORDS.get();
    each_filled_slot(|_| holds_some = true);
    !holds_some
}

#[inline]
fn each_filled_slot(mut visit: impl FnMut((LockId, Hold, Site))) {
    let mut filled = FILLED_SLOTS.get();
    while filled != 0 {
        let index = filled.trailing_zeros() as usize;
        filled &= filled - 1;
        match threads::own().and_then(|table| table.slots[index].read()) {
            Some(hold) => visit(hold),
            None => FILLED_SLOTS.set(FILLED_SLOTS.get() & !(1 << index)),
        }
    }
}

#[inline]
pub(crate) fn note_record_used() {
    USES_RECORDS.set(true);
}

pub(super) type OwnHolds = ArrayVec<(LockId, Site), { SLOTS + 2 * LATEST_HOLDS }>;

/// The locks that the caller holds, and where it took them.
#[inline]
pub(super) fn add_own_holds(held: &mut OwnHolds, origin: Origin, task: Option<Task>) {
    // A guard that the thread has taken, and that can be sent, may be another task's by now.
    let is_threads_own = |is_sendable: bool| origin.waker.is_none() || !is_sendable;
    each_filled_slot(|(lock, hold, site)| {
        held.extend(is_threads_own(hold.is_sendable).then_some((lock, site)));
    });
    let mut add_noted = |actor, is_own: &dyn Fn(&Held) -> bool| {
        holds::of(actor, |holds| {
            let latest = holds.newest_first().take(LATEST_HOLDS).map(|(_, held)| held);
            let own = latest.filter(|it| it.hold.keys == ALL_KEYS && is_own(it));
            held.extend(own.map(|it| (it.lock, it.site)));
        })
    };
    if USES_RECORDS.get() {
        let is_own = |held: &Held| is_threads_own(held.hold.is_sendable);
        USES_RECORDS.set(add_noted(Actor::Thread(ThreadId::current()), &is_own).is_some());
    }
    if let Some(task) = task {
        // The futures of a `FuturesUnordered` share a task of tokio's, and have a waker each.
        let is_own = |held: &Held| held.waker.zip(origin.waker).is_none_or(|(a, b)| a == b);
        add_noted(Actor::Task(task), &is_own);
    }
}
