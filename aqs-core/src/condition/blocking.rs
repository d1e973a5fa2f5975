//! A thread's wait on a Condition.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use super::misuse::{assert_released, same_lock};
use crate::attempt::Attempt;
use crate::blocking::{acquire, wait_in_queue};
use crate::diagnostics::{Call, QueueMode, ThreadWatch};
use crate::error::SyncError;
use crate::hook::{Hook, with_output};
use crate::need::Need;
use crate::queue::{ConditionList, Flag, Mode, Node, Outcome, Queue, Status, WaitingThread};
use crate::spin::{Company, Plan, Spinner};
use crate::synchronizer::Owned;
use crate::synchronizer::modes::Exclusively;
use crate::sys::Sequence;
use crate::traced::Traced;
use crate::wait::Wait;
use crate::waiter::Waiter;

#[track_caller]
pub(super) fn wait<S: Owned + ?Sized>(
    waiters: &ConditionList,
    sync: &S,
    holds: S::Arg,
    wait: Wait,
) -> Result<(), SyncError> {
    let queue = &sync.aqs().queue;
    // SAFETY: `waiters` outlives this call.
    let thread = unsafe { WaitingThread::current().sharing(waiters.sequence()) };
    let (need, barges) = (sync.exclusive_need(holds), sync.lets_signalled_barge());
    let node = Node::for_condition(need, barges, thread.as_owner());
    let call = Call::on::<S>().for_return();
    let restore = Restore { sync, queue, holds, call, holder: Cell::new(Holder::Caller) };
    // SAFETY: the node is new, and `listed` takes it out of either list before it or `thread` goes.
    let company = same_lock(unsafe { waiters.push(queue, &node) });
    let listed = Listed { waiters, queue, node: &node };

    restore.holder.set(Holder::Unknown);
    assert_released(sync.try_release(holds));
    restore.holder.set(Holder::NotCaller);
    queue.wake();

    let cut_short = listed.wait_for_signal(wait, company, call);
    let outcome = listed.leave();
    let result = match cut_short {
        // Only now is an interrupt reported, and so cleared.
        Some(error) if outcome == Outcome::Withdrawn => wait.check_interrupt().and(Err(error)),
        _ => Ok(()),
    };
    if outcome == Outcome::Queued {
        // SAFETY: a signal has moved the node to the queue (invariant 6).
        let waiter = unsafe { Waiter::resume(queue, &node) };
        let watch = ThreadWatch::new(&queue.tag, QueueMode::Exclusive, call);
        let (acquired, _) = with_output(&mut restore.hook(), |hook| {
            wait_in_queue(waiter, hook, Wait::FOREVER, Plan::back_off(&queue.head().credit), watch)
        });
        debug_assert!(acquired.is_ok());
    } else {
        acquire(queue, Mode::Exclusive, restore.hook());
    }
    result
}

/// Stands for a node's being in a Condition's list, or moved on from there by a signal.
struct Listed<'a> {
    waiters: &'a ConditionList,
    queue: &'a Queue,
    node: &'a Node,
}

impl Listed<'_> {
    /// Returns the error that came before any signal, if one did.
    fn wait_for_signal(&self, wait: Wait, company: Company, call: Call) -> Option<SyncError> {
        let mut watch = ThreadWatch::new(&self.queue.tag, QueueMode::Exclusive, call.for_signal());
        let mut spinner = Spinner::new(Plan::on_condition(self.waiters.credit(), wait, company));
        // An interrupter would not know the sequence.
        let mut shares = Sequence::IS_SUPPORTED && company == Company::Crowd && !wait.interruptible;
        while self.node.status_without_lock() == Status::Condition {
            if let Some(error) = wait.peek() {
                return Some(error);
            } else if spinner.has_time() {
                spinner.pause();
            } else {
                spinner.give_up();
                watch.sleeps(wait, &self.node.probe, &self.node.parker);
                // If a wake-up for others ends its first sleep, it sleeps alone from then on.
                if std::mem::take(&mut shares) {
                    self.node.parker.park_on(self.waiters.sequence(), wait.time_left());
                } else {
                    wait.park(&self.node.parker);
                }
            }
        }
        None
    }

    fn leave(self) -> Outcome {
        let Self { waiters, queue, node } = *ManuallyDrop::new(self);
        // SAFETY: the node was pushed, and `self` is gone without its `drop`.
        unsafe { waiters.leave(queue, node) }
    }
}

/// Runs only in a panic.
impl Drop for Listed<'_> {
    fn drop(&mut self) {
        let Self { waiters, queue, node } = *self;
        // SAFETY: the node was pushed, and has not left. `leave` tells where it is then.
        unsafe {
            if waiters.leave(queue, node) == Outcome::Queued {
                drop(Waiter::resume(queue, node));
            }
        }
        if node.has(Flag::SoleSignal) {
            waiters.relay(queue);
        }
    }
}

#[derive(Clone, Copy)]
enum Holder {
    Caller,
    NotCaller,
    /// A hook is running, or has panicked before or after it changed the state.
    Unknown,
}

/// Brings the holds back after a panic, so that no guard unlocks what it does not hold.
struct Restore<'a, S: Owned + ?Sized> {
    sync: &'a S,
    queue: &'a Queue,
    holds: S::Arg,
    call: Call,
    holder: Cell<Holder>,
}

impl<S: Owned + ?Sized> Restore<'_, S> {
    fn hook(&self) -> Traced<impl Hook<Output = ()>> {
        self.call.with(Reacquire(Exclusively::new(self.sync, self.holds), &self.holder))
    }
}

impl<S: Owned + ?Sized> Drop for Restore<'_, S> {
    fn drop(&mut self) {
        let is_held = match self.holder.get() {
            Holder::Caller => true,
            Holder::NotCaller => false,
            Holder::Unknown => self.sync.current_holds().is_some(),
        };
        if !is_held {
            self.queue.wake();
            acquire(self.queue, Mode::Exclusive, self.hook());
        }
    }
}

/// A hook that records whether it has acquired.
struct Reacquire<'a, H>(H, &'a Cell<Holder>);

impl<H: Hook> Hook for Reacquire<'_, H> {
    type Output = H::Output;

    #[inline]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<H::Output> {
        self.1.set(Holder::Unknown);
        let output = self.0.attempt(attempt);
        self.1.set(if output.is_some() { Holder::Caller } else { Holder::NotCaller });
        output
    }

    fn need(&self) -> Need {
        self.0.need()
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        self.0.wakes_next()
    }
}
