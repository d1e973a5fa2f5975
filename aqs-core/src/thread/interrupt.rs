//! Interrupts: a flag for each thread that has asked for one, and a way to wake that thread.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::panic::RefUnwindSafe;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use super::id::ThreadId;
use super::parker::Parker;
use crate::locked::Locked;
use crate::sys::{self, AtomicBool};

/// A handle that interrupts one thread. It is harmless once that thread has ended.
///
/// An interrupt ends the thread's interruptible or timed wait, the present one or the next, with
/// [`SyncError::Interrupted`](crate::SyncError::Interrupted). It stays pending until it is reported
/// or cleared. It does not reach I/O, `std::thread::sleep` or other libraries' locks.
///
/// ```
/// use aqs_core::Interrupter;
///
/// let handle = Interrupter::current();
/// std::thread::spawn(move || handle.interrupt()).join().unwrap();
/// assert!(Interrupter::clear());
/// assert!(!Interrupter::clear());
/// ```
#[derive(Clone)]
pub struct Interrupter(Arc<Record>);

impl Interrupter {
    /// A handle for the calling thread. The first call on a thread allocates.
    #[must_use]
    pub fn current() -> Self {
        let record = OWN.try_with(|own| own.0.get_or_init(Record::new).clone());
        Self(record.unwrap_or_else(|_| exiting_record()))
    }

    /// Sets the thread's flag, and wakes the thread if it is in a wait that heeds it. What the
    /// caller did before is visible to whoever sees the flag.
    pub fn interrupt(&self) {
        // Release: pairs with the Acquire in `is_interrupted` and `clear`. The lock below orders it
        // against the check in `park_interruptibly`.
        self.0.pending.store(true, Release);
        let parked = self.0.parked.lock();
        // SAFETY: a parker is registered only inside `park_interruptibly`, which borrows it and
        // takes this lock to withdraw it.
        let sleeper = parked.0.get().and_then(|parker| unsafe { parker.as_ref() }.notify());
        drop(parked);
        if let Some(sleeper) = sleeper {
            sleeper.wake();
        }
    }

    /// Whether an interrupt is pending. Does not clear it.
    #[must_use]
    #[doc(alias = "isInterrupted")]
    pub fn is_interrupted(&self) -> bool {
        self.0.pending.load(Acquire)
    }

    /// Clears the calling thread's flag, and returns what it was.
    #[inline]
    #[doc(alias = "interrupted")]
    pub fn clear() -> bool {
        // Acquire: pairs with the Release in `interrupt`.
        with_record(|record| record.pending.load(Relaxed) && record.pending.swap(false, Acquire))
            .unwrap_or(false)
    }
}

impl fmt::Debug for Interrupter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupter")
            .field("thread", &self.0.thread)
            .field("interrupted", &self.is_interrupted())
            .finish()
    }
}

/// Whether the calling thread has an interrupt pending.
pub(crate) fn is_pending() -> bool {
    // Relaxed: whoever acts on it goes on to `Interrupter::clear`.
    with_record(|record| record.pending.load(Relaxed)).unwrap_or(false)
}

/// Parks, unless an interrupt is pending. One that comes meanwhile ends the sleep.
pub(crate) fn park_interruptibly(parker: &Parker, timeout: Option<Duration>) {
    with_record(|record| {
        record.parked.lock().0.set(Some(NonNull::from(parker)));
        // Relaxed: an interrupter that had the lock first has set the flag; a later one notifies.
        if !record.pending.load(Relaxed) {
            parker.park(timeout);
        }
        record.parked.lock().0.set(None);
    })
    .unwrap_or_else(|| parker.park(timeout));
}

struct Record {
    thread: ThreadId,
    pending: AtomicBool,
    parked: Locked<Parked>,
}

// No user code runs while a record is half changed.
impl RefUnwindSafe for Record {}

struct Parked(sys::Cell<Option<NonNull<Parker>>>);

// SAFETY: this stands for an `Option<&Parker>`, and a `Parker` is one atomic.
unsafe impl Send for Parked {}

impl Record {
    fn new() -> Arc<Self> {
        let record = Arc::new(Self {
            thread: ThreadId::current(),
            pending: AtomicBool::new(LEFT_PENDING.with(Cell::take)),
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

/// `None` if the thread never made a handle, and so cannot be interrupted.
#[inline]
fn with_record<R>(f: impl Fn(&Record) -> R) -> Option<R> {
    if !HAS_RECORD.with(Cell::get) {
        return None;
    }
    OWN.try_with(|own| own.0.get().map(|record| f(record)))
        .unwrap_or_else(|_| Some(f(&exiting_record())))
}

// Other thread-local destructors may run after `OWN`'s, and nothing says which is the last. From
// then on the handles alone keep the record, and the thread finds it again by its id.

struct Own(OnceCell<Arc<Record>>);

static EXITING: Mutex<Vec<(ThreadId, Weak<Record>)>> = Mutex::new(Vec::new());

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
    let mut exiting = EXITING.lock().unwrap_or_else(PoisonError::into_inner);
    if exiting.len() == exiting.capacity() {
        exiting.retain(|(_, record)| record.strong_count() > 0);
    }
    exiting.push((record.thread, Arc::downgrade(record)));
}

#[cold]
fn exiting_record() -> Arc<Record> {
    let me = ThreadId::current();
    let exiting = EXITING.lock().unwrap_or_else(PoisonError::into_inner);
    let listed = exiting.iter().rfind(|(thread, _)| *thread == me);
    let found = listed.and_then(|(_, record)| record.upgrade());
    drop(exiting);
    found.unwrap_or_else(|| {
        let record = Record::new();
        list_as_exiting(&record);
        record
    })
}
