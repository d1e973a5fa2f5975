//! Each thread's table of slots, and how a table passes from a thread that has ended to a new one.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::slot::{Label, Slot};
use crate::diagnostics::on::facts::{Holder, Site};
use crate::diagnostics::on::ids::{LockId, Thread, Who};
use crate::diagnostics::on::system::{self, Guarded, Life, List, collect, list};
use crate::thread::id::ThreadId;

pub(crate) const SLOTS: usize = 64;

// Aligned, so that two threads' tables share no cache line.
#[repr(align(128))]
pub(crate) struct Table {
    pub(crate) slots: [Slot; SLOTS],
    /// Whoever reads the slots under this lock knows whose they are.
    owner: Guarded<Owner>,
}

#[derive(Clone, Copy)]
struct Owner {
    thread: Thread,
    system_number: i32,
    /// Whether the thread has begun its thread-local destructors.
    is_exiting: bool,
}

struct Tables {
    all: List<&'static Table>,
    /// The empty ones whose threads have ended.
    vacated: List<&'static Table>,
}

static TABLES: Guarded<Tables> = Guarded::new(Tables { all: list(), vacated: list() });

/// The tables whose threads have ended with holds. One is reused once those have ended too.
static ABANDONED: Guarded<List<&'static Table>> = Guarded::new(list());
/// Relaxed: a lock that is dropped after a thread has ended sees this by way of the join.
static HAS_ABANDONED: AtomicBool = AtomicBool::new(false);

// Only `EXIT` has a destructor, and std keeps them all out of the global allocator.
thread_local! {
    static OWN: Cell<Option<&'static Table>> = const { Cell::new(None) };
    /// The same, but `None` while the thread's notes must take the slow path.
    static FAST: Cell<Option<&'static Table>> = const { Cell::new(None) };
    static HAS_CLAIMED: Cell<bool> = const { Cell::new(false) };
    static EXIT: Exit = const { Exit };
}

struct Exit;

impl Drop for Exit {
    fn drop(&mut self) {
        FAST.set(None);
        let Some(table) = OWN.take() else { return };
        table.owner.with(|owner| owner.is_exiting = true);
        if table.is_empty() {
            TABLES.with(|tables| tables.vacated.push(table));
        } else {
            ABANDONED.with(|abandoned| {
                abandoned.push(table);
                HAS_ABANDONED.store(true, Relaxed);
            });
        }
    }
}

/// The calling thread's slot for `lock`, if it may use the fast path.
#[inline(always)]
pub(crate) fn fast_slot(lock: LockId) -> Option<&'static Slot> {
    Some(FAST.get()?.slot(lock))
}

pub(super) fn allow_fast_path(is_allowed: bool) {
    FAST.set(OWN.get().filter(|_| is_allowed));
}

/// The calling thread's table. It has none in its last thread-local destructors.
#[inline]
pub(crate) fn own() -> Option<&'static Table> {
    OWN.get().or_else(claim)
}

#[cold]
fn claim() -> Option<&'static Table> {
    if HAS_CLAIMED.replace(true) || EXIT.try_with(|_| ()).is_err() {
        return None;
    }
    let system_number = system::own_number();
    let owner = Owner { thread: Thread::current(), system_number, is_exiting: false };
    let table = TABLES.with(|tables| tables.vacated.pop()).or_else(emptied).unwrap_or_else(|| {
        let slots = [const { Slot::new() }; SLOTS];
        let table = system::leak(Table { slots, owner: Guarded::new(owner) });
        TABLES.with(|tables| tables.all.push(table));
        table
    });
    table.owner.with(|old| *old = owner);
    OWN.set(Some(table));
    Some(table)
}

/// An abandoned table whose holds have ended since. It looks at a few, and at others next time.
fn emptied() -> Option<&'static Table> {
    // A new thread's id serves as a place to start that differs each time.
    let start = ThreadId::current().as_u64() as usize;
    ABANDONED.with(|abandoned| {
        let mut some =
            (0..4).filter_map(|step| start.wrapping_add(step).checked_rem(abandoned.len()));
        let table = abandoned.swap_remove(some.find(|&index| abandoned[index].is_empty())?);
        HAS_ABANDONED.store(!abandoned.is_empty(), Relaxed);
        Some(table)
    })
}

pub(crate) fn all() -> List<&'static Table> {
    TABLES.with(|tables| collect(tables.all.iter().copied()))
}

/// For a lock that is dropped: forgets the shared holds that were leaked by this thread, or by one
/// that has ended. Those of another thread only keep a slot of that thread's busy.
pub(crate) fn forget_leaked(lock: LockId) {
    let forget = |table: &Table| {
        if table.slot(lock).read().is_some_and(|(held, ..)| held == lock) {
            table.slot(lock).clear();
        }
    };
    OWN.get().inspect(|table| forget(table));
    if HAS_ABANDONED.load(Relaxed) {
        ABANDONED.with(|abandoned| abandoned.iter().for_each(|table| forget(table)));
    }
}

/// A thread that has taken a hold, and the means to learn later whether it has ended.
#[derive(Clone, Copy)]
pub(crate) struct Taker {
    pub(crate) thread: Thread,
    system_number: i32,
    table: Option<&'static Table>,
}

impl Taker {
    pub(crate) fn current() -> Self {
        own().map(Table::taker).unwrap_or_else(|| Self {
            thread: Thread::current(),
            system_number: system::own_number(),
            table: None,
        })
    }

    pub(super) fn life(&self) -> Life {
        let is_its = |owner: &mut Owner| owner.thread.id == self.thread.id && !owner.is_exiting;
        if self.table.is_some_and(|table| table.owner.with(is_its)) {
            Life::Running
        } else {
            system::life_of_exiting(self.system_number)
        }
    }
}

impl Table {
    #[inline(always)]
    pub(crate) fn slot(&self, lock: LockId) -> &Slot {
        &self.slots[lock.place(SLOTS)]
    }

    fn is_empty(&self) -> bool {
        self.slots.iter().all(Slot::is_empty)
    }

    fn taker(&'static self) -> Taker {
        self.owner.with(|owner| self.taker_of(owner))
    }

    fn taker_of(&'static self, owner: &Owner) -> Taker {
        Taker { thread: owner.thread, system_number: owner.system_number, table: Some(self) }
    }

    /// Takes out the holds with this label. Returns their thread, their number and their line.
    pub(super) fn take_all(
        &'static self,
        lock: LockId,
        label: Label,
    ) -> Option<(Taker, u64, Site)> {
        self.slot(lock).read().filter(|(held, ..)| *held == lock)?;
        self.owner.with(|owner| {
            let (count, site) = self.slot(lock).take_all(label)?;
            Some((self.taker_of(owner), count, site))
        })
    }

    /// The hold in `slot`, which is one of this table's, if its lock is `chosen`.
    pub(super) fn holder(
        &self,
        slot: &Slot,
        chosen: impl Fn(LockId) -> bool,
    ) -> Option<(LockId, Holder)> {
        let read = || slot.read().filter(|(lock, ..)| chosen(*lock));
        read()?;
        self.owner.with(|&mut Owner { thread, system_number, is_exiting }| {
            let life =
                if is_exiting { system::life_of_exiting(system_number) } else { Life::Running };
            // It is read again now, so that a thread which has ended had this hold at its end.
            let (lock, hold, site) = read()?;
            Some((lock, Holder::new(hold, site, Who(Some(thread), None), life)))
        })
    }
}
