//! One waiter's place in a list.

use std::marker::PhantomPinned;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::task::Waker;
use std::time::Instant;

use super::ledger::Ledger;
use super::wakeup::{Wakeup, contain_panic};
use crate::need::Need;
use crate::sys::{AtomicU32, Cell};
use crate::thread::id::ThreadId;
use crate::thread::parker::Parker;

/// How a waiter counts in the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Exclusive,
    Shared,
    /// Exclusive, and ahead of everyone already queued.
    AtFront,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Status {
    /// In a synchronizer's queue, and not to call its hook.
    Waiting,
    /// First in the queue and without a need: it calls its hook after every release.
    First,
    /// Its need was met: it calls its hook.
    Admitted,
    /// Likewise, once it has checked that there are still units enough for those ahead.
    Promised,
    /// CONDITION: waiting for a signal, and not yet in the synchronizer's queue.
    Condition,
    /// CANCELLED: gave up on its Condition, and is about to unlink itself. Signals pass it by.
    Cancelled,
    /// Won by a signal, and still in the Condition's list.
    Signalled,
    /// Won by a signal, and in no list: it acquires as a newcomer.
    Dismissed,
}

pub(super) type Link = Option<NonNull<Node>>;

/// Lives on its thread's stack or in its pinned future. The lock of the list that it is in guards
/// every cell.
pub(crate) struct Node {
    pub(super) prev: Cell<NonNull<Node>>,
    pub(super) next: Cell<NonNull<Node>>,
    pub(super) parent: Cell<Link>,
    /// In the index: those that rank before it, and the rest.
    pub(super) children: Cell<[Link; 2]>,
    pub(super) need: Cell<Need>,
    /// Rises towards the back, among the nodes of one rank.
    pub(super) ticket: Cell<i64>,
    /// The round in which it was last admitted, unless that was taken back.
    pub(super) admitted_in: Cell<u64>,
    /// When it was first refused as the first waiter.
    pub(super) first_refused: Cell<Option<Instant>>,
    /// A wake-up takes it.
    pub(super) waker: Cell<Option<Waker>>,
    /// Whether a signal that was not for all has won it. Fixed once it has left the Condition.
    pub(super) sole_signal: Cell<bool>,
    /// The first node keeps the queue's ledger, which an `Aqs` has no room for.
    pub(super) ledger: Cell<Ledger<Node>>,
    status: AtomicU32,
    pub(crate) parker: Parker,
    pub(crate) mode: Mode,
    /// Whether, once signalled, it tries as a newcomer does.
    pub(crate) barges: bool,
    /// `None` for a task.
    pub(super) thread: Option<ThreadId>,
    _linked_by_address: PhantomPinned,
}

impl Node {
    /// The rounds of a ledger never get this far.
    pub(super) const NEVER_ADMITTED: u64 = u64::MAX;

    #[inline(always)]
    pub(crate) fn new(mode: Mode, need: Need, thread: Option<ThreadId>) -> Self {
        Self::with_status(Status::Waiting, mode, need, thread)
    }

    pub(crate) fn for_condition(need: Need, barges: bool, thread: Option<ThreadId>) -> Self {
        Self { barges, ..Self::with_status(Status::Condition, Mode::Exclusive, need, thread) }
    }

    #[inline(always)]
    fn with_status(status: Status, mode: Mode, need: Need, thread: Option<ThreadId>) -> Self {
        Self {
            prev: Cell::new(NonNull::dangling()),
            next: Cell::new(NonNull::dangling()),
            parent: Cell::new(None),
            children: Cell::new([None; 2]),
            need: Cell::new(if mode == Mode::AtFront { need.ranked(0) } else { need }),
            ticket: Cell::new(0),
            admitted_in: Cell::new(Self::NEVER_ADMITTED),
            first_refused: Cell::new(None),
            waker: Cell::new(None),
            sole_signal: Cell::new(false),
            ledger: Cell::new(Ledger::new()),
            status: AtomicU32::new(status as u32),
            parker: Parker::new(),
            mode,
            barges: false,
            thread,
            _linked_by_address: PhantomPinned,
        }
    }

    pub(crate) fn status(&self) -> Status {
        use Status::*;
        const ALL: [Status; 8] =
            [Waiting, First, Admitted, Promised, Condition, Cancelled, Signalled, Dismissed];
        // Acquire: pairs with the Release in `set`, so a waiter sees the head that was made for it
        // and the state that admitted it.
        ALL[self.status.load(Acquire) as usize % ALL.len()]
    }

    pub(crate) fn is(&self, status: Status) -> bool {
        self.status() == status
    }

    pub(crate) fn is_admitted(&self) -> bool {
        matches!(self.status(), Status::Admitted | Status::Promised)
    }

    pub(super) fn set(&self, status: Status) {
        self.status.store(status as u32, Release);
    }

    /// The one atomic step that decides between a signal and a timeout or an interrupt.
    pub(super) fn end_condition_as(&self, status: Status) -> bool {
        // Relaxed: winner and loser both go on through a list's lock.
        self.status
            .compare_exchange(Status::Condition as u32, status as u32, Relaxed, Relaxed)
            .is_ok()
    }

    /// For the owner, once the node has left its Condition's list.
    pub(crate) fn had_sole_signal(&self) -> bool {
        self.sole_signal.get()
    }

    pub(super) fn link(&self) -> Link {
        Some(NonNull::from(self))
    }

    pub(super) fn rank(&self) -> u64 {
        self.need.get().rank
    }

    /// Both are in one queue.
    pub(super) fn is_ahead_of(&self, other: &Self) -> bool {
        (self.rank(), self.ticket.get()) < (other.rank(), other.ticket.get())
    }

    pub(super) fn has_need(&self) -> bool {
        !self.need.get().is_turn()
    }

    /// Whether nobody behind it may be admitted.
    pub(super) fn bars_the_way(&self) -> bool {
        !self.need.get().is_passable && !self.is_admitted()
    }

    /// Tells the owner to look again. Call it under the list's lock, and send the result after.
    #[inline(always)]
    pub(super) fn notify(&self) -> Option<Wakeup> {
        if self.thread.is_some() {
            return self.parker.notify().map(Wakeup::Thread);
        }
        self.parker.leave_token();
        self.waker.take().map(Wakeup::Task)
    }

    /// For the owner, before the node joins a list.
    pub(crate) fn with_waker(&self, waker: Waker) -> &Self {
        self.waker.set(Some(waker));
        self
    }

    /// Gives a task's node its waker, and then drops `lock`, which guards the node. Returns false
    /// if a wake-up has come since the node last took its token.
    pub(super) fn set_waker<L>(&self, waker: Waker, lock: L) -> bool {
        let (old, in_time) = (self.waker.replace(Some(waker)), !self.parker.has_token());
        drop(lock);
        contain_panic(|| drop(old));
        in_time
    }

    /// For the owner, once the node has left its list.
    pub(crate) fn drop_waker(&self) {
        contain_panic(|| drop(self.waker.take()));
    }

    /// Whether waking it costs nothing, because it is a thread that still runs. A hint.
    pub(super) fn is_running(&self) -> bool {
        self.thread.is_some() && !self.parker.is_sleeping()
    }
}
