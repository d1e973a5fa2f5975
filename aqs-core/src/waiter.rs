//! A place in the queue, and the one step that threads, tasks and Condition waits all take there.

use std::mem::ManuallyDrop;
use std::time::Duration;

use crate::aqs::Aqs;
use crate::attempt::{Attempt, Grant};
use crate::queue::{Node, Queue, Status};
use crate::sys;

/// A strategy's hook with its argument, erased so that the slow path is compiled once.
pub(crate) type Hook<'a> = &'a dyn Fn(Attempt<'_>) -> Grant;

/// How long newcomers may pass the first waiter. A forced hand-over can idle the synchronizer for
/// a context switch, some tens of microseconds, so this keeps the loss to a few percent.
const STARVATION: Duration = Duration::from_millis(1);

/// Whether a newcomer's attempt succeeded. `More` wakes a waiter here too, since the grant itself
/// may be what that waiter needs.
#[inline]
pub(crate) fn admit(aqs: &Aqs, grant: Grant) -> bool {
    if grant == Grant::More {
        aqs.queue.wake_first();
    }
    grant.is_granted()
}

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
}

impl<'a> Waiter<'a> {
    /// # Safety
    /// `node` is in no list, and stays alive and in place until a `Waiter` for it has acquired or
    /// been dropped (invariant 1).
    pub(crate) unsafe fn join(queue: &'a Queue, node: &'a Node) -> Self {
        // SAFETY: the caller's promise.
        unsafe { queue.enqueue(node) };
        Self { queue, node }
    }

    /// # Safety
    /// `node` has no other `Waiter`, and is in `queue`. It may instead still be on its way there,
    /// provided that the result is not dropped before the node has been the first.
    pub(crate) unsafe fn resume(queue: &'a Queue, node: &'a Node) -> Self {
        Self { queue, node }
    }

    pub(crate) fn node(&self) -> &'a Node {
        self.node
    }

    /// Calls the hook if this waiter is the first, and leaves the queue if it grants.
    pub(crate) fn take_turn(self, hook: Hook<'_>, if_refused: IfRefused) -> Result<(), Self> {
        if !self.node.is(Status::First) {
            return Err(self);
        }
        match if_refused {
            IfRefused::Poll => self.queue.head().consume_releases(),
            IfRefused::Sleep => self.queue.head().request_signal(),
        }
        let grant = hook(Attempt::barging());
        if grant == Grant::Denied {
            if if_refused == IfRefused::Sleep {
                self.note_refusal();
            }
            return Err(self);
        }
        let this = ManuallyDrop::new(self);
        // SAFETY: only a linked node is ever the first, and only this `Waiter` unlinks it.
        unsafe { this.queue.set_head_and_propagate(this.node, grant == Grant::More) };
        Ok(())
    }

    fn note_refusal(&self) {
        let now = sys::now();
        match self.node.first_refused.get() {
            None => self.node.first_refused.set(Some(now)),
            Some(since) if now.duration_since(since) >= STARVATION => {
                self.queue.head().mark_starving()
            }
            Some(_) => {}
        }
    }
}

impl Drop for Waiter<'_> {
    fn drop(&mut self) {
        // SAFETY: the node is in the queue, by the promise made to `join` or `resume`.
        unsafe { self.queue.cancel(self.node) }
    }
}
