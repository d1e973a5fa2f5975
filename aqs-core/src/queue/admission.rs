//! Admitting the waiters whose needs are met, which is the only way that a waiter gets a turn.
//!
//! An admitted waiter has its share of the state set aside, so that others are judged by what will
//! be left. The state itself changes only in hooks, so a barger may still take that share, and
//! someone may join further ahead. Neither looks for the waiters that it affects: each of those
//! finds out for itself, in `may_try`.

use std::sync::atomic::Ordering::SeqCst;

use super::locked_queue::LockedQueue;
use super::node::{Flag, Node, Status};
use super::prefix::Prefix;
use super::summary::{AWAITS_RELEASE, BARS, BARS_FRONT, Summary, TRYING, WAITING};

impl<'a> LockedQueue<'a> {
    /// Tells the waiters of a release. Each one that it changes has made an attempt, or was
    /// admitted or signalled, since the last release, which pays for the visit.
    #[inline]
    pub(super) fn note_release(&mut self) {
        self.was_released = true;
        let (list, mut visited) = (self.list, None);
        if !list.has_index() {
            // Only the first waiter has to be told. Any other admitted waiter has `Propagate` set already.
            return list.first().map_or((), tell_of_release);
        }
        while let Some(node) = list.find_next(visited, |run| run.has_any(AWAITS_RELEASE | TRYING)) {
            if node.has(Flag::WakeAtRelease) {
                node.set_flag(Flag::WakeAtRelease, false);
                self.wake(node);
            }
            tell_of_release(node);
            list.refresh(node);
            visited = Some(node);
        }
    }

    /// Admits everyone who can go on, and has the head say what the next release must do.
    pub(super) fn admit(&mut self) {
        let Some(first) = self.list.first() else { return self.head.set_empty() };
        if !first.has(Flag::First) {
            first.set_flag(Flag::First, true);
            self.end_starvation();
        }
        if self.may_need_signal(first) && self.head.request_signal() {
            self.note_release();
        }
        let barrier = if self.list.has_index() { self.walk() } else { self.extend_prefix(first) };
        if self.was_released && matches!(first.status(), Status::Waiting | Status::Passed) {
            self.note_unmet_need(first);
        }
        (self.was_released, self.retest_is_due) = (false, false);

        let has_sleepers = barrier.is_some() || {
            let total = self.list.total();
            total.has_any(AWAITS_RELEASE) || !total.passed.is_empty()
        };
        let keeps_signal = has_sleepers && self.may_need_signal(first);
        self.head.set_queued(keeps_signal, self.prefers_writer(first, barrier));
    }

    /// False if no release can admit anyone, since the first waiter bars the way and is about to try,
    /// or all wait for keys. A run of releases then only sets PROPAGATE, and costs one wake-up.
    #[inline]
    fn may_need_signal(&self, first: &Node) -> bool {
        !(first.need().is_turn() || first.is(Status::Keyed))
            || first.is(Status::Refused)
            || self.list.total().has_any(AWAITS_RELEASE)
    }

    /// Does the work of `walk` for a queue that has no index. At a waiter that is passable or at the
    /// front, or once the batch of wake-ups is full, it starts the index and hands over to `walk`.
    #[inline]
    fn extend_prefix(&mut self, first: &'a Node) -> Option<&'a Node> {
        // SeqCst: follows the write to the head, as `head` explains.
        let (list, state) = (self.list, self.state.load(SeqCst));
        let (mut next, mut promised) =
            list.prefix().map_or((Some(first), 0), |it| (list.after(it.last), it.promised));
        while let Some(node) = next.filter(|node| !node.is(Status::Keyed)) {
            let (need, is_first) = (node.need(), list.is_first(node));
            if need.is_passable || node.is_at_front() || self.wakeups.is_full() {
                list.start_index();
                return self.walk();
            }
            let is_met = if need.is_turn() { is_first } else { need.is_met(state, promised) };
            if !(is_met && node.is(Status::Waiting)) {
                return next;
            }
            node.set_flag(Flag::Propagate, !is_first);
            node.set_status(Status::Admitted);
            self.wake_unless_newcomer(node);
            if need.is_turn() {
                return next;
            }
            promised = promised.wrapping_add(need.share());
            list.set_prefix(Prefix { last: node, promised });
            next = list.after(node);
        }
        None
    }

    /// Judges the waiters from the front, and returns the first that bars the way.
    #[inline(never)]
    fn walk(&mut self) -> Option<&'a Node> {
        // SeqCst: follows the write to the head, as `head` explains.
        let (list, state) = (self.list, self.state.load(SeqCst));
        let (mut visited, mut barrier) = (None, None);
        loop {
            // Past a waiter at the front that has to wait, the walk goes on among the others there.
            let stops_at = if barrier.is_none() { BARS } else { BARS_FRONT };
            let (promised, retests) = (list.total().promised, self.retests_passed());
            let next = list.find_next(visited, |run| {
                run.has_any(WAITING | stops_at) || retests && run.passed.may_be_met(state, promised)
            });
            let Some(node) = next.or_else(|| self.index_next_to_judge()) else { return barrier };
            if barrier.is_some() && !node.is_at_front() {
                break;
            }
            if matches!(node.status(), Status::Waiting | Status::Passed) {
                if self.make_room_in_sum(node, state) {
                    (visited, barrier) = (None, None);
                    continue;
                }
                self.judge(node, state, promised);
            }
            visited = Some(node);
            let own = Summary::of(node);
            if own.has_any(BARS) {
                barrier = barrier.or(visited);
                if own.has_any(BARS_FRONT) || !node.is_at_front() {
                    break;
                }
            }
        }
        if self.retests_passed() {
            self.postpone_retest(visited, state);
        }
        barrier
    }

