//! The table of an arbiter's callers, from their arrival until they have left.

use std::collections::VecDeque;
use std::iter::FusedIterator;
use std::{fmt, mem};

use slab::Slab;

use super::policy::Policy;

/// Names one call to one [`Arbiter`](super::Arbiter), and never a later one. Tickets compare in
/// their order of arrival, so a `BTreeSet` of them is a queue that any waiter can leave.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticket {
    /// Counts the arbiter's calls, from 1. It is also the key that the caller waits for.
    pub(super) number: u64,
    slot: usize,
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Ticket").field(&self.number).finish()
    }
}

/// The callers that a [`Policy`] has not yet answered. Every method takes constant time.
pub struct Waiters<P: Policy> {
    /// Every call, including those that have been answered and have not yet collected the answer.
    calls: Slab<Call<P>>,
    /// The slots at the ends of the list of those who are unanswered.
    oldest: usize,
    newest: usize,
    len: usize,
    latest_number: u64,
    /// The number of a caller that is arriving. It holds the lock itself, and needs no wake-up.
    pub(super) arriving: u64,
    /// The numbers of those who have been answered and are still to be woken.
    pub(super) to_wake: VecDeque<u64>,
    /// The highest number that has ever been put in `to_wake`.
    pub(super) highest_answered: u64,
}

/// The end of the list. No slab has this slot.
const NONE: usize = usize::MAX;

struct Call<P: Policy> {
    number: u64,
    progress: Progress<P>,
    /// The slots of its neighbours in the list of unanswered calls.
    older: usize,
    newer: usize,
}

pub(super) enum Progress<P: Policy> {
    Unanswered(P::Ask),
    Answered(P::Answer),
    /// The function that was to turn the ask into an answer has panicked.
    Lost,
}

impl<P: Policy> Waiters<P> {
    pub(super) const fn new() -> Self {
        Self {
            calls: Slab::new(),
            oldest: NONE,
            newest: NONE,
            len: 0,
            latest_number: 0,
            arriving: 0,
            to_wake: VecDeque::new(),
            highest_answered: 0,
        }
    }

    /// The one that has waited longest.
    #[inline]
    #[must_use]
    pub fn oldest(&self) -> Option<Ticket> {
        self.ticket_at(self.oldest)
    }

    /// The one that came last.
    #[inline]
    #[must_use]
    pub fn newest(&self) -> Option<Ticket> {
        self.ticket_at(self.newest)
    }

    /// The one that came next after `ticket`, if both still wait. To answer waiters while going
    /// through them, ask this before answering `ticket`.
    #[inline]
    #[must_use]
    pub fn after(&self, ticket: Ticket) -> Option<Ticket> {
        self.ask(ticket)?;
        self.ticket_at(self.calls[ticket.slot].newer)
    }

