//! Thread ids that fit in a state word.

use std::cell::Cell;
use std::num::NonZeroU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::sys::{self, UnmodelledU64};

/// Names a thread. No other thread ever gets the same id, even after this one has ended.
///
/// On targets without native thread-locals, such as `windows-gnu` and Android, a thread may have a
/// new id once its thread-local destructors run.
///
/// # In an owned strategy
///
/// All of that holds within one copy of this crate. A program and a library that it loads each have
/// a copy, and each counts from 1. So an id cannot say who holds a synchronizer that the two share:
/// one thread has two ids, and two threads may have the same. A strategy that lets in whoever finds
/// its own id in the state would let both in. Keep such a synchronizer within one copy, or hand the
/// library functions that call it. The locks of `aqs-locks` name their owners in another way.
///
/// ```
/// use aqs_core::ThreadId;
///
/// let here = ThreadId::current();
/// assert_ne!(here, std::thread::spawn(ThreadId::current).join().unwrap());
/// assert_eq!(ThreadId::from_u64(here.as_u64()), Some(here));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(NonZeroU64);

sys::thread_local! {
    /// Has no destructor, so it serves inside other destructors and inside an allocator.
    static CURRENT: Cell<Option<ThreadId>> = const { Cell::new(None) };
}

impl ThreadId {
    /// The calling thread's id.
    #[inline]
    #[must_use]
    #[doc(alias = "currentThread")]
    pub fn current() -> Self {
        // Unlike `try_with`, `with` is not `#[inline]`, and in a large crate it leaves a call behind.
        CURRENT.try_with(Cell::get).unwrap_or(None).unwrap_or_else(Self::assign)
    }

    #[cold]
    fn assign() -> Self {
        // Relaxed: only uniqueness matters. A thread a nanosecond would take 36 years to reach 2^60.
        static ASSIGNED: UnmodelledU64 = UnmodelledU64::new(0);
        let id = Self(NonZeroU64::MIN.saturating_add(ASSIGNED.fetch_add(1, Relaxed)));
        CURRENT.with(|current| current.set(Some(id)));
        id
    }

    /// The id as a number, never 0, so that it can be a state. Ids count up from 1, which leaves
    /// the top four bits free for flags.
    #[inline]
    #[must_use]
    pub const fn as_u64(self) -> u64 {
        self.0.get()
    }

    /// The reverse of [`as_u64`](Self::as_u64); `None` for 0.
    #[inline]
    #[must_use]
    pub const fn from_u64(id: u64) -> Option<Self> {
        match NonZeroU64::new(id) {
            Some(id) => Some(Self(id)),
            None => None,
        }
    }
}
