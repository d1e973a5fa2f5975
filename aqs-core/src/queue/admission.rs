//! Admitting the waiters whose needs the state meets.
//!
//! An admitted waiter has its share of the state set aside, so that those behind are judged by what
//! will be left. The state itself changes only in hooks, so a barger may still take that share.
//! Then admissions are recalled, from the back.

use std::sync::atomic::Ordering::SeqCst;

use super::line::Line;
use super::node::{Node, Status};
use super::wakeup::Wakeups;
use crate::need::Need;

impl Line<'_> {
    /// Admits everyone who can go on. Returns false if `wakeups` filled up first.
    pub(super) fn admit(&self, wakeups: &mut Wakeups) -> bool {
        let ledger = &self.ledger;
        if !self.at(&ledger.frontier).is_some_and(Node::has_need) {
            return true;
        }
        let was_released = self.head().request_signal();
        if was_released {
            ledger.round.update(|round| round + 1);
            ledger.rewind();
        }
        // SeqCst: follows the write to the head, as `head` explains.
        let state = self.state.load(SeqCst);
        for next in [&self.straggler, &ledger.cursor].into_iter().filter_map(|mark| self.at(mark)) {
            if self.is_overdrawn(next.need.get(), state) {
                self.recall_overdraft(next.need.get(), state);
            }
        }
        if let Some(node) = self.at(&self.straggler)
            && self.is_past(&ledger.cursor, node)
            && self.is_due(node, state)
        {
            self.admit_one(node, wakeups);
        }
        while let Some(node) = self.at(&ledger.cursor) {
            if !node.is_admitted() {
                if self.is_due(node, state) {
                    if wakeups.is_full() {
                        return false;
                    }
                    self.admit_one(node, wakeups);
                } else if was_released {
                    self.note_refusal(node);
                }
            }
            if node.bars_the_way() {
                break;
            }
            ledger.cursor.set(self.list.after(node).and_then(Node::link));
            if ledger.frontier.get() == node.link() && node.is_admitted() {
                ledger.frontier.set(ledger.cursor.get());
            }
        }
        true
    }

    /// Whether a waiter that is not admitted has its need met, and has not yet tried in this round.
    fn is_due(&self, node: &Node, state: u64) -> bool {
        node.admitted_in.get() != self.ledger.round.get()
            && node.need.get().is_met(state, self.ledger.promised.get())
    }

    fn admit_one(&self, node: &Node, wakeups: &mut Wakeups) {
        let need = node.need.get();
        self.ledger.promised.update(|promised| promised.wrapping_add(need.share()));
        node.admitted_in.set(self.ledger.round.get());
        let could_deprive = need.takes_units() && !self.list.is_first(node);
        node.set(if could_deprive { Status::Promised } else { Status::Admitted });
        if self.newcomer.get() != node.link() {
            wakeups.add(node.notify());
        }
    }

    /// For an admitted waiter whose hook has refused: it waits for the next round.
    pub(super) fn refuse(&self, node: &Node) {
        // With a token, it may have been recalled and admitted anew since its attempt began.
        if node.is_admitted() && !node.parker.has_token() {
            self.forget_share(node);
            node.set(Status::Waiting);
            self.put_up(node);
        }
    }

    /// Has the next admission judge `node`, which has joined or been refused.
    pub(super) fn put_up(&self, node: &Node) {
        self.pull_back(&self.ledger.frontier, node);
        if node.bars_the_way() {
            self.recall_from(self.list.after(node));
        } else if self.straggler.get().is_none() {
            return self.straggler.set(node.link());
        }
        self.pull_back(&self.ledger.cursor, node);
    }

    /// Whether `node`, which has just joined, is last and behind where the walk has stopped. Its
    /// joining then changes nothing for anyone.
    pub(super) fn is_out_of_reach(&self, node: &Node) -> bool {
        self.list.after(node).is_none()
            && self.straggler.get().is_none()
            && self.ledger.cursor.get() != node.link()
    }

    /// Whether more is promised than `state` has, of the units that `need` is about.
    #[inline]
    pub(super) fn is_overdrawn(&self, need: Need, state: u64) -> bool {
        need.is_overdrawn(state, self.ledger.promised.get())
    }

    /// Recalls admissions, last first, for as long as that is so.
    #[cold]
    pub(super) fn recall_overdraft(&self, need: Need, state: u64) {
        let (list, ledger) = (&self.list, &self.ledger);
        let is_overdrawn = || self.is_overdrawn(need, state);
        let mut behind = list.onwards(self.at(&ledger.frontier)).find(|node| node.bars_the_way());
        while let Some(node) = list.before(behind).filter(|_| is_overdrawn()) {
            if node.is_admitted() {
                self.recall(node);
            }
            if ledger.frontier.get() == behind.and_then(Node::link) {
                ledger.frontier.set(node.link());
            }
            behind = Some(node);
        }
        ledger.rewind();
    }

    /// Restores invariant 8 behind a waiter that has come to bar the way.
    fn recall_from(&self, start: Option<&Node>) {
        let reachable = self.list.onwards(start).take_while(|node| !node.bars_the_way());
        reachable.filter(|node| node.is_admitted()).for_each(|node| self.recall(node));
    }

    /// Takes back an admission, which this round may give again. The caller moves the marks.
    pub(super) fn recall(&self, node: &Node) {
        self.forget_share(node);
        node.admitted_in.set(Node::NEVER_ADMITTED);
        node.set(Status::Waiting);
    }

    /// Stops setting anything aside for `node`. That may leave room for those who were passed.
    pub(super) fn forget_share(&self, node: &Node) {
        let share = node.need.get().share();
        if share != 0 && node.is_admitted() {
            self.ledger.promised.update(|promised| promised.wrapping_sub(share));
            self.ledger.rewind();
        }
    }
}
