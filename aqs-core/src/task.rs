//! How a task waits: the threads' queue and step, with a waker in place of a sleep.

use std::marker::{PhantomData, PhantomPinned};
use std::mem;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

use crate::attempt::Attempt;
use crate::diagnostics::{Call, TaskWatch};
use crate::hook::{AnyHook, Hook, try_outside, with_output};
use crate::queue::{Mode, Node, Owner, Queue};
use crate::traced::Traced;
use crate::waiter::{IfRefused, Waiter};

/// The part of an acquire future that does not depend on the hook.
pub(crate) struct TaskWait<'a> {
    /// Not a reference, since a future may own the synchronizer, and let it go once it has finished.
    queue: NonNull<Queue>,
    progress: Progress,
    watch: TaskWatch,
    _borrows: PhantomData<&'a Queue>,
    _linked_by_address: PhantomPinned,
}

#[allow(clippy::large_enum_variant, reason = "waiting allocates nothing")]
enum Progress {
    NotPolled {
        mode: Mode,
        /// Whether the first poll calls the hook even if the task has spent its budget.
        #[cfg_attr(not(feature = "tokio"), expect(dead_code, reason = "there is no budget"))]
        is_eager: bool,
    },
    /// The node is in the queue whenever no method of `TaskWait` runs, except as `hold` says.
    Queued(Node),
    Finished,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    NotPolled,
    Queued,
    Finished,
}

// SAFETY: the cells of the node are touched only under its list's lock (invariant 2), by whichever
// thread has that. `queue` stands for a `&Queue`, which is `Send`.
unsafe impl Send for TaskWait<'_> {}
// SAFETY: `&TaskWait` gives only the phase, which changes through `&mut`.
unsafe impl Sync for TaskWait<'_> {}

impl<'a> TaskWait<'a> {
    #[inline]
    pub(crate) fn new(queue: &'a Queue, mode: Mode, is_eager: bool) -> Self {
        Self {
            queue: NonNull::from(queue),
            progress: Progress::NotPolled { mode, is_eager },
            watch: TaskWatch::new(),
            _borrows: PhantomData,
            _linked_by_address: PhantomPinned,
        }
    }

    pub(crate) fn phase(&self) -> Phase {
        match self.progress {
            Progress::NotPolled { .. } => Phase::NotPolled,
            Progress::Queued(_) => Phase::Queued,
            Progress::Finished => Phase::Finished,
        }
    }

