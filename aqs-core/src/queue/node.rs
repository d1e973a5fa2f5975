//! One waiter's place in a list.

use std::marker::PhantomPinned;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::task::Waker;
use std::time::Instant;

use super::wakeup::{Wakeup, contain_panic};
use crate::sys::{AtomicU32, Cell};
use crate::thread::id::ThreadId;
use crate::thread::parker::Parker;

/// Which hook a waiter calls.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Exclusive,
    Shared,
    /// Exclusive, and ahead of everyone already queued.
    AtFront,
}

#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum Status {
    /// Behind someone in a synchronizer's queue, or on its way there.
    Waiting,
    /// First in a synchronizer's queue: the one waiter that calls its hook.
    First,
    /// CONDITION: waiting for a signal, and not yet in the synchronizer's queue.
    Condition,
    /// CANCELLED: gave up on its Condition, and is about to unlink itself. Signals pass it by.
    Cancelled,
}

/// Lives on its thread's stack or in its pinned future.
pub(crate) struct Node {
    /// Guarded by the lock of the list that the node is in.
    pub(super) prev: Cell<NonNull<Node>>,
    /// Likewise.
    pub(super) next: Cell<NonNull<Node>>,
    /// Likewise. A wake-up takes it.
    pub(super) waker: Cell<Option<Waker>>,
    /// Likewise. Whether it came from a Condition, and has not yet been woken ahead of its turn.
    pub(super) may_rouse: Cell<bool>,
    /// When its hook first refused it as the first waiter. Only the owner touches this.
    pub(crate) first_refused: Cell<Option<Instant>>,
    status: AtomicU32,
    pub(crate) parker: Parker,
    pub(crate) mode: Mode,
    /// `None` for a task.
    pub(super) thread: Option<ThreadId>,
    _linked_by_address: PhantomPinned,
}

impl Node {
    pub(crate) const fn new(mode: Mode, status: Status, thread: Option<ThreadId>) -> Self {
        Self {
            prev: Cell::new(NonNull::dangling()),
            next: Cell::new(NonNull::dangling()),
            waker: Cell::new(None),
            may_rouse: Cell::new(matches!(status, Status::Condition)),
            first_refused: Cell::new(None),
            status: AtomicU32::new(status as u32),
            parker: Parker::new(),
            mode,
            thread,
            _linked_by_address: PhantomPinned,
        }
    }

    pub(crate) fn is(&self, status: Status) -> bool {
        // Acquire: pairs with the Release in `set`, so a first waiter sees the head made for it.
        self.status.load(Acquire) == status as u32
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

    /// Tells the owner to look again. Call it under the list's lock, and send the result after.
    pub(super) fn notify(&self) -> Option<Wakeup> {
        let sleeper = self.parker.notify();
        sleeper.map(Wakeup::Thread).or_else(|| self.waker.take().map(Wakeup::Task))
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
