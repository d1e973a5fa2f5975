//! Which thread has which table, and the list of them that a revocation walks.
//!
//! Tables are never freed: an empty one passes to a later thread. One in which a thread leaked a
//! hold stays listed for good, since the `&T` of a leaked guard may outlive that thread.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::{mem, ptr};

use crossbeam_utils::CachePadded;

use super::table::Table;
use crate::common::sys::{self, AtomicBool};
use crate::reentrant::ReentrantLock;

/// Padded, so that a reader writes to no line that another thread uses.
type Entry = &'static CachePadded<Table>;

#[cfg(all(target_arch = "x86_64", not(any(aqs_loom, aqs_shuttle))))]
static_assertions::const_assert!(size_of::<CachePadded<Table>>() <= 384);

struct Tables {
    /// The listed tables, and then the spare ones.
    all: Vec<Entry>,
    listed: usize,
}

impl Tables {
    const NONE: Self = Self { all: Vec::new(), listed: 0 };

    fn list_a_spare(&mut self) -> Option<Entry> {
        let spare = *self.all.get(self.listed)?;
        self.listed += 1;
        Some(spare)
    }

    /// Lists a new table. If that takes more room than `room` has, returns how much.
    fn list(&mut self, entry: Entry, room: &mut Vec<Entry>) -> Result<(), usize> {
        let last = self.all.len();
        if last == self.all.capacity() {
            if room.capacity() <= last {
                return Err(last + 1);
            }
            room.append(&mut self.all);
            mem::swap(room, &mut self.all);
        }
        self.all.push(entry);
        self.all.swap(self.listed, last);
        self.listed += 1;
        Ok(())
    }

    fn unlist(&mut self, entry: Entry) {
        let listed = &self.all[..self.listed];
        if let Some(place) = listed.iter().rposition(|&other| ptr::eq(other, entry)) {
            self.listed -= 1;
            self.all.swap(place, self.listed);
        }
    }
}

/// Listing a table under this lock comes before its first announcement, so a revocation either
/// walks the table, or has turned the bias off before that announcement.
///
/// Nothing allocates or frees under it: the allocator may be waiting for a thread that revokes.
static TABLES: ReentrantLock<Tables> = ReentrantLock::new(Tables::NONE);

sys::thread_local! {
    /// `None` before the thread's first read, and again once `EXIT` has been dropped.
    static OWN: Cell<Option<Entry>> = const { Cell::new(None) };
    /// Other thread-local destructors may run after `EXIT`'s. They have a table only while it has
    /// holds in it, and keep it here.
    static LATE: Cell<Option<Entry>> = const { Cell::new(None) };
    static EXIT: Exit = const { Exit(Cell::new(None)) };
}

/// Keeps a copy of `OWN`, which on some targets is destroyed first.
struct Exit(Cell<Option<Entry>>);

impl Drop for Exit {
    fn drop(&mut self) {
        OWN.with(Cell::take);
        LATE.with(|late| late.set(self.0.get()));
        give_back_if_empty();
    }
}

/// The calling thread's table, if it is at hand.
#[inline]
pub(super) fn own_table() -> Option<&'static Table> {
    OWN.with(Cell::get).map(|entry| &**entry)
}

/// Runs `f` on the calling thread's table. The first call on a thread may allocate.
#[inline]
pub(super) fn with_own_table<R>(f: impl FnOnce(&'static Table) -> R) -> R {
    let result = f(own_table().unwrap_or_else(claim));
    done_with_own_table();
    result
}

/// Follows whatever may have left the calling thread's table empty.
#[inline]
pub(super) fn done_with_own_table() {
    if own_table().is_none() {
        give_back_if_empty();
    }
}

/// The calling thread's table, if it has one. Never makes one.
#[inline]
pub(super) fn existing_table() -> Option<&'static Table> {
    own_table().or_else(|| LATE.with(Cell::get).map(|entry| &**entry))
}

/// Runs `f` on every table that may have holds. Only one such call runs at a time.
pub(super) fn with_all_tables<R>(f: impl FnOnce(&[Entry]) -> R) -> R {
    with_tables(|tables| f(&tables.all[..tables.listed]))
}

fn with_tables<R>(f: impl FnOnce(&mut Tables) -> R) -> R {
    // A model checker starts its atomics afresh in each execution, but not plain statics.
    static IS_OF_THIS_EXECUTION: AtomicBool = AtomicBool::new(false);

    let guard = TABLES.lock();
    let tables = &mut *guard.borrow_mut();
    if sys::MODELLED && !IS_OF_THIS_EXECUTION.swap(true, Relaxed) {
        *tables = Tables::NONE;
    }
    f(tables)
}

#[cold]
fn claim() -> &'static Table {
    if let Some(late) = LATE.with(Cell::get) {
        return late;
    }
    let entry = with_tables(Tables::list_a_spare).unwrap_or_else(list_a_new_table);
    // The checkers cannot run a lock inside a thread-local destructor.
    if sys::MODELLED || EXIT.try_with(|exit| exit.0.set(Some(entry))).is_ok() {
        OWN.with(|own| own.set(Some(entry)));
    } else {
        LATE.with(|late| late.set(Some(entry)));
    }
    entry
}

fn list_a_new_table() -> Entry {
    let (entry, mut room) = (&*Box::leak(Box::new(CachePadded::new(Table::new()))), Vec::new());
    while let Err(needed) = with_tables(|tables| tables.list(entry, &mut room)) {
        room.reserve(2 * needed);
    }
    entry
}

#[cold]
fn give_back_if_empty() {
    let Some(entry) = LATE.with(Cell::get).filter(|table| table.is_empty()) else { return };
    LATE.with(Cell::take);
    with_tables(|tables| tables.unlist(entry));
}
