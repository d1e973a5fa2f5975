//! A Condition's wait: give up the lock, wait for a signal, and take the lock again.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::aqs::Aqs;
use crate::attempt::Attempt;
use crate::blocking;
use crate::error::SyncError;
use crate::guard::ExclusiveGuard;
use crate::queue::{Mode, Node, OtherLock, SignalList, Status};
use crate::spin::Spinner;
use crate::synchronizer::{Exclusive, Owned, QueuedSynchronizer, exclusive_hook};
use crate::thread::id::ThreadId;
use crate::wait::Wait;
use crate::waiter::Waiter;

/// The waiters of a Condition, and their transfer to a synchronizer's queue.
///
/// Most programs want `Condition` from `aqs-conditions`, which is built on this and states the
/// rules. [`Owned`] has an example.
#[doc(alias = "ConditionObject")]
pub struct ConditionQueue {
    waiters: SignalList,
}

// A panic in a hook leaves the list whole.
impl UnwindSafe for ConditionQueue {}
impl RefUnwindSafe for ConditionQueue {}

impl ConditionQueue {
    /// Starts with no waiters, and belongs to no lock.
    #[must_use]
    pub const fn new() -> Self {
        Self { waiters: SignalList::new() }
    }

    /// Gives up every hold, waits for a signal, and has the holds again before it returns or
    /// unwinds. If a hook panics a second time while they are being restored, the process aborts.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder; [`SyncError::TimedOut`] or
    /// [`SyncError::Interrupted`] if that came before a signal and `wait` allows it.
    ///
    /// # Panics
    /// If the guard cannot be given up now, if the present waiters belong to another lock, or if
    /// [`try_release`](crate::Exclusive::try_release) answers false to giving up every hold.
    #[track_caller]
    pub fn wait(&self, guard: &mut impl ExclusiveGuard, wait: Wait) -> Result<(), SyncError> {
        guard.assert_can_wait();
        wait.check_interrupt()?;
        // SAFETY: this is the wait. `Restore` brings the holds back on every path.
        let sync = unsafe { guard.synchronizer() };
        let holds = sync.current_holds().ok_or(SyncError::NotHeld)?;
        let (aqs, wait) = (sync.aqs(), wait.started());

        let node = Node::new(Mode::Exclusive, Status::Condition, Some(ThreadId::current()));
        let mut restore = Restore { sync, aqs, holds, due: false };
        // SAFETY: the node is new, and `listed` takes it out of either list before it goes.
        same_lock(unsafe { self.waiters.push(&aqs.queue, &node) });
        let listed = Listed { waiters: &self.waiters, aqs, node: &node };

        restore.due = true;
        assert!(
            sync.try_release(holds),
            "`try_release` returned false for `current_holds()`: it must free the synchronizer and return true"
        );
        aqs.queue.wake_first();

        let mut spinner = Spinner::new();
        spinner.join_queue(true);
        let outcome = listed.wait_for_signal(wait, &mut spinner).map(|waiter| {
            let hook = |attempt: Attempt<'_>| exclusive_hook(sync, holds, attempt);
            let acquired = blocking::wait_in_queue(waiter, &hook, Wait::FOREVER, &mut spinner);
            debug_assert!(acquired.is_ok());
        });
        if outcome.is_err() {
            restore.acquire();
        }
        restore.due = false;
        outcome
    }

    /// Moves up to `most` waiters, oldest first, to the lock's queue, and returns how many.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    ///
    /// # Panics
    /// If the present waiters belong to another lock.
    #[track_caller]
    pub fn signal(&self, guard: &impl ExclusiveGuard, most: usize) -> Result<usize, SyncError> {
        let sync = held_through(guard)?;
        let aqs = sync.aqs();
        let moved = same_lock(self.waiters.signal(&aqs.queue, most));
        // They wait for the holder's release, which another thread may have made for it by now.
        if moved > 0 && sync.current_holds().is_none() {
            aqs.queue.wake_first();
        }
        Ok(moved)
    }

