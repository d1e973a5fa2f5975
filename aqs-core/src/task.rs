//! How a task waits: the threads' queue and step, with a waker in place of a sleep.

use std::marker::PhantomPinned;
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll};

use crate::attempt::Attempt;
use crate::diagnostics::{Call, Traced, Watch};
use crate::hook::{AnyHook, Hook, try_outside, with_output};
use crate::queue::{Mode, Node, Queue};
use crate::waiter::{IfRefused, Waiter};

/// The part of an acquire future that does not depend on the hook.
pub(crate) struct TaskWait<'a> {
    queue: &'a Queue,
    /// Made only if the task has to wait. Replaced only while it is in no list.
    node: Option<Node>,
    watch: Watch,
    mode: Mode,
    phase: Phase,
    _linked_by_address: PhantomPinned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    NotPolled,
    Queued,
    Finished,
}

// SAFETY: the cells of the node and of the watch are touched only under their lists' locks
// (invariant 2), by whichever thread has them. The rest is plain data that moves with the future.
unsafe impl Send for TaskWait<'_> {}
// SAFETY: `&TaskWait` gives only the phase, which changes through `&mut`.
unsafe impl Sync for TaskWait<'_> {}

impl<'a> TaskWait<'a> {
    #[inline]
    pub(crate) fn new(queue: &'a Queue, mode: Mode) -> Self {
        let (watch, phase) = (Watch::new(), Phase::NotPolled);
        Self { queue, node: None, watch, mode, phase, _linked_by_address: PhantomPinned }
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    #[inline]
    #[track_caller]
    pub(crate) fn poll<H: Hook>(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        hook: &mut Traced<H>,
    ) -> Poll<H::Output> {
        #[cfg(feature = "tokio")]
        let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
        // SAFETY: nothing below moves the node.
        let this = unsafe { self.get_unchecked_mut() };
        // Finished for as long as this call lasts, since a panic cancels the wait.
        let phase = mem::replace(&mut this.phase, Phase::Finished);
        let first_try = (phase == Phase::NotPolled).then(|| match this.mode {
            Mode::AtFront => try_outside(this.queue, hook, Attempt::barging()),
            _ => try_outside(this.queue, hook, Attempt::outside(this.queue)),
        });
        let call = hook.call;
        let output = first_try
            .flatten()
            .or_else(|| with_output(hook, |hook| this.poll_in_queue(phase, context, hook, call)).1);
        let Some(output) = output else { return Poll::Pending };
        #[cfg(feature = "tokio")]
        budget.made_progress();
        Poll::Ready(output)
    }

    /// `self` is pinned.
    #[cold]
    fn poll_in_queue(
        &mut self,
        phase: Phase,
        context: &Context<'_>,
        hook: &mut dyn AnyHook,
        call: Call,
    ) {
        if phase == Phase::NotPolled {
            let (need, waker) = (hook.need(), context.waker().clone());
            self.node = None;
            self.node.get_or_insert_with(|| Node::new(self.mode, need, None)).with_waker(waker);
        }
        let waiter = match (phase, &self.node) {
            // SAFETY: the node is new and pinned, and `drop` takes it out (invariant 1).
            (Phase::NotPolled, Some(node)) => unsafe { Waiter::join(self.queue, node) },
            (Phase::Queued, Some(node)) => {
                node.parker.take_token();
                // SAFETY: the last poll forgot its waiter and left the node in the queue.
                unsafe { Waiter::resume(self.queue, node) }
            }
            _ => panic!("an acquire future was polled after it finished: make a new one"),
        };
        let node = waiter.node();
        let Err(waiter) = waiter.take_turn(hook, IfRefused::Sleep) else {
            node.drop_waker();
            return self.watch.end();
        };
        if phase == Phase::Queued && !self.queue.set_waker(node, context.waker().clone()) {
            // The wake-up came too early for this waker. Ask for another poll, and do not spin.
            context.waker().wake_by_ref();
        }
        mem::forget(waiter);
        self.phase = Phase::Queued;
        // SAFETY: `self` is pinned.
        unsafe { self.watch(call) };
    }

    /// Tells the diagnostics that the task waits.
    ///
    /// # Safety
    /// `self` is pinned.
    pub(crate) unsafe fn watch(&mut self, call: Call) {
        // SAFETY: the watch is pinned with `self`.
        unsafe { Pin::new_unchecked(&mut self.watch) }.task(self.queue, self.mode, call);
    }

    /// Starts over with `node`, which is to wait on a Condition first.
    ///
    /// # Safety
    /// `self` is pinned, and has no node in any list.
    pub(crate) unsafe fn hold(&mut self, node: Node) -> &Node {
        self.node.insert(node)
    }

    /// The queue, and the node of `hold`. It takes `&mut` since the node is not `Sync`.
    pub(crate) fn held(&mut self) -> Option<(&'a Queue, &Node)> {
        Some((self.queue, self.node.as_ref()?))
    }

    /// # Safety
    /// A signal has moved the node of `hold` to the queue.
    pub(crate) unsafe fn resume(&mut self) {
        self.phase = Phase::Queued;
    }

    /// Leaves the queue, if it is there, and returns that queue.
    #[inline]
    pub(crate) fn cancel(&mut self) -> &'a Queue {
        if mem::replace(&mut self.phase, Phase::Finished) == Phase::Queued
            && let Some(node) = &self.node
        {
            // SAFETY: the last poll forgot its waiter and left the node in the queue.
            drop(unsafe { Waiter::resume(self.queue, node) });
        }
        if let Some(node) = &self.node {
            node.drop_waker();
        }
        self.queue
    }
}

impl Drop for TaskWait<'_> {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}
