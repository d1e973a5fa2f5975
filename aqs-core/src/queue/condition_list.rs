//! A Condition's list: nodes that wait for a signal, and their way back to a synchronizer.
//!
//! A signal chooses its nodes, oldest first. If it comes with a guard, it moves them to the lock's
//! queue. A signal without a guard must not touch that queue, which a leaked future's node may have
//! outlived. It wakes the nodes that barge, and they acquire as newcomers. Of the others it wakes
//! the oldest, whose owner moves them all, in order.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

use super::calls::Queue;
use super::list::{List, collect_threads};
use super::node::{Flag, Link, Node, Status};
use super::wakeup::Wakeups;
use crate::locked::{Guard, Locked};
use crate::spin::{Company, Credit};
use crate::sys::{AtomicBool, Cell, Sequence};
use crate::thread::id::ThreadId;

/// Has a lock of its own, since nothing proves that its users hold theirs. That lock is taken
/// before a queue's, never after.
pub(crate) struct ConditionList(Locked<Waiters, Unguarded>);

struct Unguarded {
    /// Whether the list may have nodes. `Relaxed`: a waiter sets it before it releases its lock, so
    /// a signaller that has had the lock since sees it.
    has_nodes: AtomicBool,
    /// The stamp of the queue if a task has joined since the list was last empty, and otherwise 0.
    /// `Relaxed`: it matters once that task's queue has gone, which comes after the joining.
    stamp: std::sync::atomic::AtomicU8,
    credit: Credit,
    /// What the threads of a crowd sleep on.
    sequence: Sequence,
    /// What [`Company::Crowd`] says. It is here for the room: the list's lock guards it, so `Relaxed`.
    wakes_crowds: std::sync::atomic::AtomicBool,
}

struct Waiters {
    list: List,
    /// The oldest node that no signal has chosen. Those ahead of it are `Signalled`.
    unchosen: Cell<Link>,
    /// The address of the queue that the waiters go back to. It is compared, and never followed.
    queue: Cell<usize>,
}

// SAFETY: `unchosen` points into `list`, which is `Send`.
unsafe impl Send for Waiters {}

/// The list has waiters that belong to another queue.
pub(crate) struct OtherLock;

/// Where a node is once it has left a Condition's list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// In no list, and no signal has chosen it.
    Withdrawn,
    /// In no list, and signalled.
    Signalled,
    /// In its synchronizer's queue, and signalled.
    Queued,
}

impl ConditionList {
    pub(crate) const fn new() -> Self {
        let waiters = Waiters { list: List::new(), unchosen: Cell::new(None), queue: Cell::new(0) };
        let unguarded = Unguarded {
            has_nodes: AtomicBool::new(false),
            stamp: std::sync::atomic::AtomicU8::new(0),
            credit: Credit::new(),
            sequence: Sequence::new(),
            wakes_crowds: std::sync::atomic::AtomicBool::new(false),
        };
        Self(Locked::new(waiters, unguarded))
    }

