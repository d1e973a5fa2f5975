//! A copy of the waits that could be in a cycle, and of the holds in their way.
//!
//! It goes from the watched locks to their holders, and from those to their waits. So a waiter that
//! holds nothing costs it nothing. It then reads the holds again, and drops each wait that has been
//! active since it was read. The waiters that are left have taken and released nothing in between,
//! so all that it says of them was true at one moment.

use std::time::{Duration, Instant};

use crate::diagnostics::on::facts::{Holder, Mode, Waiter};
use crate::diagnostics::on::ids::{Actor, LockId};
use crate::diagnostics::on::state::record::{self, Contents, Entry, Record, WaitRef};
use crate::diagnostics::on::state::{holds, waits};
use crate::diagnostics::on::system::{List, Map, collect, list, map};
use crate::diagnostics::place::{Place, Standing};

pub(crate) struct Snapshot {
    /// The tasks' waits, and then the threads' by id.
    pub(crate) waits: List<Wait>,
    pub(crate) locks: Map<LockId, Held>,
}

/// A lock that one of the waits is for.
pub(crate) struct Held {
    /// Each with whether a search may rest on it: it is no guess, and has lasted long enough.
    pub(crate) holders: List<(Holder, bool)>,
    pub(crate) free_permits: Option<i64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Wait {
    pub(crate) lock: LockId,
    pub(crate) waiter: Waiter,
    pub(crate) serial: u64,
    /// With its number of arrival.
    pub(crate) place: Option<(Place, u64)>,
    source: WaitRef,
    activations: u64,
}

impl Wait {
    pub(crate) fn of(source: WaitRef, contents: &Contents, entry: &Entry, now: Instant) -> Self {
        let Entry { serial, place, activations, .. } = *entry;
        let waiter = contents.waiter(entry, now);
        Self { lock: contents.id, waiter, serial, place, source, activations }
    }

    /// A waiter is behind those whose position is less.
    pub(super) fn position(&self) -> Option<(Option<u64>, u64)> {
        self.place.map(|(place, arrival)| (place.rank, arrival))
    }

    /// Whether those ahead can keep it waiting while no holder does. Any holder keeps out an
    /// exclusive waiter, and waiters for permits all depend on the same holders.
    pub(super) fn may_wait_behind(&self) -> bool {
        let Waiter { mode, permits, woken, .. } = self.waiter;
        matches!(mode, Mode::Shared | Mode::Upgradable | Mode::Custom)
            && permits.is_none()
            && woken.is_none()
            && self.place.is_some_and(|(place, _)| place.standing != Standing::Keyed)
    }

    pub(super) fn bars_the_way(&self) -> bool {
        let bars = |(place, _): (Place, _)| {
            matches!(place.standing, Standing::Bars | Standing::BarsForNow)
        };
        self.place.is_some_and(bars)
    }

    /// Waiters of one kind have the same holders in their way, so the first stands for the rest.
    pub(super) fn kind(&self) -> impl std::hash::Hash + Eq + use<> {
        let waiter = &self.waiter;
        (waiter.mode, waiter.wants, waiter.thread.is_some(), waiter.an_interrupt_frees())
    }

