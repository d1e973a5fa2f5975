//! A thread's wait on a Condition.

use std::mem::ManuallyDrop;
use std::pin::pin;

use super::misuse::{assert_released, same_lock};
use crate::blocking::{acquire, wait_in_queue};
use crate::diagnostics::{Call, Watch};
use crate::error::SyncError;
use crate::hook::with_output;
use crate::queue::{Mode, Node, Outcome, Queue, SignalList, Status};
use crate::spin::Spinner;
use crate::synchronizer::Owned;
use crate::synchronizer::modes::Exclusively;
use crate::thread::id::ThreadId;
use crate::thread::parker::Parker;
use crate::wait::Wait;
use crate::waiter::Waiter;

#[track_caller]
pub(super) fn wait<S: Owned + ?Sized>(
    waiters: &SignalList,
    sync: &S,
    holds: S::Arg,
    wait: Wait,
) -> Result<(), SyncError> {
    let (queue, me) = (&sync.aqs().queue, Some(ThreadId::current()));
    let mut node = Node::for_condition(sync.exclusive_need(holds), sync.lets_signalled_barge(), me);
    if let Some(bell) = waiters.bell().filter(|_| node.barges) {
        // SAFETY: the bell is borrowed for longer than this frame, and so the node, lives.
        node.parker = unsafe { Parker::with_bell(bell) };
    }
    let spinner = Spinner::watching(waiters.patience(), !waiters.may_have_waiters());
    let call = Call::on::<S>().for_return();
    let mut restore = Restore { sync, queue, holds, call, due: false };
    // SAFETY: the node is new, and `listed` takes it out of either list before it goes.
    same_lock(unsafe { waiters.push(queue, &node) });
    let listed = Listed { waiters, queue, node: &node };

    restore.due = true;
    assert_released(sync.try_release(holds));
    queue.wake();

    let cut_short = listed.wait_for_signal(wait, spinner, call);
    let outcome = listed.leave();
    let result = match cut_short {
        // Only now is an interrupt reported, and so cleared.
        Some(error) if outcome == Outcome::Withdrawn => wait.check_interrupt().and(Err(error)),
        _ => Ok(()),
    };
    if outcome == Outcome::Queued {
        // SAFETY: a signal has moved the node to the queue (invariant 6).
        let waiter = unsafe { Waiter::resume(queue, &node) };
        let watch = pin!(Watch::new());
        let watch = watch.thread(queue, Mode::Exclusive, call);
        let (acquired, _) = with_output(&mut call.with(Exclusively::new(sync, holds)), |hook| {
            wait_in_queue(waiter, hook, Wait::FOREVER, Spinner::backing_off(), watch)
        });
        debug_assert!(acquired.is_ok());
    } else {
        restore.acquire();
    }
    restore.due = false;
    result
}

/// Stands for a node's being in a Condition's list, or moved on from there by a signal.
struct Listed<'a> {
    waiters: &'a SignalList,
    queue: &'a Queue,
    node: &'a Node,
}

impl Listed<'_> {
    /// Returns the error that came before any signal, if one did.
    fn wait_for_signal(
        &self,
        wait: Wait,
        mut spinner: Spinner<'_>,
        call: Call,
    ) -> Option<SyncError> {
        let watch = pin!(Watch::new());
        let watch = watch.thread(self.queue, Mode::Exclusive, call.for_signal());
        while self.node.is(Status::Condition) {
            if let Some(error) = wait.peek() {
                return Some(error);
            } else if spinner.has_time() {
                spinner.pause();
            } else {
                watch.park(wait, &self.node.parker);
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

/// Runs only if the release panics.
impl Drop for Listed<'_> {
    fn drop(&mut self) {
        let Self { waiters, queue, node } = *self;
        // SAFETY: the node was pushed, and has not left. `leave` tells where it is then.
        unsafe {
            if waiters.leave(queue, node) == Outcome::Queued {
                drop(Waiter::resume(queue, node));
            }
        }
        if node.had_sole_signal() {
            waiters.relay(queue);
        }
    }
}

/// Brings the holds back if a hook panics, so that no guard unlocks what it does not hold.
struct Restore<'a, S: Owned + ?Sized> {
    sync: &'a S,
    queue: &'a Queue,
    holds: S::Arg,
    call: Call,
    due: bool,
}

impl<S: Owned + ?Sized> Restore<'_, S> {
    fn acquire(&self) {
        acquire(
            self.queue,
            Mode::Exclusive,
            self.call.with(Exclusively::new(self.sync, self.holds)),
        );
    }
}

impl<S: Owned + ?Sized> Drop for Restore<'_, S> {
    fn drop(&mut self) {
        // The hook that panicked may have changed the state first, so ask the strategy.
        if self.due && self.sync.current_holds().is_none() {
            self.queue.wake();
            self.acquire();
        }
    }
}
