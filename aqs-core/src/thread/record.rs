//! A thread's interrupt record, and how the thread finds it at every stage of its life.
//!
//! Finding it never allocates, since the allocator may itself be in a timed wait.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::LinkedList;
use std::mem;
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};

use super::id::ThreadId;
use super::parker::Parker;
use crate::locked::Locked;
use crate::sys::{self, AtomicBool};

pub(super) struct Record {
    pub(super) thread: ThreadId,
    pub(super) pending: AtomicBool,
    pub(super) parked: Locked<Parked>,
}

// No user code runs while a record is half changed.
impl RefUnwindSafe for Record {}

pub(super) struct Parked(pub(super) sys::Cell<Option<NonNull<Parker>>>);

// SAFETY: this stands for an `Option<&Parker>`, and a `Parker` is one atomic.
unsafe impl Send for Parked {}

impl Record {
    fn new() -> Arc<Self> {
        let record = Arc::new(Self {
            thread: ThreadId::current(),
            pending: AtomicBool::new(take_left_pending()),
            parked: Locked::new(Parked(sys::Cell::new(None)), ()),
        });
        HAS_RECORD.with(|has| has.set(true));
        record
    }
}

sys::thread_local! {
    /// Asked first, because touching `OWN` registers a destructor, which may allocate.
    static HAS_RECORD: Cell<bool> = const { Cell::new(false) };
    static OWN: Own = const { Own(OnceCell::new()) };
    /// The flag of an exiting thread that dropped the last handle to its record.
    static LEFT_PENDING: Cell<bool> = const { Cell::new(false) };
}

/// `None` if there is no handle for the calling thread, which therefore cannot be interrupted.
#[inline]
pub(super) fn with_own<R>(f: impl Fn(&Record) -> R) -> Option<R> {
    if !HAS_RECORD.with(Cell::get) {
        return None;
    }
    OWN.try_with(|own| own.0.get().map(|record| f(record)))
        .unwrap_or_else(|_| find_exiting().map(|record| f(&record)))
}

pub(super) fn own_or_new() -> Arc<Record> {
    let own = OWN.try_with(|own| own.0.get_or_init(Record::new).clone());
    own.ok().or_else(find_exiting).unwrap_or_else(|| {
        let record = Record::new();
        list_as_exiting(&record);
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
// then on the handles alone keep the record, and the thread finds it again by its id.

struct Own(OnceCell<Arc<Record>>);

/// A linked list, so that its entries can be allocated and freed outside the lock.
type Exiting = LinkedList<(ThreadId, Weak<Record>)>;

static EXITING: Locked<RefCell<Exiting>> = Locked::new(RefCell::new(Exiting::new()), ());

impl Drop for Own {
    fn drop(&mut self) {
        if !sys::MODELLED
            && let Some(record) = self.0.get()
            && Arc::strong_count(record) > 1
        {
            list_as_exiting(record);
        }
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        if !sys::MODELLED && self.pending.load(Relaxed) && self.thread == ThreadId::current() {
            LEFT_PENDING.with(|left| left.set(true));
        }
    }
}

fn list_as_exiting(record: &Arc<Record>) {
    let (mut new, mut dead) =
        (Exiting::from([(record.thread, Arc::downgrade(record))]), Exiting::new());
    let lock = EXITING.lock();
    let exiting = &mut *lock.borrow_mut();
    // Looking at two old entries for each new one keeps the dead ones from piling up.
    for _ in 0..exiting.len().min(2) {
        let rest = exiting.split_off(1);
        let mut oldest = mem::replace(exiting, rest);
        let lives = oldest.iter().any(|(_, record)| record.strong_count() > 0);
        if lives { exiting.append(&mut oldest) } else { dead.append(&mut oldest) }
    }
    exiting.append(&mut new);
}

#[cold]
fn find_exiting() -> Option<Arc<Record>> {
    let me = ThreadId::current();
    let lock = EXITING.lock();
    let exiting = lock.borrow();
    exiting
        .iter()
        .rev()
        .filter(|(thread, _)| *thread == me)
        .find_map(|(_, record)| record.upgrade())
}
