//! A Condition's list: nodes that wait for a signal, and their move to a synchronizer's queue.

use std::ptr::{self, NonNull};

use super::line::Queue;
use super::list::List;
use super::node::{Node, Status};
use crate::locked::{Guard, Locked};
use crate::sys::Cell;

/// Has a lock of its own, since nothing proves that its users hold theirs. That lock is taken
/// before a queue's, never after.
pub(crate) struct SignalList(Locked<Waiters>);

struct Waiters {
    list: List,
    /// The address of the queue that the waiters go back to. They borrow it, so it cannot move
    /// while the list has any.
    queue: Cell<usize>,
}

/// The list has waiters that belong to another queue.
pub(crate) struct OtherLock;

impl SignalList {
    pub(crate) const fn new() -> Self {
        Self(Locked::new(Waiters { list: List::new(), queue: Cell::new(0) }, ()))
    }

    fn lock_for(&self, queue: &Queue) -> Result<Guard<'_, Waiters>, OtherLock> {
        let (waiters, address) = (self.0.lock(), ptr::from_ref(queue).addr());
        if waiters.list.first().is_none() {
            waiters.queue.set(address);
        }
        if waiters.queue.get() == address { Ok(waiters) } else { Err(OtherLock) }
    }

    /// # Safety
    /// `node` has the CONDITION status and is in no list. It stays alive and in place until
    /// `withdraw` returns true or it has left `queue`, and `queue` does as long (invariant 1).
    pub(crate) unsafe fn push(&self, queue: &Queue, node: &Node) -> Result<(), OtherLock> {
        // SAFETY: the caller's promise.
        self.lock_for(queue).map(|waiters| unsafe { waiters.list.push_back(node) })
    }

    /// Takes `node` out, unless a signal has won it: then it is in its queue on return.
    ///
    /// # Safety
    /// `node` was pushed to this list, and has not been withdrawn.
    pub(crate) unsafe fn withdraw(&self, node: &Node) -> bool {
        let cancelled = node.end_condition_as(Status::Cancelled);
        // Taken either way, to wait out a signal that is still moving the node.
        let waiters = self.0.lock();
        if cancelled {
            // SAFETY: only a signal that wins a node unlinks it (invariant 6).
            unsafe { waiters.list.unlink(node) };
        }
        cancelled
    }

    /// Moves up to `most` waiters to `queue`, oldest first, and returns how many.
    pub(crate) fn signal(&self, queue: &Queue, most: usize) -> Result<usize, OtherLock> {
        let waiters = self.lock_for(queue)?;
        let mut moved = 0;
        while moved < most
            && let Some(node) =
                waiters.list.iter().find(|node| node.end_condition_as(Status::Waiting))
        {
            // SAFETY: the node is in this list. Having lost it to the signal, its owner stays
            // until it has left `queue` (invariant 6), which `lock_for` found to be the owner's.
            unsafe {
                waiters.list.unlink(node);
                queue.transfer(NonNull::from(node));
            }
            moved += 1;
        }
        Ok(moved)
    }

    pub(crate) fn len_for(&self, queue: &Queue) -> Result<usize, OtherLock> {
        self.lock_for(queue).map(|waiters| waiters.len())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.lock().len()
    }
}

impl Waiters {
    fn len(&self) -> usize {
        self.list.iter().filter(|node| node.is(Status::Condition)).count()
    }
}
