//! A Condition's list: nodes that wait for a signal, and their way back to a synchronizer.
//!
//! A signal marks its nodes. If it comes with a guard, it moves them to the lock's queue. One without
//! cannot reach that queue, which a leaked future's node may have outlived. Nodes
//! that barge are then dismissed, to acquire as newcomers. Of the others it wakes the oldest, whose
//! owner moves them all, in order.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

use super::calls::Queue;
use super::line::Line;
use super::list::{List, collect_threads};
use super::node::{Link, Node, Status};
use super::wakeup::Wakeups;
use crate::locked::{Guard, Locked};
use crate::spin::Patience;
use crate::sys::{AtomicBool, Bell, Cell};
use crate::thread::id::ThreadId;

/// Has a lock of its own, since nothing proves that its users hold theirs. That lock is taken
/// before a queue's, never after.
pub(crate) struct SignalList(Locked<Waiters, Unguarded>);

struct Unguarded {
    /// Whether the list may have nodes. `Relaxed`: a waiter sets it before it releases its lock, so
    /// a signaller that has had the lock since sees it.
    has_nodes: AtomicBool,
    /// Whether a task has joined since the list was last empty. `Relaxed`: it matters once that
    /// task's queue has gone, which comes after the joining.
    has_tasks: std::sync::atomic::AtomicBool,
    /// Whether the latest signal was for all. A hint.
    broadcasts: std::sync::atomic::AtomicBool,
    patience: Patience,
    bell: Bell,
}

struct Waiters {
    list: List,
    /// Where the next signal begins to look. `None` is past the last node.
    unmarked: Cell<Link>,
    /// The address of the queue that the waiters go back to. It is compared, and never followed.
    queue: Cell<usize>,
}

