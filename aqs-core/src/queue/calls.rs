//! A state and its queue, and what waiters and releasers do to them.

use std::task::Waker;

use super::head::Head;
use super::index::NEARBY;
use super::list::{List, collect_threads};
use super::locked_queue::LockedQueue;
use super::node::{Flag, Mode, Node, Position, Status};
use super::wakeup::Wakeups;
use crate::diagnostics::Tag;
use crate::locked::Locked;
use crate::sys::AtomicU64;
use crate::thread::id::ThreadId;

/// What a fast path touches comes last, so that it is likely to share a cache line with the data.
#[repr(C)]
pub(crate) struct Queue {
    pub(crate) tag: Tag,
    pub(super) list: Locked<List, Head>,
    /// Always `SeqCst`, which pairs with the head's status as `head` explains.
    pub(crate) state: AtomicU64,
}

/// An admitted waiter's permission to call its hook.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub(crate) passes_starving_waiter: bool,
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

    /// Runs `change` under the queue's lock, and then sends the wake-ups that it has asked for.
    #[inline(always)]
    pub(super) fn locked<R>(&self, change: impl FnOnce(&mut LockedQueue<'_>) -> R) -> R {
        let mut wakeups = Wakeups::new();
        let list = self.list.lock();
        let result = change(&mut LockedQueue::new(self.head(), &self.state, &list, &mut wakeups));
        drop(list);
        wakeups.send(|| self.list.lock());
        result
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
        if self.head().record_release() {
            self.admit_after_release();
        }
    }

    #[inline(never)]
    fn admit_after_release(&self) {
        self.locked(|queue| {
            queue.note_release();
            queue.admit();
        });
    }

    /// Wakes the waiters that have this key. Closing takes their keys, and then any release does.
    pub(crate) fn wake_key(&self, key: u64) {
        let position = Position::Key(key);
        self.locked(|queue| {
            let list = queue.list;
            let is_far_enough = |node: &Node| node.position() >= position;
            let near_front = list.iter().take(NEARBY).find(|node| is_far_enough(node));
            let first = near_front.or_else(|| list.bisect(is_far_enough));
            let onwards = std::iter::successors(first, |node| list.after(node));
            onwards.take_while(|node| node.position() == position).for_each(|it| queue.wake(it));
        });
        if self.head().is_closed() {
            self.wake();
        }
    }

    /// Adds a waiter that is awake, and looks at its status next.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it has left (invariant 1).
    pub(crate) unsafe fn enqueue(&self, node: &Node) {
        self.locked(|queue| {
            // SAFETY: the caller's promise, after which the node is in the list.
            unsafe {
                queue.link(node);
                queue.newcomer = queue.list.get(node.link());
            }
            if !queue.is_out_of_reach(node) {
                queue.admit();
            }
        });
    }

    /// Comes before each attempt of an admitted waiter. `None` means that it must wait after all.
    ///
    /// # Safety
    /// `node` is in this queue.
    #[inline]
    pub(crate) unsafe fn confirm(&self, node: &Node) -> Option<Turn> {
        if node.has(Flag::First) && !node.has(Flag::Propagate) && !self.head().has_release() {
            return Some(Turn { passes_starving_waiter: false });
        }
        self.confirm_under_lock(node)
    }

    fn confirm_under_lock(&self, node: &Node) -> Option<Turn> {
        self.locked(|queue| {
            if queue.head.take_release() {
                queue.note_release();
                queue.admit();
            }
            if !node.is(Status::Admitted) {
                return None;
            }
            if !queue.may_try(node) {
                queue.recall(node);
                queue.admit();
                return None;
            }
            // The attempt that follows sees every release so far. Without an index, a later release
            // would find only the first waiter.
            if node.has(Flag::Indexed) || queue.list.is_first(node) {
                node.set_flag(Flag::Propagate, false);
                queue.list.refresh(node);
            }
            Some(Turn { passes_starving_waiter: queue.passes_starving_waiter(node) })
        })
    }

    /// Records that an admitted waiter's hook has refused it. It sleeps until the next release,
    /// unless one has come since its attempt began.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn refuse(&self, node: &Node) {
        self.locked(|queue| {
            queue.note_refusal(node);
            if node.is(Status::Admitted) {
                let status =
                    if node.has(Flag::Propagate) { Status::Waiting } else { Status::Refused };
                node.set_flag(Flag::Propagate, false);
                queue.set_status(node, status);
            }
            queue.admit();
        });
    }

    /// Takes a waiter that has acquired out of the queue.
    ///
    /// If `more` may be had, that counts as a release. If not, the next waiter without a need sleeps
    /// on, unless PROPAGATE says that the attempt may have missed a release. Only an attempt for
    /// which the waiter `had_turn` is covered by PROPAGATE.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn set_head_and_propagate(&self, node: &Node, more: bool, had_turn: bool) {
        self.locked(|queue| {
            let was_first = queue.list.is_first(node);
            // SAFETY: the caller's promise.
            unsafe { queue.unlink(node) };
            if more {
                queue.note_release();
            } else if node.is(Status::Keyed) && queue.list.first().is_some() {
                // It has held up nobody.
                return;
            } else if was_first
                && had_turn
                && !node.has(Flag::Propagate)
                && let Some(next) = queue.list.first()
            {
                queue.withhold_turn(next);
            }
            queue.admit();
        });
    }

    /// Takes a waiter that gives up out of the queue. Whoever it has held up is admitted.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(crate) unsafe fn cancel(&self, node: &Node) {
        self.locked(|queue| {
            // SAFETY: the caller's promise.
            unsafe { queue.unlink(node) };
            queue.admit();
        });
    }

    /// Gives a placeholder its real need. Its owner looks at its status next.
    ///
    /// # Safety
    /// `node` is in this queue.
    #[cfg(feature = "tokio")]
    pub(crate) unsafe fn declare(&self, node: &Node, need: crate::need::Need) {
        self.locked(|queue| {
            // SAFETY: the caller's promise.
            unsafe {
                queue.declare(node, need);
                queue.newcomer = queue.list.get(node.link());
            }
            queue.admit();
        });
    }

    pub(crate) fn close(&self) {
        self.locked(|queue| {
            queue.close();
            queue.admit();
        });
    }

    /// How many units a starving first waiter needs.
    #[cold]
    pub(crate) fn starving_units(&self) -> u64 {
        self.locked(|queue| queue.starving_units())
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
