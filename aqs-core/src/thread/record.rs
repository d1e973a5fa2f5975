//! A thread's interrupt record, and how the thread finds it at every stage of its life.
//!
//! Finding it never waits. Nor does it allocate or free, since the allocator may itself be in a
//! timed wait, or may use the lock that is waited for.

use std::cell::{Cell, OnceCell};
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::id::ThreadId;
use super::parker::Parker;
use super::shelf::{Shelves, Ticket};
use crate::locked::Locked;
use crate::sys::{self, AtomicBool};

pub(super) struct Record {
    pub(super) thread: ThreadId,
    pub(super) pending: AtomicBool,
    pub(super) parked: Locked<Parked>,
    /// Set by its own thread alone, so nobody ever waits for it.
    ticket: OnceLock<Ticket<Record>>,
}

// No user code runs while a record is half changed.
impl RefUnwindSafe for Record {}

pub(super) struct Parked(pub(super) sys::Cell<Option<NonNull<Parker>>>);

// SAFETY: this stands for an `Option<&Parker>`, and other threads only `notify` through it.
unsafe impl Send for Parked {}

impl Record {
    fn new() -> Arc<Self> {
        let record = Arc::new(Self {
            thread: ThreadId::current(),
            pending: AtomicBool::new(take_left_pending()),
            parked: Locked::new(Parked(sys::Cell::new(None)), ()),
            ticket: OnceLock::new(),
        });
        HAS_RECORD.with(|has| has.set(true));
        record
    }

    /// For the calling thread's record, as it goes.
    fn leave_pending(&self) {
        // Relaxed: the `Arc` has ordered every handle's use before this.
        if self.pending.load(Relaxed) {
            LEFT_PENDING.with(|left| left.set(true));
        }
    }
}

sys::thread_local! {
    /// Asked first, because touching `OWN` registers a destructor, which may allocate.
    static HAS_RECORD: Cell<bool> = const { Cell::new(false) };
    static OWN: Own = const { Own(OnceCell::new()) };
    /// Finds the record once `OWN` is gone.
    static TICKET: Cell<Option<Ticket<Record>>> = const { Cell::new(None) };
    /// The flag of an exiting thread that dropped the last handle to its record.
    static LEFT_PENDING: Cell<bool> = const { Cell::new(false) };
}

/// `None` if there is no handle for the calling thread, which therefore cannot be interrupted.
#[inline]
pub(super) fn with_own<R>(f: impl Fn(&Record) -> R) -> Option<R> {
    if !HAS_RECORD.with(Cell::get) {
        return None;
    }
    OWN.try_with(|own| own.0.get().map(|record| f(record))).unwrap_or_else(|_| with_exiting(f))
}

#[cold]
fn with_exiting<R>(f: impl Fn(&Record) -> R) -> Option<R> {
    let record = find_exiting()?;
    let result = f(&record);
    // If this is the last `Arc`, it lets go of the memory first, while the shelf still keeps that.
    drop(Arc::into_inner(record));
    Some(result)
}

pub(super) fn own_or_new() -> Arc<Record> {
    let own = OWN.try_with(|own| own.0.get_or_init(Record::new).clone());
    own.ok().or_else(find_exiting).unwrap_or_else(|| {
        let record = Record::new();
        shelve(&record);
        record
    })
}

pub(super) fn is_left_pending() -> bool {
    LEFT_PENDING.with(Cell::get)
}

#[inline]
pub(super) fn take_left_pending() -> bool {
    LEFT_PENDING.with(|left| left.get() && left.take())
}

// Other thread-local destructors may run after `OWN`'s, and nothing says which is the last. From
// then on the handles alone keep the record, and the thread finds it again on a shelf.

struct Own(OnceCell<Arc<Record>>);

impl Drop for Own {
    fn drop(&mut self) {
        let Some(record) = self.0.get_mut().filter(|_| !sys::MODELLED) else { return };
        match Arc::get_mut(record) {
            Some(record) => record.leave_pending(),
            None => shelve(record),
        }
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        if let Some(&ticket) = self.ticket.get() {
            ticket.vacate();
            // Not by the id, which another thread may have in the copy of this crate that drops it.
            if TICKET.with(Cell::get) == Some(ticket) {
                self.leave_pending();
            }
        }
    }
}

/// For the calling thread's record, once.
fn shelve(record: &Arc<Record>) {
    static EXITING: Shelves<Record> = Shelves::new();
    let ticket = *record.ticket.get_or_init(|| EXITING.put(record));
    TICKET.with(|own| own.set(Some(ticket)));
}

#[cold]
fn find_exiting() -> Option<Arc<Record>> {
    TICKET.with(Cell::get)?.find()
}
