//! The lists and their entries.

use std::cell::{Cell, RefCell};
use std::iter;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Instant;

use crossbeam_utils::CachePadded;

use crate::diagnostics::on::facts::Waiter;
use crate::diagnostics::on::profile::Tally;
use crate::diagnostics::on::tag::LockId;
use crate::locked::{Guard, Locked};
use crate::queue::Queue;

const SHARDS: usize = 64;

type Link = Cell<Option<NonNull<Entry>>>;

/// One wait. Its list's lock guards the cells.
pub(in crate::diagnostics::on) struct Entry {
    newer: Link,
    older: Link,
    /// Its `waited` is zero.
    pub(in crate::diagnostics::on) waiter: Waiter,
    pub(in crate::diagnostics::on) lock: LockId,
    pub(in crate::diagnostics::on) since: Instant,
    /// Tells its thread's waits apart. A Condition's wait and its return have the same.
    pub(in crate::diagnostics::on) serial: u64,
    /// Whether the lock's shared holds were in doubt when the wait began.
    pub(in crate::diagnostics::on) was_doubted: bool,
    /// `None` for a task, whose future may have been leaked and have outlived the queue.
    queue: Option<NonNull<Queue>>,
    /// The time up to which a profile has blamed this wait on some holder.
    pub(in crate::diagnostics::on) blamed_until: Cell<Instant>,
    /// Counts its thread's fallings asleep and wakings, so it is odd while the thread sleeps.
    sleeps: AtomicU64,
}

impl Entry {
    pub(super) fn new(queue: &Queue, waiter: Waiter, serial: u64) -> Self {
        let since = Instant::now();
        Self {
            newer: Cell::new(None),
            older: Cell::new(None),
            waiter,
            lock: queue.tag.id(),
            since,
            serial,
            was_doubted: queue.tag.is_doubted(),
            queue: waiter.thread.map(|_| queue.into()),
            blamed_until: Cell::new(since),
            sleeps: AtomicU64::new(0),
        }
    }

    pub(in crate::diagnostics::on) fn waiter_at(&self, now: Instant) -> Waiter {
        Waiter { waited: now.duration_since(self.since), ..self.waiter }
    }

    /// The queue that a thread waits in.
    pub(in crate::diagnostics::on) fn queue(&self) -> Option<&Queue> {
        // SAFETY: a thread's entry is dropped before the call that borrows the queue returns.
        self.queue.map(|queue| unsafe { queue.as_ref() })
    }

    /// For its thread, as it falls asleep and as it wakes.
    pub(super) fn count_sleep(&self) {
        // Release: pairs with the Acquire in `sleep`, which thus sees the thread's notes.
        self.sleeps.store(self.sleeps.load(Relaxed) + 1, Release);
    }

    /// Which of its sleeps the thread is in, if it is in one.
    pub(in crate::diagnostics::on) fn sleep(&self) -> Option<u64> {
        Some(self.sleeps.load(Acquire)).filter(|count| count % 2 == 1)
    }
}

/// A list, and beside it whether it has entries. That is Relaxed, since a profile alone asks.
pub(in crate::diagnostics::on) struct Shard(Locked<Waits, AtomicBool>);

pub(in crate::diagnostics::on) struct Waits {
    newest: Link,
    /// This list's part of the profile, while one runs.
    pub(in crate::diagnostics::on) tally: RefCell<Option<Tally>>,
}

// SAFETY: an entry's cells are touched only under its list's lock. The rest is `Sync`.
unsafe impl Send for Waits {}

static ALL: [CachePadded<Shard>; SHARDS] = [const {
    let waits = Waits { newest: Cell::new(None), tally: RefCell::new(None) };
    CachePadded::new(Shard(Locked::new(waits, AtomicBool::new(false))))
}; SHARDS];

pub(in crate::diagnostics::on) fn shard_of(lock: LockId) -> &'static Shard {
    &ALL[lock.place(SHARDS)]
}

pub(in crate::diagnostics::on) fn shards() -> impl Iterator<Item = &'static Shard> {
    ALL.iter().map(|shard| &**shard)
}

impl Shard {
    pub(in crate::diagnostics::on) fn lock(&self) -> Guard<'_, Waits> {
        self.0.lock()
    }

    pub(in crate::diagnostics::on) fn may_have_entries(&self) -> bool {
        self.0.beside.load(Relaxed)
    }

    /// # Safety
    /// `entry` is in no list, and stays alive and in place until it has been given to `unlink`.
    pub(super) unsafe fn link(&self, entry: &Entry) {
        let waits = self.lock();
        if let Some(older) = waits.entries().next() {
            older.newer.set(Some(entry.into()));
        }
        entry.older.set(waits.newest.replace(Some(entry.into())));
        self.0.beside.store(true, Relaxed);
    }

    /// Returns the list, still locked.
    ///
    /// # Safety
    /// `entry` is in this list.
    pub(super) unsafe fn unlink(&self, entry: &Entry) -> Guard<'_, Waits> {
        let waits = self.lock();
        if let Some(older) = waits.follow(&entry.older) {
            older.newer.set(entry.newer.get());
        }
        waits
            .follow(&entry.newer)
            .map_or(&waits.newest, |newer| &newer.older)
            .set(entry.older.get());
        self.0.beside.store(waits.newest.get().is_some(), Relaxed);
        waits
    }
}

impl Waits {
    /// `link` is this list's, or one of its entries'.
    fn follow(&self, link: &Link) -> Option<&Entry> {
        // SAFETY: a linked entry is alive, and stays linked while `self` shows the lock to be held.
        link.get().map(|entry| unsafe { entry.as_ref() })
    }

    pub(in crate::diagnostics::on) fn entries(&self) -> impl Iterator<Item = &Entry> {
        iter::successors(self.follow(&self.newest), |entry| self.follow(&entry.older))
    }
}
