//! Ending a hold whose guard has no receipt.
//!
//! The number of notes stays exact. Whose note goes is a guess if the hold ends away from its thread
//! while others have like holds. Those others are then marked, and no report rests on them. Holds
//! that begin later are not marked, so no lock is ever left unwatched for good.

use super::holds::{self, NEARBY};
use super::record::{Contents, Note, Taken};
use super::slab::Key;
use super::slot::Label;
use super::threads::{self, Table};
use crate::diagnostics::hold::{Access, Hold};
use crate::diagnostics::on::ids::{Actor, Task};
use crate::thread::id::ThreadId;

impl Taken {
    /// A guard that a thread has taken and one that a task has taken are alike at their end.
    fn is_like(&self, hold: Hold) -> bool {
        (self.hold.access, self.hold.keys) == (hold.access, hold.keys)
    }
}

impl Contents {
    /// Moves the holds like `hold` from a thread's slot to this record.
    pub(crate) fn move_in(&mut self, table: &'static Table, hold: Hold) {
        let label = Label::new(self.id, hold).filter(|_| !self.distrusts_slots);
        if let Some((taker, count, site)) = label.and_then(|label| table.take_all(self.id, label)) {
            for _ in 0..count {
                self.add_hold(Taken { hold, site, taker, task: None, waker: None });
            }
        }
    }

    /// Ends a hold like `hold` whose guard does not say whose it was, if the caller has not found
    /// it in its own slot. `task` is the calling task, if that is known.
    pub(crate) fn end_unnamed(&mut self, hold: Hold, task: Option<Task>) -> Option<Taken> {
        let me = ThreadId::current();
        if let Some(key) = task.and_then(|task| self.newest_of(Actor::Task(task), hold)) {
            return self.remove_hold(key);
        }
        let is_from_here = |taken: &Taken| taken.is_like(hold) && taken.taker.thread.id == me;
        let nearby = self.nearby().find(|(_, note)| is_from_here(&note.taken));
        match nearby.map(|(key, note)| (key, note.taken.task.is_some())) {
            Some((key, true)) => self.guess(key, false),
            Some((key, false)) => self.remove_hold(key),
            None => match self.newest_of(Actor::Thread(me), hold) {
                Some(key) => self.remove_hold(key),
                None => self.end_of_another(hold),
            },
        }
    }

    /// Ends a hold that was taken on another thread. A task that has moved is the likeliest holder.
    fn end_of_another(&mut self, hold: Hold) -> Option<Taken> {
        let newest = |this: &Self, is_task: bool| {
            let mut like = this.holds.newest_first().filter(|(_, note)| note.taken.is_like(hold));
            like.find(|(_, note)| !is_task || note.taken.task.is_some()).map(|(key, _)| key)
        };
        if let Some(key) = newest(self, true) {
            return self.guess(key, false);
        }
        threads::all().into_iter().for_each(|table| self.move_in(table, hold));
        let key = newest(self, false);
        self.distrusts_slots |= key.is_none() && hold.access == Access::Shared;
        self.guess(key?, true)
    }

    /// Ends the hold of `key` in place of one that is not known. If it could have been another
    /// holder's, then the older notes of the tasks, and with `of_threads` of the threads, are
    /// guesses from now on.
    fn guess(&mut self, key: Key, of_threads: bool) -> Option<Taken> {
        let ended = self.remove_hold(key)?;
        let is_rival = |(_, note): (Key, &Note)| {
            let Note { taken, .. } = note;
            taken.is_like(ended.hold)
                && taken.task.is_none() == of_threads
                && taken.actor() != ended.actor()
        };
        if self.holds.len() > NEARBY || self.nearby().any(is_rival) {
            let newest = self.nearby().next().map(|(key, _)| key);
            self.guessed_up_to[usize::from(!of_threads)] = newest;
        }
        Some(ended)
    }

    /// The newest hold like `hold` that `actor` has.
    fn newest_of(&self, actor: Actor, hold: Hold) -> Option<Key> {
        let is_its = |note: &Note| note.taken.actor() == actor && note.taken.is_like(hold);
        if self.holds.len() <= NEARBY {
            return self.nearby().find(|(_, note)| is_its(note)).map(|(key, _)| key);
        }
        holds::of(actor, |holds| {
            let on_this_lock = holds.newest_first().filter(|(_, held)| held.lock == self.id);
            on_this_lock
                .map(|(_, held)| held.key)
                .find(|&key| self.holds.get(key).is_some_and(is_its))
        })?
    }
}
