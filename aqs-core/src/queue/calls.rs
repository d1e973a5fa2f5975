//! A state and its queue, and what waiters and releasers do to them.

use std::sync::atomic::Ordering::SeqCst;
use std::task::Waker;

use super::head::{Duty, Handover, Head};
use super::line::Line;
use super::list::{List, collect_threads};
use super::node::{Mode, Node, Status};
use crate::diagnostics::Tag;
use crate::locked::Locked;
use crate::sys::AtomicU64;
use crate::thread::id::ThreadId;

/// What a fast path touches comes last, so that it is likely to share a cache line with the data.
#[repr(C)]
pub(crate) struct Queue {
    pub(crate) tag: Tag,
    list: Locked<List, Head>,
    /// Always `SeqCst`, which pairs with the head's status as `head` explains.
    pub(crate) state: AtomicU64,
}

impl Queue {
    pub(crate) const fn new(state: u64, policy: u8) -> Self {
        let list = Locked::new(List::new(), Head::new(policy));
        Self { tag: Tag::new(), state: AtomicU64::new(state), list }
    }

    #[inline]
    pub(crate) fn head(&self) -> &Head {
        &self.list.beside
    }

    #[inline(always)]
    pub(super) fn lock(&self) -> Line<'_> {
        Line::lock(&self.state, &self.list, Duty::default())
    }

    /// Follows every change of the state that may let a waiter go on.
    #[inline(always)]
    pub(crate) fn wake(&self) {
        if self.head().is_queued() {
            self.record_release();
        }
    }

    #[cold]
    #[inline(never)]
    fn record_release(&self) {
        let duty = self.head().record_release();
        if duty != Duty::default() {
            self.discharge(duty);
        }
    }

    #[inline(never)]
    fn discharge(&self, duty: Duty) {
        Line::lock(&self.state, &self.list, duty).finish();
    }

    /// Adds a waiter that is awake, and looks at its status next.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it has left (invariant 1).
    pub(crate) unsafe fn enqueue(&self, node: &Node) {
        let line = self.lock();
        line.newcomer.set(node.link());
        // SAFETY: the caller's promise.
        unsafe { line.link(node, Handover::Awake) };
        if !line.is_out_of_reach(node) {
            line.finish();
        }
    }

    /// Takes a waiter that has acquired out of the queue. Wakes the next one if `more` may be
    /// had, or if the head says PROPAGATE.
    ///
    /// Here and below, `was_first` is whether it began its attempt as the first. If it has been
    /// displaced since, it may have consumed a release that was not its own, and gives that back.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn set_head_and_propagate(&self, node: &Node, more: bool, was_first: bool) {
        let line = self.lock();
        // SAFETY: the caller's promise.
        unsafe { line.unlink(node, more || was_first && !node.is(Status::First)) };
        line.finish();
    }

    /// Takes a waiter that gives up out of the queue. If it is the first or `was_first`, it may
    /// have had a wake-up, or have stood in the way of a waiter that can go on.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn cancel(&self, node: &Node, was_first: bool) {
        let line = self.lock();
        // SAFETY: the caller's promise.
        unsafe { line.unlink(node, was_first || line.list.is_first(node)) };
        line.finish();
    }

    /// Records that a waiter's hook has refused it, and that it will sleep or was displaced.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn refuse(&self, node: &Node, was_first: bool) {
        let line = self.lock();
        line.release_if(was_first && !node.is(Status::First));
        line.note_refusal(node);
        line.refuse(node);
        line.finish();
    }

    /// Whether a promised waiter can still take its units and leave enough for those ahead.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn confirm(&self, node: &Node) -> bool {
        let line = self.lock();
        let (need, state) = (node.need.get(), self.state.load(SeqCst));
        if line.is_overdrawn(need, state) {
            line.recall_overdraft(need, state);
            line.finish();
        }
        node.is_admitted()
    }

    pub(crate) fn close(&self) {
        let line = self.lock();
        line.close();
        line.finish();
    }

    /// Gives a task's node, which is in this queue, its waker. Returns false if a wake-up has come
    /// since the node last took its token.
    pub(crate) fn set_waker(&self, node: &Node, waker: Waker) -> bool {
        node.set_waker(waker, self.list.lock())
    }

    pub(crate) fn len(&self) -> usize {
        if self.head().is_queued() { self.list.lock().iter().count() } else { 0 }
    }

    pub(crate) fn threads(&self, chosen: impl Fn(Mode) -> bool) -> Vec<ThreadId> {
        collect_threads(|into| self.list.lock().copy_threads(|node| chosen(node.mode), into))
    }
}
