//! A synchronizer's queue under its lock: the list, its head and its ledger, kept in step.

use std::cell::Cell;
use std::time::Duration;

use super::head::{Duty, Handover, Head};
use super::ledger::Ledger;
use super::list::List;
use super::node::{Link, Mode, Node, Status};
use super::wakeup::Wakeups;
use crate::locked::{Guard, Locked};
use crate::need::Need;
use crate::sys::{self, AtomicU64};

/// How long newcomers may pass the first waiter. A forced hand-over can idle the synchronizer for
/// a context switch, some tens of microseconds, so this keeps the loss to a few percent.
const STARVATION: Duration = Duration::from_millis(1);

/// A place in the queue. `None` is past the last waiter.
pub(super) type Mark = Cell<Link>;

/// Whoever changes it ends with `finish`, which wakes those whom the changes concern.
pub(super) struct Line<'a> {
    locked: &'a Locked<List, Head>,
    pub(super) state: &'a AtomicU64,
    pub(super) list: Guard<'a, List>,
    pub(super) ledger: Ledger<Node>,
    duty: Cell<Duty>,
    /// A node that has just joined and is about to look at its status, so needs no wake-up.
    pub(super) newcomer: Cell<Link>,
    /// A mark on a passable node that the cursor may have gone by. It is judged alone, which spares
    /// a walk over all the others. It lasts for one hold of the lock, in which no node leaves.
    pub(super) straggler: Mark,
}

impl<'a> Line<'a> {
    #[inline(always)]
    pub(super) fn lock(state: &'a AtomicU64, locked: &'a Locked<List, Head>, duty: Duty) -> Self {
        let list = locked.lock();
        let ledger =
            list.first().map_or(Ledger::new(), |first| first.ledger.replace(Ledger::new()));
        let (duty, newcomer, straggler) = (Cell::new(duty), Cell::new(None), Cell::new(None));
        Self { locked, state, list, ledger, duty, newcomer, straggler }
    }

    pub(super) fn head(&self) -> &Head {
        &self.locked.beside
    }

    /// The node at one of this queue's marks.
    pub(super) fn at(&self, mark: &Mark) -> Option<&Node> {
        // SAFETY: invariant 7.
        unsafe { self.list.get(mark.get()) }
    }

    pub(super) fn is_past(&self, mark: &Mark, node: &Node) -> bool {
        self.at(mark).is_none_or(|marked| node.is_ahead_of(marked))
    }

    pub(super) fn pull_back(&self, mark: &Mark, node: &Node) {
        if self.is_past(mark, node) {
            mark.set(node.link());
        }
    }

    /// Adds a waiter in its place.
    ///
    /// # Safety
    /// `node` is in no list, and stays alive and in place until it has left (invariant 1).
    pub(super) unsafe fn link(&self, node: &Node, handover: Handover) {
        let (list, at_front) = (&*self.list, node.mode == Mode::AtFront);
        if self.head().is_closed() {
            node.need.update(when_closed);
        }
        // SAFETY: the caller's promise, and the node is inserted where the index has it.
        let successor = unsafe {
            let successor = if at_front { list.first() } else { list.index(node) };
            list.insert(node, successor);
            successor
        };
        node.ticket.set(match list.before(Some(node)) {
            Some(ahead) => ahead.ticket.get() + 1,
            None => successor.map_or(0, |behind| behind.ticket.get() - 1),
        });
        self.put_up(node);
        if list.is_first(node) {
            if let Some(displaced) = successor.filter(|old| old.is(Status::First)) {
                displaced.set(Status::Waiting);
            }
            // An admission must not miss a release: one that is due, or one that a turn consumed.
            let handover = match successor.filter(|_| node.has_need()) {
                Some(displaced) if displaced.has_need() => Handover::Signal,
                Some(_) => Handover::Wake,
                None => handover,
            };
            self.make_first(node, handover);
        } else if self.ledger.frontier.get() == node.link() && self.writer_is_next() {
            self.head().set_first_is_exclusive(true);
        }
    }

    /// Adds a waiter that a signal has won, without waking it.
    ///
    /// # Safety
    /// As for `link`.
    pub(super) unsafe fn transfer(&self, node: &Node) {
        node.set(Status::Waiting);
        // SAFETY: the caller's promise.
        unsafe { self.link(node, Handover::Signal) };
        if node.barges {
            self.pull_back(&self.ledger.signalled, node);
            self.head().request_rouse();
        }
    }