    /// Whether more may be free than when the `Passed` waiters were judged.
    #[inline]
    fn retests_passed(&self) -> bool {
        self.was_released || self.retest_is_due
    }

    #[inline]
    fn index_next_to_judge(&self) -> Option<&'a Node> {
        let list = self.list;
        list.first_unindexed().filter(|next| !next.is(Status::Keyed)).inspect(|it| list.index(it))
    }

    /// Whether `node` may take the shares of those behind it, who then find that out in `may_try`.
    fn takes_over(&self, node: &Node, state: u64) -> bool {
        let need = node.need();
        !need.is_passable
            && need.is_met(state, 0)
            && need.is_met(state, self.list.ahead_of(node).promised)
    }

    /// Shares that are taken over count twice in `promised`. If that would carry into other bits, this
    /// recalls waiters behind `node` until it does not, and returns whether it has recalled any.
    fn make_room_in_sum(&mut self, node: &'a Node, state: u64) -> bool {
        let (list, mut has_recalled) = (self.list, false);
        while node.need().would_carry(list.total().promised)
            && self.takes_over(node, state)
            && let Some(behind) = list.find_next(Some(node), |run| run.promised != 0)
        {
            self.recall(behind);
            has_recalled = true;
        }
        has_recalled
    }

    /// Admits `node`, which nobody bars, if its need is met.
    #[inline]
    fn judge(&mut self, node: &Node, state: u64, promised: u64) {
        let need = node.need();
        let is_met = if need.is_turn() {
            self.is_turn_of(node)
        } else {
            need.is_met(state, promised) || self.takes_over(node, state)
        };
        if is_met {
            self.set_status(node, Status::Admitted);
            self.wake_unless_newcomer(node);
        } else if need.is_passable || node.is_at_front() {
            self.set_status(node, Status::Passed);
        }
    }

    #[inline]
    fn wake_unless_newcomer(&mut self, node: &Node) {
        if !self.is_newcomer(node) {
            self.wake(node);
        }
    }

    #[inline]
    fn is_turn_of(&self, node: &Node) -> bool {
        self.list.is_first(node) || node.is_at_front()
    }

    /// The `Passed` waiters behind a barrier miss this walk, so the first that it might have admitted
    /// is recalled. When a walk reaches that one, or it leaves, the others get their look.
    fn postpone_retest(&mut self, visited: Option<&'a Node>, state: u64) {
        let (list, promised) = (self.list, self.list.total().promised);
        if let Some(node) = list.find_next(visited, |run| run.passed.may_be_met(state, promised)) {
            self.recall(node);
        }
    }

    /// Whether the admission of `node` still stands: nobody has come to bar its way, and it would
    /// take nothing that is set aside for a waiter ahead.
    pub(super) fn may_try(&self, node: &Node) -> bool {
        let (list, need) = (self.list, node.need());
        let has_room = |promised| need.is_met(self.state.load(SeqCst), promised);
        let has_room_for_all = |it: Prefix<'_>| has_room(it.promised.wrapping_sub(need.share()));
        if list.is_first(node) || list.prefix().is_some_and(has_room_for_all) {
            return true;
        }
        list.start_index();
        let ahead = list.ahead_of(node);
        !ahead.has_any(if node.is_at_front() { BARS_FRONT } else { BARS })
            && (!need.is_turn() || self.is_turn_of(node))
            && (ahead.promised == 0 || need.share() == 0 || has_room(ahead.promised))
    }

    /// Has `node` judged afresh. An attempt that it is making now will not count as its refusal.
    pub(super) fn recall(&mut self, node: &Node) {
        node.set_flag(Flag::Propagate, true);
        self.set_status(node, Status::Waiting);
    }
}

#[inline]
fn tell_of_release(node: &Node) {
    match node.status() {
        Status::Refused => node.set_status(Status::Waiting),
        Status::Admitted => node.set_flag(Flag::Propagate, true),
        _ => {}
    }
}
