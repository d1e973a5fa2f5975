//! How a task waits: the threads' queue and step, with a waker in place of a sleep.

use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::aqs::Aqs;
use crate::attempt::{Attempt, Grant};
use crate::queue::{Mode, Node, Status};
use crate::waiter::{Hook, IfRefused, Waiter, admit};

/// The part of an acquire future that does not depend on the strategy.
pub(crate) struct TaskWait<'a> {
    aqs: &'a Aqs,
    node: Node,
    phase: std::cell::Cell<Phase>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    NotPolled,
    Queued,
    Finished,
}

// SAFETY: the node's links and waker are touched only under the queue's lock (invariant 2), by
// whichever thread has it. The rest is plain data that moves with the future.
unsafe impl Send for TaskWait<'_> {}

impl<'a> TaskWait<'a> {
    #[inline]
    pub(crate) fn new(aqs: &'a Aqs, mode: Mode) -> Self {
        let node = Node::new(mode, Status::Waiting, None);
        Self { aqs, node, phase: Phase::NotPolled.into() }
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase.get()
    }

    #[inline]
    #[track_caller]
    pub(crate) fn poll(
        self: Pin<&Self>,
        context: &Context<'_>,
        hook: impl Fn(Attempt<'_>) -> Grant,
    ) -> Poll<()> {
        // Finished for as long as this call lasts, since a panic cancels the wait.
        let phase = self.phase.replace(Phase::Finished);
        if phase == Phase::NotPolled && admit(self.aqs, hook(Attempt::newcomer(self.aqs))) {
            return Poll::Ready(());
        }
        self.poll_in_queue(phase, context, &hook)
    }

    #[cold]
    #[track_caller]
    fn poll_in_queue(
        self: Pin<&Self>,
        phase: Phase,
        context: &Context<'_>,
        hook: Hook<'_>,
    ) -> Poll<()> {
        let (queue, node) = (&self.aqs.queue, &self.node);
        let waiter = match phase {
            // SAFETY: the node is new and pinned, and `drop` takes it out (invariant 1).
            Phase::NotPolled => unsafe { Waiter::join(queue, node) },
            // SAFETY: the last poll forgot its waiter and left the node in the queue.
            Phase::Queued => unsafe { Waiter::resume(queue, node) },
            Phase::Finished => {
                panic!("an acquire future was polled after it finished: make a new one")
            }
        };
        node.parker.take_token();
        let Err(waiter) = waiter.take_turn(hook, IfRefused::Sleep) else {
            node.drop_waker();
            return Poll::Ready(());
        };
        if !queue.set_waker(node, context.waker().clone()) {
            // The wake-up came too early for this waker. Ask for another poll, and do not spin.
            context.waker().wake_by_ref();
        }
        mem::forget(waiter);
        self.phase.set(Phase::Queued);
        Poll::Pending
    }
}

impl Drop for TaskWait<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.phase() == Phase::Queued {
            // SAFETY: the last poll forgot its waiter and left the node in the queue.
            drop(unsafe { Waiter::resume(&self.aqs.queue, &self.node) });
        }
    }
}
