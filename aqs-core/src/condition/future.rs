//! A task's wait on a Condition.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::misuse::{assert_released, same_lock};
use crate::diagnostics::Call;
use crate::guards::AsyncGuard;
use crate::queue::{ConditionList, Flag, Mode, Node, Outcome, Owner, Queue};
use crate::synchronizer::modes::{self, Exclusively};
use crate::synchronizer::{Exclusive, Owned, QueuedSynchronizer};
use crate::task::TaskWait;

/// The future of a wait on a Condition. Its output is the guard that it was given.
///
/// Its first poll lists the task, and then gives the lock up. It allocates nothing, and ignores
/// interrupts. Dropped at any point, it leaves the lock free, and a signal that was for it alone
/// goes to the next waiter.
///
/// # Panics
/// When first polled, if the present waiters belong to another lock, or if the strategy says that
/// the lock is not held.
///
/// ```
/// # use aqs_core::*;
/// # use std::task::{Context, Waker};
/// # struct Lock(Aqs);
/// # impl QueuedSynchronizer for Lock { type Arg = (); fn aqs(&self) -> &Aqs { &self.0 } }
/// # impl Exclusive for Lock {
/// #     fn try_acquire(&self, (): (), _: Attempt<'_>) -> bool { self.0.compare_and_set_state(0, 1) }
/// #     fn try_release(&self, (): ()) -> bool { self.0.compare_and_set_state(1, 0) }
/// # }
/// # impl Owned for Lock { fn current_holds(&self) -> Option<()> { (self.0.state() == 1).then_some(()) } }
/// let (lock, waiters) = (Lock(Aqs::new(0)), ConditionQueue::new());
/// let mut wait = std::pin::pin!(waiters.wait_async(lock.request_guard(()).wait()));
/// assert!(wait.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
/// assert_eq!((lock.0.state(), waiters.notify(1)), (0, 1));
/// let _guard = futures_executor::block_on(wait);
/// assert_eq!(lock.0.state(), 1);
/// ```
#[must_use = "a future does nothing unless it is awaited"]
pub struct ConditionFuture<'a, G: AsyncGuard> {
    waiters: &'a ConditionList,
    /// Borrows from `guard`, whatever its lifetime says, so it goes before that is moved.
    wait: Option<TaskWait<'a>>,
    guard: Option<G>,
    /// What the task has given up. While it is `Some`, the guard holds nothing.
    holds: Option<G::Arg>,
    stage: Stage,
    call: Call,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    NotPolled,
    /// The node was pushed to the Condition's list, and has not left.
    Listed,
    /// `relays` is whether a drop has a signal to pass on.
    Signalled {
        relays: bool,
    },
    Finished,
}

impl<'a, G: AsyncGuard> ConditionFuture<'a, G> {
    pub(super) fn new(waiters: &'a ConditionList, guard: G, call: Call) -> Self {
        let (stage, call) = (Stage::NotPolled, call.for_return());
        Self { waiters, wait: None, guard: Some(guard), holds: None, stage, call }
    }

    /// Lists the task, and gives the lock up. `self` is pinned.
    fn begin(&mut self, context: &Context<'_>) {
        let Some(guard) = &self.guard else { return };
        // SAFETY: this is the wait. While `holds` is `Some`, the guard is neither lent nor dropped.
        let sync = unsafe { guard.task_synchronizer() };
        let holds = sync.current_holds().expect("a Condition was given a guard that holds nothing");
        // SAFETY: the guard is pinned, and only borrowed shared, for as long as `wait` is `Some`.
        let queue: &'a Queue = unsafe { &*std::ptr::from_ref(&sync.aqs().queue) };
        let (need, barges) = (sync.exclusive_need(holds), sync.lets_signalled_barge());
        let node = Node::for_condition(need, barges, Owner::Task(context.waker().clone()));
        let wait = self.wait.insert(TaskWait::new(queue, Mode::Exclusive, false));
        // SAFETY: `wait` is new and pinned, and so is its node. If that is pushed, the stage says
        // so before anything can panic, and `leave` takes it out again.
        unsafe {
            let pushed = self.waiters.push(queue, wait.hold(node));
            if pushed.is_err() {
                wait.start_over();
            }
            same_lock(pushed);
            self.stage = Stage::Listed;
        }
        self.holds = Some(holds);
        // A hook that panics may have changed the state first, so the guard counts as empty then.
        let released = modes::release(queue, || sync.try_release(holds));
        if !released {
            self.holds = None;
        }
        assert_released(released);
        wait.watch(self.call.polled_with(context.waker()).for_signal());
    }

    /// Takes the node out of the Condition's list, which it was pushed to.
    fn leave(&mut self) {
        let Some(wait) = &mut self.wait else { return };
        let queue = wait.queue();
        let Some(node) = wait.node() else { return };
        // SAFETY: the stage is `Listed`, and ends here. A node that is not queued is in no list.
        unsafe {
            let outcome = self.waiters.leave(queue, node);
            self.stage = Stage::Signalled { relays: node.has(Flag::SoleSignal) };
            if outcome != Outcome::Queued {
                wait.start_over();
            }
        }
    }
}

impl<G: AsyncGuard> Future for ConditionFuture<'_, G> {
    type Output = G;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<G> {
        // SAFETY: `wait` is never moved, and `guard` only once `wait` has gone.
        let this = unsafe { self.get_unchecked_mut() };
        if this.stage == Stage::NotPolled {
            this.begin(context);
            return Poll::Pending;
        }
        if this.stage == Stage::Listed {
            if let Some(node) = this.wait.as_mut().and_then(TaskWait::node)
                && this.waiters.set_waker(node, context.waker().clone())
            {
                return Poll::Pending;
            }
            this.leave();
        }
        let (Some(wait), Some(guard), Some(holds)) = (&mut this.wait, &this.guard, this.holds)
        else {
            panic!("a Condition's future was polled after it finished: make a new one")
        };
        // SAFETY: `wait` is pinned with its future, and this acquire restores the guard's hold.
        let (wait, sync) = unsafe { (Pin::new_unchecked(wait), guard.task_synchronizer()) };
        ready!(wait.poll(context, &mut this.call.with(Exclusively::new(sync, holds))));
        (this.stage, this.holds, this.wait) = (Stage::Finished, None, None);
        this.guard.take().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<G: AsyncGuard> Drop for ConditionFuture<'_, G> {
    fn drop(&mut self) {
        // Nothing unwinds before the guard is dealt with: wakers' panics are contained.
        if self.stage == Stage::Listed {
            self.leave();
        }
        if let Some(wait) = &mut self.wait {
            wait.cancel();
            if self.stage == (Stage::Signalled { relays: true }) {
                self.waiters.relay(wait.queue());
            }
        }
        self.wait = None;
        if self.holds.is_some()
            && let Some(guard) = self.guard.take()
        {
            guard.abandon();
        }
    }
}

impl<G: AsyncGuard> fmt::Debug for ConditionFuture<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ConditionFuture").field(&self.stage).finish()
    }
}
