//! What is kept for one lock, and the lists of all such records.

use std::cell::Cell;
use std::ptr;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use super::by_actor::Indexed;
use super::slab::{Key, Slab};
use super::threads::Taker;
use crate::diagnostics::hold::Hold;
use crate::diagnostics::on::facts::{Lock, Site, Waiter};
use crate::diagnostics::on::ids::{LockId, Task, WakerId};
use crate::diagnostics::on::system::{self, Guarded, List, Map, collect, list, map};
use crate::diagnostics::place::Place;

/// A lock gets one when it first needs it, and most locks never do.
pub(crate) struct Record {
    contents: Guarded<Contents>,
    /// `NO_PERMITS` unless the synchronizer has said how many are free.
    free_permits: AtomicI64,
}

const NO_PERMITS: i64 = i64::MIN;

pub(crate) struct Contents {
    pub(crate) id: LockId,
    pub(crate) lock: Lock,
    pub(crate) holds: Slab<Note>,
    pub(crate) waits: Slab<Entry>,
    /// The keys in `waits` of the futures that have been woken.
    pub(crate) woken: Slab<Key>,
    /// Whether the lock has ever noted a hold. If not, its waits can be in no cycle.
    pub(crate) notes_holds: bool,
    /// Whether it may have holders that are not in `holds`.
    uses_slots: bool,
    /// The newest of the threads' notes whose holder is a guess, and the same for the tasks'.
    pub(super) guessed_up_to: [Option<Key>; 2],
    /// Whether a hold has ended that was noted in another copy of this crate, where its slot stays
    /// filled. The lock's shared holds are kept in the record from then on.
    pub(crate) distrusts_slots: bool,
    is_dropped: bool,
    is_watched: bool,
}

/// One hold.
pub(crate) struct Note {
    pub(crate) taken: Taken,
    /// `None` if it is older than all of the lock's waits.
    pub(super) since: Option<Instant>,
    pub(super) indexed: Indexed<Held>,
}

/// What was taken, where, and by whom.
#[derive(Clone, Copy)]
pub(crate) struct Taken {
    pub(crate) hold: Hold,
    pub(crate) site: Site,
    pub(crate) taker: Taker,
    pub(crate) task: Option<Task>,
    /// `None` unless a future took it.
    pub(crate) waker: Option<WakerId>,
}

/// A hold, as its holder's index has it.
#[derive(Clone, Copy)]
pub(crate) struct Held {
    pub(crate) lock: LockId,
    pub(super) key: Key,
    pub(crate) hold: Hold,
    pub(crate) site: Site,
    pub(crate) waker: Option<WakerId>,
}

/// One wait.
pub(crate) struct Entry {
    /// Its times and its lock's name are filled in when it is read.
    pub(crate) waiter: Waiter,
    /// Tells waits apart. A thread's wait on a Condition and its return have the same.
    pub(crate) serial: u64,
    pub(crate) since: Instant,
    /// Its place and its number of arrival, once it is in the queue.
    pub(crate) place: Option<(Place, u64)>,
    pub(crate) woken_at: Option<Instant>,
    pub(super) woken_key: Option<Key>,
    /// Whether its thread or task may be taking or ending holds, as it does when it is granted.
    pub(crate) is_active: bool,
    /// How often it has become active.
    pub(crate) activations: u64,
    /// The time up to which a profile has blamed this wait on some holder.
    pub(crate) blamed_until: Cell<Instant>,
    pub(super) indexed: Indexed<WaitRef>,
}

/// Names a wait, which may have ended.
#[derive(Clone, Copy)]
pub(crate) struct WaitRef {
    pub(crate) record: &'static Record,
    pub(crate) key: Key,
}

struct Records {
    all: List<&'static Record>,
    unused: List<&'static Record>,
}

static RECORDS: Guarded<Records> = Guarded::new(Records { all: list(), unused: list() });

/// The records that a search looks at, by address. It may have some that no longer need watching.
static WATCHED: Guarded<Map<usize, &'static Record>> = Guarded::new(map());

pub(crate) fn all() -> List<&'static Record> {
    RECORDS.with(|records| collect(records.all.iter().copied()))
}

