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
use super::registry::{Registry, SlotKey};
use crate::locked::Locked;
use crate::sys::{self, AtomicBool};

pub(super) struct Record {
    pub(super) thread: ThreadId,
    pub(super) pending: AtomicBool,
    pub(super) parked: Locked<Parked>,
    /// The record's place in the registry. Only its own thread sets it, so nobody ever waits for it.
    key: OnceLock<SlotKey<Record>>,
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
            key: OnceLock::new(),
        });
        HAS_RECORD.with(|has| has.set(true));
        record
    }

    /// Keeps a pending interrupt in a thread-local, when the calling thread's own record is dropped.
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
    static KEY: Cell<Option<SlotKey<Record>>> = const { Cell::new(None) };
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
    // If this is the last `Arc`, `into_inner` gives up its share of the memory before the record's
    // destructor vacates the slot. The slot's weak reference still keeps that memory, so nothing is freed.
    drop(Arc::into_inner(record));
    Some(result)
}

pub(super) fn own_or_new() -> Arc<Record> {
    let own = OWN.try_with(|own| own.0.get_or_init(Record::new).clone());
    own.ok().or_else(find_exiting).unwrap_or_else(|| {
        let record = Record::new();
        register(&record);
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
// then on the handles alone keep the record, and the thread finds it again in a registry.

struct Own(OnceCell<Arc<Record>>);

impl Drop for Own {
    fn drop(&mut self) {
        let Some(record) = self.0.get_mut().filter(|_| !sys::MODELLED) else { return };
        match Arc::get_mut(record) {
            Some(record) => record.leave_pending(),
            None => register(record),
        }
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        if let Some(&key) = self.key.get() {
            key.vacate();
            // The key says whether this is the record's own thread. The id cannot, since another copy
            // of this crate may be dropping the record, and another thread may have that id there.
            if KEY.with(Cell::get) == Some(key) {
                self.leave_pending();
            }
        }
    }
}

/// Puts the calling thread's record in the registry.
fn register(record: &Arc<Record>) {
    static EXITING: Registry<Record> = Registry::new();
    let key = *record.key.get_or_init(|| EXITING.put(record));
    KEY.with(|own| own.set(Some(key)));
}

#[cold]
fn find_exiting() -> Option<Arc<Record>> {
    KEY.with(Cell::get)?.find()
}
