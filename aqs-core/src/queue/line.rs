//! A synchronizer's queue: the list and its head, kept in step.

use std::ptr::NonNull;
use std::task::Waker;

use super::head::{Handover, Head};
use super::list::List;
use super::node::{Mode, Node, Status};
use super::wakeup::{Wakeup, contain_panic};
use crate::locked::Locked;
use crate::thread::id::ThreadId;

/// A wake-up takes as long as several short turns. Waiters further back would only poll in the way.
const NEAR_THE_FRONT: usize = 5;

pub(crate) struct Queue(Locked<List, Head>);

impl Queue {
    pub(crate) const fn new() -> Self {
        Self(Locked::new(List::new(), Head::new()))
    }

    #[inline]
    pub(crate) fn head(&self) -> &Head {
        &self.0.beside
    }

    /// Follows every change of the state that may let a waiter go on.
    #[inline]
    pub(crate) fn wake_first(&self) {
        if self.head().wants_release() {
            self.wake_first_slow();
        }
    }

    #[cold]
    fn wake_first_slow(&self) {
        if self.head().record_release() {
            let wakeup = self.0.lock().first().and_then(Node::notify);
            send(wakeup);
        }
    }

    /// Adds a waiter that is awake.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it has left (invariant 1).
    pub(crate) unsafe fn enqueue(&self, node: &Node) {
        // SAFETY: the caller's promise.
        unsafe { self.link(NonNull::from(node), Handover::Awake) }
    }

    /// Adds a waiter that sleeps, without waking it.
    ///
    /// # Safety
    /// As for `enqueue`. It takes a pointer because the node may be gone before it returns.
    pub(super) unsafe fn transfer(&self, node: NonNull<Node>) {
        // SAFETY: the caller's promise.
        unsafe { self.link(node, Handover::Signal) }
    }

    /// # Safety
    /// As for `enqueue`.
    unsafe fn link(&self, node: NonNull<Node>, handover: Handover) {
        let list = self.0.lock();
        let old_first = list.first();
        // SAFETY: the caller's promise; the owner cannot leave while the lock is held.
        let node = unsafe { node.as_ref() };
        if let (Some(displaced), Mode::AtFront) = (old_first, node.mode) {
            displaced.set(Status::Waiting);
            // SAFETY: the caller's promise.
            unsafe { list.push_front(node) };
        } else {
            // SAFETY: the caller's promise.
            unsafe { list.push_back(node) };
        }
        if old_first.is_none() || node.mode == Mode::AtFront {
            // No wake-up is due: the node is awake, or the queue was empty and so had no PROPAGATE.
            self.head().set_first(node.mode, handover);
            node.set(Status::First);
        }
    }

    /// Takes a waiter that has acquired out of the queue. Wakes the next one if `more` may be
    /// had, or if the head says PROPAGATE.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn set_head_and_propagate(&self, node: &Node, more: bool) {
        let list = self.0.lock();
        // SAFETY: the caller's promise.
        let was_first = unsafe { list.unlink(node) };
        // The waiter that it displaced may have consumed a release that was not its own.
        let pass_on = more || node.mode == Mode::AtFront;
        let wakeup = if was_first { self.hand_over(&list, pass_on) } else { None };
        drop(list);
        send(wakeup);
        if !was_first && more {
            self.wake_first();
        }
    }

    /// Takes a waiter that gives up out of the queue.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn cancel(&self, node: &Node) {
        let list = self.0.lock();
        // SAFETY: the caller's promise.
        let was_first = unsafe { list.unlink(node) };
        // It may have had a wake-up, or have stood in the way of a waiter that can go on.
        let wakeup = if was_first { self.hand_over(&list, true) } else { None };
        drop(list);
        send(wakeup);
    }

    /// Makes the next waiter the first, and sees that it will be woken (invariant 4).
    fn hand_over(&self, list: &List, pass_on: bool) -> Option<Wakeup> {
        let Some(next) = list.first() else {
            self.head().set_empty();
            return None;
        };
        let handover = if pass_on || next.is_running() { Handover::Wake } else { Handover::Signal };
        let wake = self.head().set_first(next.mode, handover);
        next.set(Status::First);
        if wake { next.notify() } else { None }
    }

    /// Wakes signalled threads near the front ahead of their turn, each at most once. Otherwise the
    /// waiters of a `signal_all` would each begin to wake only when the one before had finished.
    pub(crate) fn rouse_signalled(&self) {
        let due = |node: &&Node| !node.is_running() && node.may_rouse.replace(false);
        loop {
            let list = self.0.lock();
            let Some(node) = list.iter().take(NEAR_THE_FRONT).find(due) else { return };
            let wakeup = node.notify();
            drop(list);
            send(wakeup);
        }
    }

    /// Gives a task's node its waker. Returns false if a wake-up has come since the node last
    /// took its token.
    pub(crate) fn set_waker(&self, node: &Node, waker: Waker) -> bool {
        let list = self.0.lock();
        let (old, in_time) = (node.waker.replace(Some(waker)), !node.parker.has_token());
        drop(list);
        contain_panic(|| drop(old));
        in_time
    }

    pub(crate) fn len(&self) -> usize {
        if self.head().is_queued() { self.0.lock().iter().count() } else { 0 }
    }

    pub(crate) fn threads(&self) -> Vec<ThreadId> {
        let mut threads = Vec::new();
        loop {
            let list = self.0.lock();
            let queued = || list.iter().filter_map(|node| node.thread);
            let count = queued().count();
            if count <= threads.capacity() {
                threads.extend(queued());
                return threads;
            }
            // The allocator is user code, and may wait on this very queue.
            drop(list);
            threads.reserve(count + count / 2);
        }
    }
}

fn send(wakeup: Option<Wakeup>) {
    if let Some(wakeup) = wakeup {
        wakeup.send();
    }
}
