//! A place in the queue, and the one step that threads, tasks and Condition waits all take there.

use std::mem;

use crate::attempt::{Attempt, Grant};
use crate::hook::AnyHook;
use crate::queue::{Flag, Node, Queue, Status};

/// What a waiter will do if it is refused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfRefused {
    /// It keeps its turn, and tries again soon.
    Poll,
    Sleep,
}

/// Stands for a node's being in a queue. Dropping it, on any path, cancels the wait.
pub(crate) struct Waiter<'a> {
    queue: &'a Queue,
    node: &'a Node,
}

impl<'a> Waiter<'a> {
    /// # Safety
    /// `node` is in no list, and stays alive and in place until a `Waiter` for it has acquired or
    /// been dropped (invariant 1).
    #[inline]
    pub(crate) unsafe fn join(queue: &'a Queue, node: &'a Node) -> Self {
        // SAFETY: the caller's promise.
        unsafe { queue.enqueue(node) };
        Self { queue, node }
    }

    /// # Safety
    /// `node` has no other `Waiter`, and is in `queue` for whoever next takes the queue's lock.
    #[inline]
    pub(crate) unsafe fn resume(queue: &'a Queue, node: &'a Node) -> Self {
        Self { queue, node }
    }

    pub(crate) fn queue(&self) -> &'a Queue {
        self.queue
    }

    pub(crate) fn node(&self) -> &'a Node {
        self.node
    }

    /// Calls the hook if this waiter may, and leaves the queue if the hook grants.
    #[inline]
    pub(crate) fn take_turn(
        self,
        hook: &mut dyn AnyHook,
        if_refused: IfRefused,
    ) -> Result<(), Self> {
        let (queue, node) = (self.queue, self.node);
        let status = node.status_without_lock();
        // SAFETY: the node is in the queue, by the promise made to `join` or `resume`.
        let turn = (status == Status::Admitted).then(|| unsafe { queue.confirm(node) }).flatten();
        let attempt = match turn {
            Some(turn) => Attempt::admitted(turn),
            None if status == Status::Keyed => Attempt::barging(),
            None if node.has(Flag::Barges) => Attempt::first(queue, node.mode),
            None => return Err(self),
        };
        let grant = hook.attempt(attempt);
        if grant.is_granted() {
            mem::forget(self);
            // SAFETY: as above, and only this `Waiter` unlinks the node.
            unsafe { queue.set_head_and_propagate(node, grant == Grant::More, turn.is_some()) };
            return Ok(());
        }
        if turn.is_some() && if_refused == IfRefused::Sleep {
            // SAFETY: as above.
            unsafe { queue.refuse(node) };
        }
        Err(self)
    }

    /// Gives a placeholder the need of its hook, which has refused it once.
    #[cfg(feature = "tokio")]
    pub(crate) fn declare(&self, need: crate::need::Need) {
        // SAFETY: the node is in the queue, by the promise made to `join` or `resume`.
        unsafe { self.queue.declare(self.node, need) }
    }
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        // SAFETY: the node is in the queue, by the promise made to `join` or `resume`.
        unsafe { self.queue.cancel(self.node) }
    }
}
