//! The threads' records, and how one passes from a thread that has ended to a new one.
//!
//! A thread retires its record in a thread-local destructor. If it takes a lock in a later one, it
//! claims a record for that note alone, and retires it again.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU64, AtomicUsize};
use std::{iter, panic, ptr, thread};

use super::slot::{Key, Slot};
use super::table::Table;
use crate::diagnostics::on::facts::{Holder, Life, Site, Thread};
use crate::diagnostics::on::name::{AtomicName, Name};
use crate::diagnostics::on::system;
use crate::thread::id::ThreadId;

/// How many records stay retired for the holds that their threads left behind.
const MOST_KEPT: usize = 256;

// A record's state is one of these, plus `ROUND` for each thread that it has had before.
const CLAIMED: u64 = 0;
const IN_USE: u64 = 1;
const RETIRED: u64 = 2;
const ROUND: u64 = 4;

/// The other fields change only while it is CLAIMED. All stores are Release and all loads Acquire,
/// so whoever reads a new thread's field finds the state changed too.
// Aligned, so that two threads' tables share no cache line.
#[repr(align(128))]
pub(super) struct Record {
    pub(super) table: Table,
    state: AtomicU64,
    thread: AtomicU64,
    name: AtomicName,
    system_number: AtomicI32,
    older: AtomicPtr<Record>,
}

static NEWEST: AtomicPtr<Record> = AtomicPtr::new(ptr::null_mut());
/// How many are retired. A hint, which may err upwards.
static SPARE: AtomicUsize = AtomicUsize::new(0);

// None of these but `EXIT` has a destructor, and std keeps them all out of the global allocator.
thread_local! {
    static OWN: Cell<Option<&'static Record>> = const { Cell::new(None) };
    static NAME: Cell<Option<Name>> = const { Cell::new(None) };
    static IS_CLAIMING: Cell<bool> = const { Cell::new(false) };
    static EXIT: Exit = const { Exit };
}

struct Exit;

impl Drop for Exit {
    fn drop(&mut self) {
        OWN.take().inspect(|record| record.retire());
    }
}

pub(super) fn all() -> impl Iterator<Item = &'static Record> {
    // SAFETY: invariant 2. Acquire: pairs with the Release in `Record::add`.
    let follow = |link: &AtomicPtr<Record>| unsafe { link.load(Acquire).as_ref() };
    iter::successors(follow(&NEWEST), move |record| follow(&record.older))
}

#[inline]
pub(super) fn own() -> Option<&'static Record> {
    OWN.get()
}

/// `None` if getting a record has itself taken a lock.
pub(super) fn with_own<R>(f: impl FnOnce(&'static Record) -> R) -> Option<R> {
    if let Some(record) = own() {
        return Some(f(record));
    }
    if IS_CLAIMING.replace(true) {
        return None;
    }
    let record = Record::claim(own_thread());
    let result = f(record);
    match EXIT.try_with(|_| ()) {
        Ok(()) => OWN.set(Some(record)),
        Err(_) => record.retire(),
    }
    IS_CLAIMING.set(false);
    Some(result)
}

pub(in crate::diagnostics::on) fn own_thread() -> Thread {
    let name = NAME.get().unwrap_or_else(|| {
        NAME.set(Some(Name::NONE));
        // It panics in a destructor of C's that runs after std has let the thread go.
        let name = panic::catch_unwind(|| Name::new(thread::current().name().unwrap_or_default()));
        let name = name.unwrap_or(Name::NONE);
        NAME.set(Some(name));
        name
    });
    Thread { id: ThreadId::current(), name }
}

/// A record's thread, at one time.
pub(super) struct Owner {
    round: u64,
    thread: Thread,
    life: Life,
}

impl Owner {
    pub(super) fn holding(&self, key: Key, location: Site) -> Holder {
        let (thread, life) =
            if key.is_task() { (None, Life::Running) } else { (Some(self.thread), self.life) };
        Holder { thread, mode: key.mode(), location, is_sendable: key.is_sendable(), life }
    }
}

impl Record {
    fn claim(thread: Thread) -> &'static Self {
        let record = Self::reuse().unwrap_or_else(Self::add);
        record.thread.store(thread.id.as_u64(), Release);
        record.name.store(thread.name);
        record.system_number.store(system::own_number(), Release);
        record.state.fetch_add(IN_USE - CLAIMED, Release);
        record
    }

    /// Claims a retired record without notes, or the oldest if there are too many with notes.
    fn reuse() -> Option<&'static Self> {
        if SPARE.load(Relaxed) == 0 {
            return None;
        }
        let (mut kept, mut oldest) = (0, None::<(&Self, u64)>);
        for (record, state) in all().map(|record| (record, record.state.load(Acquire))) {
            if state % ROUND != RETIRED {
                continue;
            }
            // Nobody adds to a retired record, so it is still empty if its state is the same.
            if !record.table.slots().all(Slot::is_empty) {
                kept += 1;
                oldest = oldest.filter(|(old, _)| old.thread_id() < record.thread_id());
                oldest.get_or_insert((record, state));
            } else if record.try_claim(state) {
                return Some(record);
            }
        }
        let (record, _) =
            oldest.filter(|&(old, state)| kept >= MOST_KEPT && old.try_claim(state))?;
        record.table.slots().for_each(Slot::clear);
        Some(record)
    }

    fn try_claim(&self, retired: u64) -> bool {
        let claimed = retired - RETIRED + ROUND + CLAIMED;
        // Acquire: pairs with the Release in `retire`.
        let has_won = self.state.compare_exchange(retired, claimed, Acquire, Relaxed).is_ok();
        SPARE.fetch_sub(has_won.into(), Relaxed);
        has_won
    }

    fn add() -> &'static Self {
        let record = system::leak(Self {
            table: Table::new(),
            state: AtomicU64::new(CLAIMED),
            thread: AtomicU64::new(0),
            name: AtomicName::new(),
            system_number: AtomicI32::new(0),
            older: AtomicPtr::new(ptr::null_mut()),
        });
        NEWEST.update(Release, Relaxed, |older| {
            record.older.store(older, Relaxed);
            ptr::from_ref(record).cast_mut()
        });
        record
    }

    fn retire(&self) {
        SPARE.fetch_add(1, Relaxed);
        self.state.fetch_add(RETIRED - IN_USE, Release);
    }

    pub(super) fn is_retired(&self) -> bool {
        self.state.load(Acquire) % ROUND == RETIRED
    }

    pub(super) fn thread_id(&self) -> Option<ThreadId> {
        ThreadId::from_u64(self.thread.load(Acquire))
    }

    /// It and the notes read after it belong together if the record `is_still` that thread's.
    pub(super) fn owner(&self) -> Option<Owner> {
        let state = self.state.load(Acquire);
        let life = match state % ROUND {
            IN_USE => Life::Running,
            RETIRED => system::life_of_exiting(self.system_number.load(Acquire)),
            _ => return None,
        };
        let thread = Thread { id: self.thread_id()?, name: self.name.load() };
        Some(Owner { round: state / ROUND, thread, life })
    }

    pub(super) fn is_still(&self, owner: &Owner) -> bool {
        self.state.load(Acquire) / ROUND == owner.round
    }
}
