//! A Condition's list: nodes that wait for a signal, and their way back to a synchronizer.
//!
//! A signal that comes with a guard moves its nodes to the lock's queue. One without cannot reach
//! that queue, which a leaked future's node may have outlived. So it only marks its nodes. Those
//! that barge are then dismissed, to acquire as newcomers. Of the others it wakes the oldest, whose
//! owner moves them all, in order.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

use super::calls::Queue;
use super::list::{List, collect_threads};
use super::node::{Node, Status};
use super::wakeup::Wakeups;
use crate::locked::{Guard, Locked};
use crate::sys::{AtomicBool, Cell};
use crate::thread::id::ThreadId;

/// Has a lock of its own, since nothing proves that its users hold theirs. That lock is taken
/// before a queue's, never after.
///
/// Beside it is whether the list may have nodes. `Relaxed`: a waiter sets that before it releases
/// its lock, so a signaller that has had the lock since sees it.
pub(crate) struct SignalList(Locked<Waiters, AtomicBool>);

struct Waiters {
    list: List,
    /// The address of the queue that the waiters go back to. It is compared, and never followed.
    queue: Cell<usize>,
}

/// The list has waiters that belong to another queue.
pub(crate) struct OtherLock;

/// Where a node is once it has left a Condition's list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// In no list, and no signal has won it.
    Withdrawn,
    /// In no list, and signalled.
    Dismissed,
    /// In its synchronizer's queue, and signalled.
    Queued,
}

impl SignalList {
    pub(crate) const fn new() -> Self {
        let waiters = Waiters { list: List::new(), queue: Cell::new(0) };
        Self(Locked::new(waiters, AtomicBool::new(false)))
    }

