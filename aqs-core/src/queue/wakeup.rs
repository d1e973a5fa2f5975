//! Sending wake-ups, which happens after the list's lock is released (invariant 3).

use std::task::Waker;

use arrayvec::ArrayVec;

use super::list::List;
use super::locked_queue::LockedQueue;
use super::node::{Flag, Node};
use super::summary::WAKE_DUE;
use crate::locked::Guard;
use crate::sys;
use crate::thread::parker::Sleeper;
use crate::unwind::contain;

#[must_use]
pub(super) enum Wakeup {
    Thread(Sleeper),
    Task(Waker),
}

impl Wakeup {
    #[inline]
    fn send(self) {
        match self {
            Self::Thread(sleeper) => sleeper.wake(),
            Self::Task(waker) => _ = contain(|| waker.wake()),
        }
    }
}

/// As many as are gathered under one hold of a list's lock. Taking it again costs less than one of
/// them, while room for more would be paid for by every call.
const BATCH: usize = if sys::MODELLED { 2 } else { 8 };

/// The wake-ups that one call has to send.
pub(super) struct Wakeups {
    batch: ArrayVec<Wakeup, BATCH>,
    /// How many nodes it has flagged `WakeDue`. It wakes that many flagged nodes and no more, so
    /// the releases that come after it cannot keep it busy.
    owed: usize,
}

impl Wakeups {
    #[inline]
    pub(super) fn new() -> Self {
        Self { batch: ArrayVec::new(), owed: 0 }
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.batch.is_full()
    }

    /// The batch is not full, and the lock of the node's list is held.
    #[inline]
    pub(super) fn add(&mut self, node: &Node) {
        match (node.notify(), self.batch.last()) {
            // One system call wakes all who sleep on a sequence.
            (Some(Wakeup::Thread(new)), Some(Wakeup::Thread(last))) if new == *last => {}
            (wakeup, _) => self.batch.extend(wakeup),
        }
    }

    #[inline]
    pub(super) fn send_batch(&mut self) {
        if !self.batch.is_empty() {
            self.batch.drain(..).for_each(Wakeup::send);
        }
    }

    /// Sends the batch, and then what is owed to the nodes of the queue that `lock` locks.
    #[inline]
    pub(super) fn send<'a>(&mut self, lock: impl Fn() -> Guard<'a, List>) {
        self.send_batch();
        while self.owed > 0 {
            self.gather_owed(&lock());
            self.send_batch();
        }
    }

    #[cold]
    fn gather_owed(&mut self, list: &List) {
        while self.owed > 0 && !self.is_full() {
            // A waiter that has left has taken its flag with it.
            let Some(node) = list.find_next(None, |run| run.has_any(WAKE_DUE)) else {
                self.owed = 0;
                return;
            };
            node.set_flag(Flag::WakeDue, false);
            list.refresh(node);
            self.add(node);
            self.owed -= 1;
        }
    }
}

impl LockedQueue<'_> {
    /// Has the owner of `node` look at it again.
    #[inline]
    pub(super) fn wake(&mut self, node: &Node) {
        if !self.wakeups.is_full() {
            self.wakeups.add(node);
        } else if !node.has(Flag::WakeDue) {
            self.list.index_through(node);
            node.set_flag(Flag::WakeDue, true);
            self.list.refresh(node);
            self.wakeups.owed += 1;
        }
    }
}