    /// How many threads wait for a signal.
    ///
    /// # Errors
    /// [`SyncError::NotHeld`] if the caller is not the holder.
    ///
    /// # Panics
    /// If the present waiters belong to another lock.
    #[track_caller]
    pub fn wait_queue_length(&self, guard: &impl ExclusiveGuard) -> Result<usize, SyncError> {
        Ok(same_lock(self.waiters.len_for(&held_through(guard)?.aqs().queue)))
    }
}

impl Default for ConditionQueue {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ConditionQueue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConditionQueue").field("queue_length", &self.waiters.len()).finish()
    }
}

fn held_through(guard: &impl ExclusiveGuard) -> Result<&(impl Owned + ?Sized), SyncError> {
    // SAFETY: its callers release nothing.
    let sync = unsafe { guard.synchronizer() };
    sync.current_holds().map(|_| sync).ok_or(SyncError::NotHeld)
}

#[track_caller]
fn same_lock<T>(result: Result<T, OtherLock>) -> T {
    let Ok(value) = result else {
        panic!(
            "this Condition has waiters that belong to another lock: give each lock its own Condition"
        )
    };
    value
}

/// Stands for a node's being in a Condition's list, or moved on from there by a signal.
struct Listed<'a> {
    waiters: &'a SignalList,
    aqs: &'a Aqs,
    node: &'a Node,
}

impl<'a> Listed<'a> {
    /// Returns the place in the queue that a signal gave the node.
    fn wait_for_signal(self, wait: Wait, spinner: &mut Spinner) -> Result<Waiter<'a>, SyncError> {
        // Nothing below can unwind.
        let Self { waiters, aqs, node } = *std::mem::ManuallyDrop::new(self);
        while node.is(Status::Condition) {
            if let Some(error) = wait.peek() {
                // SAFETY: the node was pushed, and this is its only withdrawal.
                if unsafe { waiters.withdraw(node) } {
                    // Only now is an interrupt reported, and so cleared.
                    return wait.check_interrupt().and(Err(error));
                }
            } else if spinner.has_patience() {
                spinner.pause(false);
            } else {
                wait.park(&node.parker);
                // Most likely it was signalled, and so were those behind it.
                aqs.queue.rouse_signalled();
                spinner.wake_up();
                spinner.expect_turn();
            }
        }
        // SAFETY: a signal won the node (invariant 6). The waiter is used without a time limit or
        // interrupts, so only a hook's panic can drop it, and by then it has been the first.
        Ok(unsafe { Waiter::resume(&aqs.queue, node) })
    }
}

impl Drop for Listed<'_> {
    fn drop(&mut self) {
        // SAFETY: the node was pushed, and this is its only withdrawal. If that fails, a signal
        // has finished moving it to the queue (invariant 6).
        unsafe {
            if !self.waiters.withdraw(self.node) {
                drop(Waiter::resume(&self.aqs.queue, self.node));
            }
        }
    }
}

/// Brings the holds back if a hook panics, so that no guard unlocks what it does not hold.
struct Restore<'a, S: Owned + ?Sized> {
    sync: &'a S,
    aqs: &'a Aqs,
    holds: S::Arg,
    due: bool,
}

impl<S: Owned + ?Sized> Restore<'_, S> {
    fn acquire(&self) {
        let hook = |attempt: Attempt<'_>| exclusive_hook(self.sync, self.holds, attempt);
        let acquired = blocking::acquire(self.aqs, Mode::Exclusive, &Wait::FOREVER, hook);
        debug_assert!(acquired.is_ok());
    }
}

impl<S: Owned + ?Sized> Drop for Restore<'_, S> {
    fn drop(&mut self) {
        // The hook that panicked may have changed the state first, so ask the strategy.
        if self.due && self.sync.current_holds().is_none() {
            self.aqs.queue.wake_first();
            self.acquire();
        }
    }
}