    /// Takes a waiter out. If `pass_on`, that counts as a release for those who stay.
    ///
    /// # Safety
    /// `node` is in this queue.
    pub(super) unsafe fn unlink(&self, node: &Node, pass_on: bool) {
        self.ledger.move_marks(node.link(), self.list.after(node).and_then(Node::link));
        self.forget_share(node);
        self.list.unindex(node);
        // SAFETY: the caller's promise.
        if !unsafe { self.list.unlink(node) } {
            if let Some(first) = self.list.first().filter(|_| node.mode != Mode::Shared) {
                self.head().set_first_is_exclusive(self.counts_as_exclusive(first));
            }
            return self.release_if(pass_on);
        }
        let Some(next) = self.list.first() else { return self.head().set_empty() };
        // Between a waiter with a need and one without, PROPAGATE does not tell all that was missed.
        let missed = match (node.has_need(), next.has_need()) {
            (true, true) => false,
            (false, true) => true,
            (true, false) => next.is_running() || node.admitted_in.get() != self.ledger.round.get(),
            (false, false) => next.is_running(),
        };
        self.make_first(next, if pass_on || missed { Handover::Wake } else { Handover::Signal });
    }

    /// Sees that a new first waiter will be woken (invariant 4).
    fn make_first(&self, node: &Node, handover: Handover) {
        let first = self.head().set_first(self.counts_as_exclusive(node), handover);
        self.take_on(Duty { first, signalled: false });
        if !node.has_need() {
            node.set(Status::First);
        } else if node.is(Status::Promised) {
            node.set(Status::Admitted);
        }
    }

    /// Whether an exclusive waiter has only woken threads ahead, as far as the first shows. They may
    /// wait a time slice for a core, and readers that run would pass the writer for that long.
    fn writer_is_next(&self) -> bool {
        self.at(&self.ledger.frontier).is_some_and(|next| next.mode != Mode::Shared)
            && self.list.first().is_some_and(|first| first.thread.is_some() && first.is_admitted())
    }

    fn counts_as_exclusive(&self, first: &Node) -> bool {
        first.mode != Mode::Shared || self.writer_is_next() && self.head().first_is_exclusive()
    }

    pub(super) fn release_if(&self, is_due: bool) {
        if is_due {
            self.take_on(self.head().record_release());
        }
    }

    fn take_on(&self, new: Duty) {
        self.duty.update(|old| Duty {
            first: old.first | new.first,
            signalled: old.signalled | new.signalled,
        });
    }

    /// Notes that `node` cannot go on, which starves it if it is the first and that has lasted.
    pub(super) fn note_refusal(&self, node: &Node) {
        if self.list.is_first(node) && !self.head().is_starving() {
            let now = sys::now();
            let since = node.first_refused.get().unwrap_or(now);
            node.first_refused.set(Some(since));
            if now.duration_since(since) >= STARVATION {
                self.head().mark_starving();
            }
        }
    }

    /// Has every waiter try, now and from now on.
    pub(super) fn close(&self) {
        self.head().close();
        for node in self.list.iter() {
            self.recall(node);
            node.need.update(when_closed);
        }
        self.ledger.frontier.set(self.list.first().and_then(Node::link));
        self.ledger.rewind();
    }

    /// Unlocks, and sends the wake-ups that are due: a few at a time, since they are not sent under
    /// the lock (invariant 3) and there is nowhere to keep many.
    #[inline(always)]
    pub(super) fn finish(self) {
        let (state, locked) = (self.state, self.locked);
        if let Some(duty) = self.finish_a_batch() {
            Self::finish_the_rest(state, locked, duty);
        }
    }

    #[cold]
    fn finish_the_rest(state: &'a AtomicU64, locked: &'a Locked<List, Head>, duty: Duty) {
        while Self::lock(state, locked, duty).finish_a_batch().is_some() {}
    }

    /// Returns what is left to do, if there was more than one batch.
    #[inline(always)]
    fn finish_a_batch(self) -> Option<Duty> {
        let mut wakeups = Wakeups::new();
        let (is_done, duty) = (self.gather(&mut wakeups), self.duty.get());
        drop(self);
        wakeups.send();
        (!is_done).then_some(Duty { first: false, ..duty })
    }

    /// Returns false if `wakeups` filled up first.
    fn gather(&self, wakeups: &mut Wakeups) -> bool {
        self.wake_first(wakeups);
        self.admit(wakeups) && self.rouse(wakeups)
    }

    fn wake_first(&self, wakeups: &mut Wakeups) {
        if self.duty.get().first
            && let Some(first) = self.list.first().filter(|first| !first.has_need())
        {
            wakeups.add(first.notify());
        }
    }

    /// Wakes the signalled waiters that barge. Returns false if `wakeups` filled up first.
    fn rouse(&self, wakeups: &mut Wakeups) -> bool {
        while self.duty.get().signalled
            && let Some(node) = self.at(&self.ledger.signalled)
        {
            if wakeups.is_full() {
                return false;
            }
            if node.barges {
                wakeups.add(node.notify());
            }
            self.ledger.signalled.set(self.list.after(node).and_then(Node::link));
        }
        true
    }
}

impl Drop for Line<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(first) = self.list.first() {
            first.ledger.set(std::mem::replace(&mut self.ledger, Ledger::new()));
        }
    }
}

fn when_closed(need: Need) -> Need {
    Need::ANY_RELEASE.passable().ranked(need.rank)
}