// SAFETY: `unmarked` points into `list`, which is `Send`.
unsafe impl Send for Waiters {}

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
        let waiters = Waiters { list: List::new(), unmarked: Cell::new(None), queue: Cell::new(0) };
        let unguarded = Unguarded {
            has_nodes: AtomicBool::new(false),
            has_tasks: std::sync::atomic::AtomicBool::new(false),
            broadcasts: std::sync::atomic::AtomicBool::new(false),
            patience: Patience::new(),
            bell: Bell::new(),
        };
        Self(Locked::new(waiters, unguarded))
    }

    fn lock_for(&self, queue: &Queue) -> Result<Guard<'_, Waiters>, OtherLock> {
        let (waiters, address) = (self.0.lock(), ptr::from_ref(queue).addr());
        if waiters.list.first().is_none() {
            waiters.queue.set(address);
        }
        if waiters.queue.get() == address { Ok(waiters) } else { Err(OtherLock) }
    }

    /// For a lock that no task waits with. Its address is not enough to tell its waiters by: a
    /// leaked future's node may have outlived another queue that was there.
    #[inline]
    pub(crate) fn check_no_tasks(&self) -> Result<(), OtherLock> {
        if self.0.beside.has_tasks.load(Relaxed) { Err(OtherLock) } else { Ok(()) }
    }

    pub(crate) fn patience(&self) -> &Patience {
        &self.0.beside.patience
    }

    /// What a thread had best sleep on, if the next signal is likely to be for all.
    pub(crate) fn bell(&self) -> Option<&Bell> {
        let Unguarded { broadcasts, bell, .. } = &self.0.beside;
        (Bell::EXISTS && broadcasts.load(Relaxed)).then_some(bell)
    }

    fn note_signal(&self, most: usize) {
        self.0.beside.broadcasts.store(most == usize::MAX, Relaxed);
    }

    #[inline]
    pub(crate) fn may_have_waiters(&self) -> bool {
        self.0.beside.has_nodes.load(Relaxed)
    }

    /// # Safety
    /// `node` has the CONDITION status and is in no list. It stays alive and in place until it has
    /// been given to `leave`, and then until it has left `queue` if it is there (invariant 1).
    pub(crate) unsafe fn push(&self, queue: &Queue, node: &Node) -> Result<(), OtherLock> {
        let waiters = self.lock_for(queue)?;
        self.0.beside.has_nodes.store(true, Relaxed);
        if node.thread.is_none() {
            self.0.beside.has_tasks.store(true, Relaxed);
        }
        // SAFETY: the caller's promise.
        unsafe { waiters.list.insert(node, None) };
        waiters.unmarked.update(|mark| mark.or(node.link()));
        Ok(())
    }

    /// # Safety
    /// `node` is in this list, whose lock `waiters` shows to be held.
    unsafe fn unlink(&self, waiters: &Waiters, node: &Node) {
        if waiters.unmarked.get() == node.link() {
            waiters.unmarked.set(waiters.list.after(node).and_then(Node::link));
        }
        // SAFETY: the caller's promise.
        unsafe { waiters.list.unlink(node) };
        if waiters.list.first().is_none() {
            self.0.beside.has_nodes.store(false, Relaxed);
            self.0.beside.has_tasks.store(false, Relaxed);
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
        self.note_signal(most);
        Ok(self.transfer(self.lock_for(queue)?, queue, most))
    }

    /// Moves the marked nodes, and up to `most` new ones, to `queue`, which is theirs.
    fn transfer(&self, waiters: Guard<'_, Waiters>, queue: &Queue, most: usize) -> usize {
        let (mut line, won) = (None, waiters.mark(most));
        // Where waits are this short, the way through the queue would double them.
        let may_dismiss = most > 0 && self.patience().is_proven();
        while let Some(node) = waiters.oldest_marked() {
            // SAFETY: the node is in this list. Its owner takes this list's lock or the queue's
            // before it lets the node go, and then finds it dismissed or in `queue` (invariant 6).
            unsafe {
                self.unlink(&waiters, node);
                if may_dismiss && node.barges && node.is_running() && node.parker.notify_if_awake()
                {
                    node.set(Status::Dismissed);
                } else {
                    line.get_or_insert_with(|| queue.lock()).transfer(node);
                }
            }
        }
        drop(waiters);
        line.into_iter().for_each(Line::finish);
        won
    }

    /// Signals up to `most` waiters, oldest first, without their queue. Returns how many.
    pub(crate) fn notify(&self, most: usize) -> usize {
        self.note_signal(most);
        self.notify_locked(self.0.lock(), most)
    }

    /// Gives a signal to the next waiter for `queue`, in place of one that won it and gave up.
    pub(crate) fn relay(&self, queue: &Queue) {
        if let Ok(waiters) = self.lock_for(queue) {
            self.notify_locked(waiters, 1);
        }
    }

    fn notify_locked<'a>(&'a self, mut waiters: Guard<'a, Waiters>, most: usize) -> usize {
        let won = waiters.mark(most);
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
        while let Some(node) = waiters.oldest_marked() {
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

impl Waiters {
    /// Wins up to `most` nodes for a signal, oldest first, and returns how many.
    fn mark(&self, most: usize) -> usize {
        let mut won = 0;
        // SAFETY: `push` and `unlink` keep `unmarked` at a linked node.
        while let Some(node) = unsafe { self.list.get(self.unmarked.get()) }.filter(|_| won < most)
        {
            if node.end_condition_as(Status::Signalled) {
                node.sole_signal.set(most != usize::MAX);
                won += 1;
            }
            self.unmarked.set(self.list.after(node).and_then(Node::link));
        }
        won
    }

    /// Signals go oldest first, so the marked nodes are at the front.
    fn oldest_marked(&self) -> Option<&Node> {
        let oldest = self.list.iter().find(|node| !node.is(Status::Cancelled));
        oldest.filter(|node| node.is(Status::Signalled))
    }

    fn len(&self) -> usize {
        self.list.iter().filter(|node| node.is(Status::Condition)).count()
    }
}