    fn is_unchanged(&self) -> bool {
        self.source.read(|_, entry| entry.activations) == Some(self.activations)
    }
}

/// Those whose waits keep a hold from ending.
pub(super) fn actors_of(holder: &Holder) -> impl Iterator<Item = Actor> + use<> {
    let thread = holder.thread.or(holder.last_ran_on).map(|thread| Actor::Thread(thread.id));
    thread.into_iter().chain(holder.task.map(Actor::Task))
}

/// Finds the waits for a snapshot.
struct Reader {
    now: Instant,
    least_age: Duration,
}

impl Snapshot {
    /// It leaves out the waits that are younger than `least_age`.
    pub(crate) fn take(least_age: Duration) -> Self {
        let reader = Reader { now: Instant::now(), least_age };
        let mut records = record::watched();
        records.retain(|record| record.with(|contents| reader.has_old_wait(contents)));

        let (mut waits, mut actors) = (list(), map());
        for (record, _, held) in reader.holds(&records) {
            for actor in held.holders.iter().flat_map(|(holder, _)| actors_of(holder)) {
                if actors.insert(actor, ()).is_none() {
                    waits.extend(reader.waits_of(actor));
                }
            }
            if held.holders.iter().any(|(holder, _)| holder.has_ended()) {
                reader.each_wait(record, |wait| waits.extend(wait.waiter.thread.map(|_| wait)));
            }
        }
        let queued = records_of(waits.iter().filter(|wait| wait.may_wait_behind()));
        queued.into_iter().for_each(|record| waits.extend(reader.first_of_each_kind(record)));
        waits.sort_unstable_by_key(|wait| (wait.waiter.thread_id(), wait.serial));
        waits.dedup_by_key(|wait| wait.serial);

        let mut locks = map();
        locks.extend(reader.holds(&records_of(waits.iter())).into_iter().map(|it| (it.1, it.2)));
        waits.retain(Wait::is_unchanged);
        Self { waits, locks }
    }
}

fn records_of<'a>(waits: impl Iterator<Item = &'a Wait>) -> List<&'static Record> {
    let mut records = collect(waits.map(|wait| (wait.lock, wait.source.record)));
    records.sort_unstable_by_key(|(lock, _)| *lock);
    records.dedup_by_key(|(lock, _)| *lock);
    collect(records.into_iter().map(|(_, record)| record))
}

impl Reader {
    fn is_old(&self, entry: &Entry) -> bool {
        self.now.duration_since(entry.since) >= self.least_age
    }

    fn has_old_wait(&self, contents: &Contents) -> bool {
        let oldest = contents.waits.oldest_first().next();
        contents.notes_holds && oldest.is_some_and(|(_, entry)| self.is_old(entry))
    }

    /// `None` unless the wait could be in a cycle.
    fn wait(&self, source: WaitRef, contents: &Contents, entry: &Entry) -> Option<Wait> {
        let is_stuck = !entry.is_active && entry.waiter.may_last() && self.is_old(entry);
        (is_stuck && contents.notes_holds && entry.is_of_this_copy())
            .then(|| Wait::of(source, contents, entry, self.now))
    }

    fn waits_of(&self, actor: Actor) -> impl Iterator<Item = Wait> {
        let read = |source: WaitRef| source.read(|contents, it| self.wait(source, contents, it))?;
        waits::of(actor).into_iter().filter_map(read)
    }

    fn each_wait(&self, record: &'static Record, visit: impl FnMut(Wait)) {
        record.with(|contents| {
            let entries = contents.waits.oldest_first();
            let read = |(key, entry)| self.wait(WaitRef { record, key }, contents, entry);
            entries.filter_map(read).for_each(visit);
        });
    }

    /// Of the waiters that bar the way.
    fn first_of_each_kind(&self, record: &'static Record) -> impl Iterator<Item = Wait> {
        let mut firsts = map();
        self.each_wait(record, |wait| {
            if wait.bars_the_way() {
                let first = firsts.entry(wait.kind()).or_insert(wait);
                *first = std::cmp::min_by_key(*first, wait, Wait::position);
            }
        });
        firsts.into_values()
    }

    /// The holders of those of `records` that could be in a cycle.
    fn holds(&self, records: &[&'static Record]) -> List<(&'static Record, LockId, Held)> {
        let mut ids = map();
        for &record in records {
            // One holder that goes on frees a permit, so the others need not be read.
            let (id, newest) = record.with(|it| (it.id, it.noted_holders().next()));
            let is_waiting = |actor| self.waits_of(actor).next().is_some();
            if newest.is_none_or(|(it, _)| it.permits.is_none() || actors_of(&it).any(is_waiting)) {
                ids.insert(id, record);
            }
        }
        if ids.is_empty() {
            return list();
        }
        let in_slots = holds::in_slots(|lock| ids.contains_key(&lock));
        collect(ids.into_values().map(|record| {
            let (id, holders) = record.with(|contents| (contents.id, contents.holders(&in_slots)));
            let judge = |(it, age): (Holder, _)| (it, !it.is_guessed && age >= self.least_age);
            let holders = collect(holders.into_iter().map(judge));
            (record, id, Held { holders, free_permits: record.free_permits() })
        }))
    }
}
