//! The holds in a lock's record: noting them, ending them, and reading who has them.

use std::time::{Duration, Instant};

use super::by_actor::ByActor;
use super::record::{Contents, Held, Note, Taken};
use super::slab::{Key, Slab};
use super::threads::{self, Table};
use crate::diagnostics::hold::Access;
use crate::diagnostics::on::facts::Holder;
use crate::diagnostics::on::ids::{Actor, LockId, Task, Thread, Who};
use crate::diagnostics::on::system::{Life, List, Map, collect, list, map};

static BY_HOLDER: ByActor<Held> = ByActor::new();

/// How many of a lock's newest notes are searched for the caller's, before its index is asked.
pub(super) const NEARBY: usize = 32;

/// Shows `visit` the holds of `actor` that are in records, if it has any.
pub(crate) fn of<R>(actor: Actor, visit: impl FnOnce(&Slab<Held>) -> R) -> Option<R> {
    BY_HOLDER.with(actor, |items| visit(&items.slab))
}

/// Notes that `task` runs on `thread`, if it holds anything.
pub(crate) fn note_running(task: Task, thread: Thread) {
    BY_HOLDER.with(Actor::Task(task), |items| items.ran_on = thread);
}

/// The holds in all threads' slots on the locks that are `chosen`.
pub(crate) fn in_slots(chosen: impl Fn(LockId) -> bool) -> Map<LockId, List<Holder>> {
    let mut holders = map();
    for table in threads::all() {
        for (lock, holder) in table.slots.iter().filter_map(|slot| table.holder(slot, &chosen)) {
            holders.entry(lock).or_insert_with(list).push(holder);
        }
    }
    holders
}

impl Taken {
    pub(super) fn actor(&self) -> Actor {
        self.task.map_or(Actor::Thread(self.taker.thread.id), Actor::Task)
    }
}

impl Contents {
    pub(crate) fn add_hold(&mut self, taken: Taken) -> Key {
        let Taken { hold, site, waker, taker, .. } = taken;
        let (lock, since) = (self.id, (!self.waits.is_empty()).then(Instant::now));
        self.notes_holds = true;
        self.holds.insert_with(|key| {
            let held = Held { lock, key, hold, site, waker };
            Note { taken, since, indexed: BY_HOLDER.add(taken.actor(), taker.thread, held) }
        })
    }

    pub(crate) fn remove_hold(&mut self, key: Key) -> Option<Taken> {
        let note = self.holds.remove(key)?;
        note.indexed.remove();
        Some(note.taken)
    }

    pub(super) fn nearby(&self) -> impl Iterator<Item = (Key, &Note)> {
        self.holds.newest_first().take(NEARBY)
    }

    /// Whether the record says that `actor` holds the lock in any way.
    pub(crate) fn is_held_by(&self, actor: Actor) -> bool {
        if self.holds.len() <= NEARBY {
            return self.nearby().any(|(_, note)| note.taken.actor() == actor);
        }
        of(actor, |holds| holds.newest_first().any(|(_, held)| held.lock == self.id)) == Some(true)
    }

    /// The holders in this record, the newest first, each with the time that it has had its hold.
    pub(crate) fn noted_holders(&self) -> impl Iterator<Item = (Holder, Duration)> {
        let counts = |(_, note): &(Key, &Note)| {
            note.taken.hold.access != Access::Permits(0) && BY_HOLDER.has(&note.indexed)
        };
        self.holds.newest_first().filter(counts).map(|(key, Note { taken, since, .. })| {
            let thread = taken.waker.is_none().then_some(taken.taker.thread);
            let life = if thread.is_some() { taken.taker.life() } else { Life::Running };
            let mut holder = Holder::new(taken.hold, taken.site, Who(thread, taken.task), life);
            let ran_on = |task| BY_HOLDER.with(Actor::Task(task), |items| items.ran_on);
            holder.last_ran_on = taken.task.and_then(ran_on);
            holder.is_guessed =
                !matches!(taken.hold.access, Access::Exclusive | Access::Upgradable)
                    && Some(key) <= self.guessed_up_to[usize::from(taken.task.is_some())];
            (holder, since.map_or(Duration::MAX, |since| since.elapsed()))
        })
    }

    /// Whether a holder from a slot is to be believed.
    pub(crate) fn believes(&self, from_slot: &Holder) -> bool {
        !self.distrusts_slots || from_slot.hold.access == Access::Exclusive
    }

    /// One of the lock's holders that is `chosen`.
    pub(crate) fn find_holder(&self, chosen: impl Fn(&Holder) -> bool) -> Option<Holder> {
        let noted = self.noted_holders().take(NEARBY).map(|(holder, _)| holder).find(&chosen);
        noted.or_else(|| find_in_slots(self.id, |it| self.believes(it) && chosen(it)))
    }

    /// All of the lock's holders, by thread. `in_slots` has been read before the record, so that a
    /// hold which moves here meanwhile is not missed.
    pub(crate) fn holders(&self, in_slots: &Map<LockId, List<Holder>>) -> List<(Holder, Duration)> {
        let in_slots = in_slots.get(&self.id).into_iter().flatten().filter(|it| self.believes(it));
        let mut all = collect(in_slots.map(|&holder| (holder, Duration::MAX)));
        all.extend(self.noted_holders());
        all.sort_unstable_by_key(|(holder, _)| (holder.thread_id(), holder.location));
        all
    }
}

/// One of the holders of `lock` in the threads' slots that is `chosen`.
pub(crate) fn find_in_slots(lock: LockId, chosen: impl Fn(&Holder) -> bool) -> Option<Holder> {
    let holder = |table: &Table| Some(table.holder(table.slot(lock), |held| held == lock)?.1);
    threads::all().into_iter().filter_map(holder).find(chosen)
}