/// The records whose waits may be part of a deadlock or a stall.
pub(crate) fn watched() -> List<&'static Record> {
    let mut records = WATCHED.with(|watched| collect(watched.values().copied()));
    records.retain(|record| {
        record.with(|contents| {
            if contents.is_watched && !contents.needs_watching() {
                contents.is_watched = false;
                WATCHED.with(|watched| system::remove(watched, &record.address()));
            }
            contents.is_watched
        })
    });
    records
}

pub(crate) fn is_any_watched() -> bool {
    WATCHED.with(|watched| !watched.is_empty())
}

impl Record {
    pub(crate) fn claim(id: LockId, lock: Lock) -> &'static Self {
        let Some(record) = RECORDS.with(|records| records.unused.pop()) else {
            let contents = Contents {
                id,
                lock,
                holds: Slab::new(),
                waits: Slab::new(),
                woken: Slab::new(),
                notes_holds: false,
                uses_slots: false,
                guessed_up_to: [None; 2],
                distrusts_slots: false,
                is_dropped: false,
                is_watched: false,
            };
            let free_permits = AtomicI64::new(NO_PERMITS);
            let record = system::leak(Self { contents: Guarded::new(contents), free_permits });
            RECORDS.with(|records| records.all.push(record));
            return record;
        };
        record.free_permits.store(NO_PERMITS, SeqCst);
        // The slabs stay, so that the keys of the old lock name nothing of the new one.
        record.with(|old| {
            (old.id, old.lock, old.uses_slots) = (id, lock, false);
            (old.notes_holds, old.distrusts_slots, old.is_dropped) = (false, false, false);
        });
        record
    }

    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut Contents) -> R) -> R {
        self.contents.with(f)
    }

    fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    /// Has searches look at it, if they need to. Returns whether they did not so far.
    pub(crate) fn watch(&'static self, contents: &mut Contents) -> bool {
        let is_new = !contents.is_watched && contents.needs_watching();
        if is_new {
            contents.is_watched = true;
            WATCHED.with(|watched| watched.insert(self.address(), self));
        }
        is_new
    }

    /// For a lock that is dropped. Its leaked holds end with it.
    pub(crate) fn give_back(&'static self) {
        self.with(|contents| {
            while let Some((key, _)) = { contents.holds.newest_first().next() } {
                contents.holds.remove(key).into_iter().for_each(|note| note.indexed.remove());
            }
            contents.is_dropped = true;
            self.free_if_unused(contents);
        });
    }

    pub(super) fn free_if_unused(&'static self, contents: &Contents) {
        if contents.is_dropped && contents.waits.is_empty() {
            RECORDS.with(|records| records.unused.push(self));
        }
    }

    pub(crate) fn set_free_permits(&self, count: impl Fn() -> i64) {
        let mut free = count();
        loop {
            // SeqCst, as the state is: if the count changes after it is read again, then the note
            // of that change comes after this store.
            self.free_permits.store(free, SeqCst);
            match count() {
                now if now == free => return,
                now => free = now,
            }
        }
    }

    pub(crate) fn free_permits(&self) -> Option<i64> {
        Some(self.free_permits.load(SeqCst)).filter(|&free| free != NO_PERMITS)
    }
}

impl Contents {
    /// A cycle needs a holder, and a future that is not polled needs someone else to hold up.
    fn needs_watching(&self) -> bool {
        let may_be_held = self.uses_slots || !self.holds.is_empty();
        !self.is_dropped && self.waits.len() >= if may_be_held { 1 } else { 2 }
    }

    pub(crate) fn note_slots_used(&mut self) {
        (self.notes_holds, self.uses_slots) = (true, true);
    }

    /// The wait of `entry`, which is one of this record's, as it stands at `now`.
    pub(crate) fn waiter(&self, entry: &Entry, now: Instant) -> Waiter {
        Waiter {
            lock: Lock { name: self.lock.name, ..entry.waiter.lock },
            waited: now.duration_since(entry.since),
            woken: entry.woken_at.map(|woken| now.duration_since(woken)),
            ..entry.waiter
        }
    }
}