    /// The address of `queue` is not enough to tell its waiters by: a leaked future's node may have
    /// outlived another queue that was there.
    fn lock_for(&self, queue: &Queue) -> Result<Guard<'_, Waiters>, OtherLock> {
        let (waiters, address) = (self.0.lock(), ptr::from_ref(queue).addr());
        if waiters.list.first().is_none() {
            waiters.queue.set(address);
        }
        let has_stamp = [0, queue.head().stamp.load(Relaxed)].contains(&self.stamp());
        if waiters.queue.get() == address && has_stamp { Ok(waiters) } else { Err(OtherLock) }
    }

    #[inline]
    fn stamp(&self) -> u8 {
        self.0.beside.stamp.load(Relaxed)
    }

    /// For a lock that no task waits with.
    #[inline]
    pub(crate) fn check_no_tasks(&self) -> Result<(), OtherLock> {
        if self.stamp() == 0 { Ok(()) } else { Err(OtherLock) }
    }

    pub(crate) fn credit(&self) -> &Credit {
        &self.0.beside.credit
    }

    pub(crate) fn sequence(&self) -> &Sequence {
        &self.0.beside.sequence
    }

    #[inline]
    pub(crate) fn may_have_waiters(&self) -> bool {
        self.0.beside.has_nodes.load(Relaxed)
    }

    /// # Safety
    /// `node` has the status `Condition` and is in no list. It stays alive and in place until it has
    /// been given to `leave`, and then until it has left `queue` if it is there (invariant 1).
    pub(crate) unsafe fn push(&self, queue: &Queue, node: &Node) -> Result<Company, OtherLock> {
        let waiters = self.lock_for(queue)?;
        let company = if self.0.beside.wakes_crowds.load(Relaxed) {
            Company::Crowd
        } else {
            waiters.list.iter().nth(Company::MANY - 1).map_or(Company::Few, |_| Company::Many)
        };
        self.0.beside.has_nodes.store(true, Relaxed);
        if node.thread().is_none() {
            // A later queue that gets its stamp from another Condition is then unlikely to match.
            let new = (ptr::from_ref(self).addr() % 255) as u8 + 1;
            let stamped = queue.head().stamp.compare_exchange(0, new, Relaxed, Relaxed);
            self.0.beside.stamp.store(stamped.err().unwrap_or(new), Relaxed);
        }
        // SAFETY: the caller's promise.
        unsafe { waiters.list.insert(node, None) };
        waiters.unchosen.update(|oldest| oldest.or(node.link()));
        Ok(company)
    }

    /// # Safety
    /// `node` is in this list, whose lock `waiters` shows to be held.
    unsafe fn unlink(&self, waiters: &Waiters, node: &Node) {
        if waiters.unchosen.get() == node.link() {
            waiters.unchosen.set(waiters.list.after(node).and_then(Node::link));
        }
        // SAFETY: the caller's promise.
        unsafe { waiters.list.unlink(node) };
        if waiters.list.first().is_none() {
            self.0.beside.has_nodes.store(false, Relaxed);
            self.0.beside.stamp.store(0, Relaxed);
        }
    }

    /// Ends a node's time in this list, whether or not a signal has chosen it.
    ///
    /// # Safety
    /// `node` was pushed to this list with `queue`, and this is its only leaving.
    pub(crate) unsafe fn leave(&self, queue: &Queue, node: &Node) -> Outcome {
        // Any other status is given under the queue's lock, with the node there (invariant 6).
        if !matches!(node.status_without_lock(), Status::Condition | Status::Signalled) {
            return Outcome::Queued;
        }
        let waiters = self.0.lock();
        let outcome = match node.status_without_lock() {
            Status::Condition => Outcome::Withdrawn,
            Status::Signalled if node.has(Flag::Barges) => Outcome::Signalled,
            Status::Signalled => {
                self.transfer(waiters, queue);
                // The lock may have been released long ago.
                queue.wake();
                return Outcome::Queued;
            }
            _ => return Outcome::Queued,
        };
        if node.is_linked() {
            // SAFETY: with these statuses, the only list that it can be in is this one.
            unsafe { self.unlink(&waiters, node) };
        }
        outcome
    }

    /// Chooses up to `most` nodes for a signal, oldest first, and returns how many.
    fn choose(&self, waiters: &Waiters, most: usize) -> usize {
        let mut chosen = 0;
        // SAFETY: `push` and `unlink` keep `unchosen` at a linked node.
        while let Some(node) = unsafe { waiters.list.get(waiters.unchosen.get()) }
            && chosen < most
        {
            node.set_flag(Flag::SoleSignal, most != usize::MAX);
            node.set_status(Status::Signalled);
            waiters.unchosen.set(waiters.list.after(node).and_then(Node::link));
            chosen += 1;
        }
        if most != usize::MAX || chosen > 1 {
            self.0.beside.wakes_crowds.store(most == usize::MAX, Relaxed);
        }
        chosen
    }

    /// Moves up to `most` waiters to `queue`, oldest first, and returns how many.
    pub(crate) fn signal(&self, queue: &Queue, most: usize) -> Result<usize, OtherLock> {
        let waiters = self.lock_for(queue)?;
        let chosen = self.choose(&waiters, most);
        // Where waits are this short, the way through the queue would double them. So a thread that
        // barges and is still awake goes straight on, as after `notify`.
        let mut next = waiters.oldest_signalled().filter(|_| self.credit().polling_pays());
        while let Some(node) = next {
            next = waiters.list.after(node).filter(|next| next.is(Status::Signalled));
            if node.has(Flag::Barges) && node.thread().is_some() && node.parker.notify_if_awake() {
                // SAFETY: the node is in this list. Its owner takes this list's lock before it goes.
                unsafe { self.unlink(&waiters, node) };
            }
        }
        if waiters.oldest_signalled().is_some() {
            self.transfer(waiters, queue);
        }
        Ok(chosen)
    }

    /// Moves the signalled nodes to `queue`, which is theirs.
    fn transfer(&self, waiters: Guard<'_, Waiters>, queue: &Queue) {
        queue.locked(|queue| {
            while let Some(node) = waiters.oldest_signalled() {
                // SAFETY: the node is in this list. Its owner takes this list's lock or the queue's
                // before it lets the node go, and then finds it in the queue (invariant 6).
                unsafe {
                    self.unlink(&waiters, node);
                    queue.transfer(node);
                }
            }
            drop(waiters);
            queue.admit();
        });
    }

    /// Signals up to `most` waiters, oldest first, without their queue. Returns how many.
    pub(crate) fn notify(&self, most: usize) -> usize {
        self.notify_locked(self.0.lock(), most)
    }

    /// Gives a signal to the next waiter for `queue`, in place of one that had it and gave up.
    pub(crate) fn relay(&self, queue: &Queue) {
        if let Ok(waiters) = self.lock_for(queue) {
            self.notify_locked(waiters, 1);
        }
    }

    /// It wakes no more waiters than it has chosen, so later signals cannot keep it busy.
    fn notify_locked<'a>(&'a self, mut waiters: Guard<'a, Waiters>, most: usize) -> usize {
        let (chosen, mut wakeups) = (self.choose(&waiters, most), Wakeups::new());
        for _ in 0..chosen {
            if wakeups.is_full() {
                drop(waiters);
                wakeups.send_batch();
                waiters = self.0.lock();
            }
            let Some(node) = waiters.oldest_signalled() else { break };
            wakeups.add(node);
            if !node.has(Flag::Barges) {
                break;
            }
            // SAFETY: the node is in this list. Its owner takes this list's lock before it goes.
            unsafe { self.unlink(&waiters, node) };
        }
        drop(waiters);
        wakeups.send_batch();
        chosen
    }

    /// Gives a task's node its waker. Returns false, and wakes nobody, if a signal has chosen it.
    pub(crate) fn set_waker(&self, node: &Node, waker: Waker) -> bool {
        let waiters = self.0.lock();
        let still_waits = node.status_without_lock() == Status::Condition;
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
    fn oldest_signalled(&self) -> Option<&Node> {
        self.list.first().filter(|node| node.is(Status::Signalled))
    }

    fn len(&self) -> usize {
        self.list.iter().filter(|node| node.is(Status::Condition)).count()
    }
}
