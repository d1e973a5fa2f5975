//! A place in the queue, and the one step that threads, tasks and Condition waits all take there.

use std::mem::ManuallyDrop;

use crate::attempt::{Attempt, Grant};
use crate::hook::AnyHook;
use crate::queue::{Node, Queue, Status};

/// What a waiter will do if it is refused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfRefused {
    Poll,
    Sleep,
}

/// Stands for a node's being in a queue. Dropping it, on any path, cancels the wait.
pub(crate) struct Waiter<'a> {
    queue: &'a Queue,
    node: &'a Node,
    /// Whether the attempt in progress began as the first waiter's.
    was_first: bool,
}

impl<'a> Waiter<'a> {
    /// # Safety
    /// `node` is in no list, and stays alive and in place until a `Waiter` for it has acquired or
    /// been dropped (invariant 1).
    pub(crate) unsafe fn join(queue: &'a Queue, node: &'a Node) -> Self {
        // SAFETY: the caller's promise, which the first call makes that of the second.
        unsafe {
            queue.enqueue(node);
            Self::resume(queue, node)
        }
    }

    /// # Safety
    /// `node` has no other `Waiter`, and is in `queue` for whoever next takes the queue's lock.
    pub(crate) unsafe fn resume(queue: &'a Queue, node: &'a Node) -> Self {
        Self { queue, node, was_first: false }
    }

    pub(crate) fn node(&self) -> &'a Node {
        self.node
    }

    /// Calls the hook if it is this waiter's turn, and leaves the queue if it grants.
    pub(crate) fn take_turn(
        mut self,
        hook: &mut dyn AnyHook,
        if_refused: IfRefused,
    ) -> Result<(), Self> {
        let (queue, node) = (self.queue, self.node);
        let status = node.status();
        let attempt = match (status, if_refused) {
            (Status::First, IfRefused::Poll) => {
                queue.head().consume_releases();
                Attempt::barging()
            }
            (Status::First, IfRefused::Sleep) => {
                queue.head().request_signal();
                Attempt::barging()
            }
            (Status::Admitted, _) => Attempt::barging(),
            // SAFETY: the node is in the queue, by the promise made to `join` or `resume`.
            (Status::Promised, _) if unsafe { queue.confirm(node) } => Attempt::barging(),
            (Status::Waiting, _) if node.barges => Attempt::outside(queue),
            _ => return Err(self),
        };
        self.was_first = status == Status::First;
        let grant = hook.attempt(attempt);
        if grant.is_granted() {
            let was_first = ManuallyDrop::new(self).was_first;
            // SAFETY: as above, and only this `Waiter` unlinks the node.
            unsafe { queue.set_head_and_propagate(node, grant == Grant::More, was_first) };
            return Ok(());
        }
        let was_first = std::mem::take(&mut self.was_first);
        let was_displaced = was_first && !node.is(Status::First);
        if was_displaced || if_refused == IfRefused::Sleep && status != Status::Waiting {
            // SAFETY: as above.
            unsafe { queue.refuse(node, was_first) };
        }
        Err(self)
    }
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        // SAFETY: the node is in the queue, by the promise made to `join` or `resume`.
        unsafe { self.queue.cancel(self.node, self.was_first) }
    }
}