    /// How many there are.
    #[inline]
    #[must_use]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is none.
    #[inline]
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Each one's ticket and ask, oldest first.
    #[inline]
    pub fn iter(&self) -> Iter<'_, P> {
        Iter { waiters: self, oldest: self.oldest, newest: self.newest, len: self.len }
    }

    /// What `ticket` asks for, or `None` if it no longer waits.
    #[inline]
    #[must_use]
    pub fn ask(&self, ticket: Ticket) -> Option<&P::Ask> {
        let (found, ask) = self.entry_at(ticket.slot)?;
        (found == ticket).then_some(ask)
    }

    /// Answers `ticket` with what `f` makes of its ask. The caller is woken once the arbiter's lock
    /// is released. Returns false, and does not call `f`, if `ticket` no longer waits.
    ///
    /// If `f` panics, there is neither an ask nor an answer any more, so that caller panics too.
    #[inline]
    pub fn answer(&mut self, ticket: Ticket, f: impl FnOnce(P::Ask) -> P::Answer) -> bool {
        if self.ask(ticket).is_none() {
            return false;
        }
        self.unlink(ticket.slot);
        if ticket.number != self.arriving {
            self.to_wake.push_back(ticket.number);
            self.highest_answered = self.highest_answered.max(ticket.number);
        }
        let progress = &mut self.calls[ticket.slot].progress;
        if let Progress::Unanswered(ask) = mem::replace(progress, Progress::Lost) {
            *progress = Progress::Answered(f(ask));
        }
        true
    }

    /// Adds a caller as the newest.
    #[inline]
    pub(super) fn add(&mut self, ask: P::Ask) -> Ticket {
        self.latest_number += 1;
        let (number, progress) = (self.latest_number, Progress::Unanswered(ask));
        let slot = self.calls.insert(Call { number, progress, older: self.newest, newer: NONE });
        match self.calls.get_mut(self.newest) {
            Some(older) => older.newer = slot,
            None => self.oldest = slot,
        }
        self.newest = slot;
        self.len += 1;
        if self.to_wake.capacity() < self.calls.capacity() {
            // So that answering everyone at once allocates nothing.
            self.to_wake.reserve(self.calls.capacity());
        }
        Ticket { number, slot }
    }

    /// Takes out a caller that is in the table, answered or not.
    #[inline]
    pub(super) fn remove(&mut self, ticket: Ticket) -> Progress<P> {
        if self.ask(ticket).is_some() {
            self.unlink(ticket.slot);
        }
        self.calls.remove(ticket.slot).progress
    }

    /// Takes out a caller that is in the table, if its wait is over.
    #[inline]
    pub(super) fn remove_if_answered(&mut self, ticket: Ticket) -> Option<Progress<P>> {
        self.ask(ticket).is_none().then(|| self.calls.remove(ticket.slot).progress)
    }

    /// Those whose answers have not been collected.
    pub(super) fn uncollected(&self) -> Vec<Ticket> {
        let is_answered = |call: &Call<P>| matches!(call.progress, Progress::Answered(_));
        let answered = self.calls.iter().filter(|(_, call)| is_answered(call));
        answered.map(|(slot, call)| Ticket { number: call.number, slot }).collect()
    }

    #[inline]
    fn ticket_at(&self, slot: usize) -> Option<Ticket> {
        self.calls.get(slot).map(|call| Ticket { number: call.number, slot })
    }

    /// The unanswered caller in `slot`, if there is one.
    #[inline]
    fn entry_at(&self, slot: usize) -> Option<(Ticket, &P::Ask)> {
        #[cfg(feature = "_steps")]
        crate::queue::steps::count();
        let Call { number, progress: Progress::Unanswered(ask), .. } = self.calls.get(slot)? else {
            return None;
        };
        Some((Ticket { number: *number, slot }, ask))
    }

    #[inline]
    fn unlink(&mut self, slot: usize) {
        let Call { older, newer, .. } = self.calls[slot];
        match self.calls.get_mut(older) {
            Some(call) => call.newer = newer,
            None => self.oldest = newer,
        }
        match self.calls.get_mut(newer) {
            Some(call) => call.older = older,
            None => self.newest = older,
        }
        self.len -= 1;
    }
}

impl<P: Policy<Ask: fmt::Debug>> fmt::Debug for Waiters<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<'a, P: Policy> IntoIterator for &'a Waiters<P> {
    type Item = (Ticket, &'a P::Ask);
    type IntoIter = Iter<'a, P>;

    #[inline]
    fn into_iter(self) -> Iter<'a, P> {
        self.iter()
    }
}

/// The iterator of [`Waiters::iter`].
#[must_use = "an iterator does nothing unless it is consumed"]
pub struct Iter<'a, P: Policy> {
    waiters: &'a Waiters<P>,
    oldest: usize,
    newest: usize,
    len: usize,
}

impl<'a, P: Policy> Iterator for Iter<'a, P> {
    type Item = (Ticket, &'a P::Ask);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        let next = self.waiters.calls[self.oldest].newer;
        self.waiters.entry_at(mem::replace(&mut self.oldest, next))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<P: Policy> DoubleEndedIterator for Iter<'_, P> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.len = self.len.checked_sub(1)?;
        let next = self.waiters.calls[self.newest].older;
        self.waiters.entry_at(mem::replace(&mut self.newest, next))
    }
}

impl<P: Policy> ExactSizeIterator for Iter<'_, P> {}
impl<P: Policy> FusedIterator for Iter<'_, P> {}

impl<P: Policy> fmt::Debug for Iter<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").field("len", &self.len).finish_non_exhaustive()
    }
}