    #[inline]
    pub(crate) fn queue(&self) -> &'a Queue {
        // SAFETY: it was borrowed for `'a`. A future that only pretends so keeps the queue alive
        // until this has finished, after which `poll` and `drop` do not call here.
        unsafe { self.queue.as_ref() }
    }

    #[inline]
    #[track_caller]
    pub(crate) fn poll<H: Hook>(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        hook: &mut Traced<H>,
    ) -> Poll<H::Output> {
        hook.call = hook.call.polled_with(context.waker());
        // SAFETY: nothing below moves the node.
        let (this, call) = (unsafe { self.get_unchecked_mut() }, hook.call);
        #[cfg(feature = "tokio")]
        let budget = tokio::task::coop::poll_proceed(context);
        #[cfg(feature = "tokio")]
        if budget.is_pending()
            && !matches!(this.progress, Progress::NotPolled { is_eager: true, .. })
        {
            this.keep_a_place(context, call);
            return Poll::Pending;
        }
        let (mut new_mode, mut output) = (None, None);
        if let Progress::NotPolled { mode, .. } = this.progress {
            // A grant or a panic ends the wait here.
            (this.progress, new_mode) = (Progress::Finished, Some(mode));
            output = try_outside(this.queue(), hook, Attempt::first(this.queue(), mode));
        }
        let in_queue = |hook: &mut dyn AnyHook| this.poll_in_queue(new_mode, context, hook, call);
        let Some(output) = output.or_else(|| with_output(hook, in_queue).1) else {
            return Poll::Pending;
        };
        #[cfg(feature = "tokio")]
        if let Poll::Ready(budget) = budget {
            budget.made_progress();
        }
        Poll::Ready(output)
    }

    /// Joins the queue if there is a `new_mode`, and takes a turn there. `self` is pinned.
    #[cold]
    fn poll_in_queue(
        &mut self,
        new_mode: Option<Mode>,
        context: &Context<'_>,
        hook: &mut dyn AnyHook,
        call: Call,
    ) {
        if let Some(mode) = new_mode {
            let (need, waker) = (hook.need(), context.waker().clone());
            self.progress = Progress::Queued(Node::new(mode, need, Owner::Task(waker)));
        }
        self.watch.polled();
        // A grant or a panic takes the node out of the queue, and then drops this.
        let finishing = Finishing(self);
        let Progress::Queued(node) = &finishing.0.progress else {
            panic!("an acquire future was polled after it finished: make a new one")
        };
        let queue = finishing.0.queue();
        let waiter = if new_mode.is_some() {
            // SAFETY: the node is new and pinned, and `drop` takes it out (invariant 1).
            unsafe { Waiter::join(queue, node) }
        } else {
            node.parker.take_token();
            // SAFETY: the last poll forgot its waiter and left the node in the queue.
            unsafe { Waiter::resume(queue, node) }
        };
        #[cfg(feature = "tokio")]
        let Some(waiter) = first_attempt_of_placeholder(waiter, hook) else { return };
        let Err(waiter) = waiter.take_turn(hook, IfRefused::Sleep) else { return };
        if new_mode.is_none() && !queue.set_waker(node, context.waker().clone()) {
            // The wake-up came too early for this waker. Ask for another poll, and do not spin.
            context.waker().wake_by_ref();
        }
        mem::forget(waiter);
        mem::forget(finishing);
        self.watch(call);
    }

    /// A task that has spent its budget must yield before it calls its hook, but has its place from
    /// its first poll. tokio has arranged the next one. `self` is pinned.
    #[cfg(feature = "tokio")]
    #[cold]
    fn keep_a_place(&mut self, context: &Context<'_>, call: Call) {
        use crate::{need::Need, queue::Flag};

        let Progress::NotPolled { mode, .. } = self.progress else { return };
        let placeholder = Node::new(mode, Need::TURN, Owner::Task(context.waker().clone()));
        placeholder.set_flag(Flag::Placeholder, true);
        placeholder.set_flag(Flag::Barges, true);
        let queue = self.queue();
        // SAFETY: `self` is pinned and had no node. The new one joins the queue at once, and `drop`
        // takes it out (invariant 1).
        mem::forget(unsafe { Waiter::join(queue, self.hold(placeholder)) });
        self.watch(call);
    }

    /// Tells the diagnostics that the task is left pending.
    #[inline]
    pub(crate) fn watch(&mut self, call: Call) {
        if let Progress::Queued(node) = &self.progress {
            let tag = &self.queue().tag;
            self.watch.pending(tag, node.mode.into(), call, &node.probe, &node.parker);
        }
    }

    /// Starts over with `node`, which may wait on a Condition first.
    ///
    /// # Safety
    /// `self` is pinned, and has no node in any list. Before it is next polled, cancelled or
    /// dropped, either the node is in the queue, or it is in no list and `start_over` is called.
    pub(crate) unsafe fn hold(&mut self, node: Node) -> &Node {
        self.progress = Progress::Queued(node);
        self.node().expect("it has just been put there")
    }

    /// It takes `&mut` since the node is not `Sync`.
    pub(crate) fn node(&mut self) -> Option<&Node> {
        if let Progress::Queued(node) = &self.progress { Some(node) } else { None }
    }

    /// Forgets the node of `hold`. The next poll acquires as a newcomer.
    ///
    /// # Safety
    /// The node is in no list.
    pub(crate) unsafe fn start_over(&mut self) {
        self.watch.polled();
        self.replace_node(Progress::NotPolled { mode: Mode::Exclusive, is_eager: false });
    }

    /// The node, if there is one, is in no list.
    #[inline]
    fn replace_node(&mut self, progress: Progress) {
        self.node().inspect(|node| node.drop_waker());
        self.progress = progress;
    }

    /// Leaves the queue, if it is there.
    #[inline]
    pub(crate) fn cancel(&mut self) {
        if let Progress::Queued(node) = &self.progress {
            // SAFETY: the last poll forgot its waiter and left the node in the queue.
            drop(unsafe { Waiter::resume(self.queue(), node) });
            self.replace_node(Progress::Finished);
        }
    }
}

/// A hook is asked for its need only after it has refused once. Returns `None` if it grants instead.
#[cfg(feature = "tokio")]
fn first_attempt_of_placeholder<'a>(
    waiter: Waiter<'a>,
    hook: &mut dyn AnyHook,
) -> Option<Waiter<'a>> {
    if !waiter.node().has(crate::queue::Flag::Placeholder) {
        return Some(waiter);
    }
    let waiter = waiter.take_turn(hook, IfRefused::Poll).err()?;
    waiter.declare(hook.need());
    Some(waiter)
}

/// Finishes a wait when dropped, by which time its node has left the queue.
struct Finishing<'w, 'a>(&'w mut TaskWait<'a>);

impl Drop for Finishing<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        self.0.replace_node(Progress::Finished);
        self.0.watch.end();
    }
}

impl Drop for TaskWait<'_> {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}
