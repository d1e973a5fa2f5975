//! A copy of the waits and the holds, taken while the program runs on.
//!
//! It reads the waits, then the holds, then the waits again. A thread that is in the same sleep both
//! times has taken and released nothing in between. What is seen of all such threads was thus true
//! of them at one moment, and only they can make a deadlock.

use std::time::Instant;

use super::facts::{Holder, Mode, Waiter};
use super::holds;
use super::system::{List, list};
use super::tag::LockId;
use super::waits::{self, Entry, Shard};
use crate::queue::Standing;
use crate::thread::id::ThreadId;

pub(super) struct Snapshot {
    /// By lock, and then by thread.
    pub(super) waits: List<Sighting>,
    /// By lock.
    holds: List<(LockId, Holder)>,
}

pub(super) struct Sighting {
    pub(super) lock: LockId,
    pub(super) waiter: Waiter,
    pub(super) serial: u64,
    since: Instant,
    sleep: Option<u64>,
    is_doubted: bool,
    /// Whether it slept throughout, and nothing but the lock would end its wait.
    pub(super) is_stuck: bool,
    /// Its position in the lock's queue. Known only where a reader may be behind someone.
    pub(super) place: Option<(usize, Standing)>,
}

impl Snapshot {
    pub(super) fn take() -> Self {
        let before = sight_all();
        let mut holds = holds::all(|lock| !of_lock(&before, lock, |wait| wait.lock).is_empty());
        let mut waits = sight_all();
        for wait in &mut waits {
            let is_same = |old: &Sighting| (old.since, old.sleep) == (wait.since, wait.sleep);
            wait.is_stuck = wait.sleep.is_some()
                && wait.waiter.can_deadlock()
                && find(&before, wait.key()).is_some_and(|index| is_same(&before[index]));
        }
        holds.retain(|(lock, holder)| is_believed(holder, *lock, &waits));
        holds.sort_unstable_by_key(|(lock, holder)| (*lock, holder.thread_id()));
        Self { waits, holds }
    }

    pub(super) fn holders(&self, lock: LockId) -> impl Iterator<Item = &Holder> {
        of_lock(&self.holds, lock, |hold| hold.0).iter().map(|hold| &hold.1)
    }

    /// The waits, a lock at a time.
    pub(super) fn by_lock(&self) -> impl Iterator<Item = &[Sighting]> {
        self.waits.chunk_by(|one, other| one.lock == other.lock)
    }
}

/// A Condition's wait gives up its thread's shared holds too, and their notes stay.
fn is_believed(holder: &Holder, lock: LockId, waits: &[Sighting]) -> bool {
    let own_wait = holder.thread.and_then(|thread| find(waits, (lock, Some(thread.id))));
    holder.mode == Mode::Exclusive
        || !own_wait.is_some_and(|index| waits[index].waiter.mode.is_on_condition())
            && of_lock(waits, lock, |wait| wait.lock).last().is_some_and(|wait| !wait.is_doubted)
}

fn of_lock<T>(sorted: &[T], lock: LockId, lock_of: fn(&T) -> LockId) -> &[T] {
    let rest = &sorted[sorted.partition_point(|item| lock_of(item) < lock)..];
    &rest[..rest.partition_point(|item| lock_of(item) == lock)]
}

fn find(sorted: &[Sighting], key: (LockId, Option<ThreadId>)) -> Option<usize> {
    sorted.binary_search_by_key(&key, Sighting::key).ok()
}

/// The lists are in the order of their locks' ids, so the whole is sorted.
fn sight_all() -> List<Sighting> {
    let mut all = list();
    waits::shards().for_each(|shard| sight(shard, &mut all));
    all
}

fn sight(shard: &Shard, all: &mut List<Sighting>) {
    let (waits, start) = (shard.lock(), all.len());
    let now = Instant::now();
    all.extend(waits.entries().map(|entry| Sighting::of(entry, now)));
    let seen = &mut all[start..];
    seen.sort_unstable_by_key(Sighting::key);
    for entry in waits.entries().filter(|entry| entry.waiter.can_deadlock()) {
        if let Mode::Shared | Mode::Upgradable = entry.waiter.mode
            && let Some(queue) = entry.queue().filter(|queue| queue.tag.notes_holds())
            && let Some(index) = find(seen, (entry.lock, entry.waiter.thread_id()))
            && seen[index].place.is_none()
        {
            // Under the list's lock no listed thread can begin another wait, so these are theirs.
            queue.each_thread(|position, thread, standing| {
                if let Some(index) = find(seen, (entry.lock, Some(thread))) {
                    seen[index].place = Some((position, standing));
                }
            });
        }
    }
}

impl Sighting {
    fn of(entry: &Entry, now: Instant) -> Self {
        let (mut waiter, tag) = (entry.waiter_at(now), entry.queue().map(|queue| &queue.tag));
        waiter.lock.name = tag.map_or(waiter.lock.name, |tag| tag.name());
        Self {
            lock: entry.lock,
            waiter,
            serial: entry.serial,
            since: entry.since,
            sleep: entry.sleep(),
            is_doubted: tag.map_or(entry.was_doubted, |tag| tag.is_doubted()),
            is_stuck: false,
            place: None,
        }
    }

    /// Tasks come first.
    fn key(&self) -> (LockId, Option<ThreadId>) {
        (self.lock, self.waiter.thread_id())
    }
}