    fn lock_for(&self, queue: &Queue) -> Result<Guard<'_, Waiters>, OtherLock> {
        let (waiters, address) = (self.0.lock(), ptr::from_ref(queue).addr());
        if waiters.list.first().is_none() {
            waiters.queue.set(address);
        }
        if waiters.queue.get() == address { Ok(waiters) } else { Err(OtherLock) }
    }

    #[inline]
    pub(crate) fn may_have_waiters(&self) -> bool {
        self.0.beside.load(Relaxed)
    }

    /// # Safety
    /// `node` has the CONDITION status and is in no list. It stays alive and in place until it has
    /// been given to `leave`, and then until it has left `queue` if it is there (invariant 1).
    pub(crate) unsafe fn push(&self, queue: &Queue, node: &Node) -> Result<(), OtherLock> {
        let waiters = self.lock_for(queue)?;
        self.0.beside.store(true, Relaxed);
        // SAFETY: the caller's promise.
        unsafe { waiters.list.insert(node, None) };
        Ok(())
    }

    /// # Safety
    /// `node` is in this list, whose lock `waiters` shows to be held.
    unsafe fn unlink(&self, waiters: &Waiters, node: &Node) {
        // SAFETY: the caller's promise.
        unsafe { waiters.list.unlink(node) };
        if waiters.list.first().is_none() {
            self.0.beside.store(false, Relaxed);
        }
    }

    /// Ends a node's time in this list, whether or not a signal has won it.
    ///
    /// # Safety
    /// `node` was pushed to this list with `queue`, and this is its only leaving.
    pub(crate) unsafe fn leave(&self, queue: &Queue, node: &Node) -> Outcome {
        let withdrew = match node.status() {
            Status::Condition => node.end_condition_as(Status::Cancelled),
            Status::Cancelled | Status::Signalled | Status::Dismissed => false,
            // The signal holds the queue's lock until the node is there (invariant 6).
            _ => return Outcome::Queued,
        };
        let waiters = self.0.lock();
        match node.status() {
            Status::Dismissed => Outcome::Dismissed,
            Status::Signalled if !node.barges => {
                self.transfer(waiters, queue, 0);
                // The lock may have been released long ago.
                queue.wake();
                Outcome::Queued
            }
            Status::Cancelled | Status::Signalled => {
                // SAFETY: these statuses are those of a node that is still in the list.
                unsafe { self.unlink(&waiters, node) };
                if withdrew { Outcome::Withdrawn } else { Outcome::Dismissed }
            }
            _ => Outcome::Queued,
        }
    }

    /// Moves up to `most` waiters to `queue`, oldest first, and returns how many.
    pub(crate) fn signal(&self, queue: &Queue, most: usize) -> Result<usize, OtherLock> {
        Ok(self.transfer(self.lock_for(queue)?, queue, most))
    }

    /// Moves the marked nodes, and up to `most` new ones, to `queue`, which is theirs.
    fn transfer(&self, waiters: Guard<'_, Waiters>, queue: &Queue, most: usize) -> usize {
        let (line, mut next, mut won) = (queue.lock(), waiters.list.first(), 0);
        while let Some(node) = next.filter(|node| won < most || !node.is(Status::Condition)) {
            next = waiters.list.after(node);
            won += usize::from(win(node, most));
            if node.is(Status::Signalled) {
                // SAFETY: the node is in this list. Its owner takes this list's lock or the queue's
                // before it lets the node go, and then finds it in `queue` (invariant 6).
                unsafe {
                    self.unlink(&waiters, node);
                    line.transfer(node);
                }
            }
        }
        drop(waiters);
        line.finish();
        won
    }

    /// Signals up to `most` waiters, oldest first, without their queue. Returns how many.
    pub(crate) fn notify(&self, most: usize) -> usize {
        self.notify_locked(self.0.lock(), most)
    }

    /// Gives a signal to the next waiter for `queue`, in place of one that won it and gave up.
    pub(crate) fn relay(&self, queue: &Queue) {
        if let Ok(waiters) = self.lock_for(queue) {
            self.notify_locked(waiters, 1);
        }
    }

    fn notify_locked<'a>(&'a self, mut waiters: Guard<'a, Waiters>, most: usize) -> usize {
        let won = waiters.list.iter().filter(|node| win(node, most)).take(most).count();
        loop {
            let mut wakeups = Wakeups::new();
            let is_done = self.wake_marked(&waiters, &mut wakeups);
            drop(waiters);
            wakeups.send();
            if is_done {
                return won;
            }
            waiters = self.0.lock();
        }
    }

    /// Returns false if `wakeups` filled up first.
    fn wake_marked(&self, waiters: &Waiters, wakeups: &mut Wakeups) -> bool {
        // Signals go oldest first, so the marked nodes are at the front.
        while let Some(node) = waiters.list.iter().find(|node| !node.is(Status::Cancelled))
            && node.is(Status::Signalled)
        {
            if wakeups.is_full() {
                return false;
            }
            wakeups.add(node.notify());
            if !node.barges {
                break;
            }
            // SAFETY: the node is in this list. Its owner takes this list's lock before it goes.
            unsafe { self.unlink(waiters, node) };
            node.set(Status::Dismissed);
        }
        true
    }

    /// Gives a task's node its waker. Returns false, and wakes nobody, if a signal has won it.
    pub(crate) fn set_waker(&self, node: &Node, waker: Waker) -> bool {
        let waiters = self.0.lock();
        let still_waits = node.is(Status::Condition);
        if still_waits {
            node.set_waker(waker, waiters);
        }
        still_waits
    }

    pub(crate) fn len_for(&self, queue: &Queue) -> Result<usize, OtherLock> {
        self.lock_for(queue).map(|waiters| waiters.len())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.lock().len()
    }

    pub(crate) fn threads_for(&self, queue: &Queue) -> Result<Vec<ThreadId>, OtherLock> {
        let mut checked = Ok(());
        let threads = collect_threads(|into| match self.lock_for(queue) {
            Ok(waiters) => waiters.list.copy_threads(|node| node.is(Status::Condition), into),
            Err(other) => {
                checked = Err(other);
                Ok(())
            }
        });
        checked.map(|()| threads)
    }
}

/// Whether a signal for `most` waiters has won `node`.
fn win(node: &Node, most: usize) -> bool {
    let won = node.end_condition_as(Status::Signalled);
    if won {
        node.sole_signal.set(most != usize::MAX);
    }
    won
}

impl Waiters {
    fn len(&self) -> usize {
        self.list.iter().filter(|node| node.is(Status::Condition)).count()
    }
}
