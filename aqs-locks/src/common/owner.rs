//! The name under which a thread holds a lock.

use std::cell::Cell;
use std::num::NonZeroU64;

use aqs_core::ThreadId;

use super::{sys, unique};

/// Names a thread in one word, which is never 0 and has its top bit free.
///
/// Unlike a [`ThreadId`], no other thread ever has it, even in another copy of this crate. The
/// same thread has another name there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Owner(NonZeroU64);

sys::thread_local! {
    /// Has no destructor, so it serves inside other destructors and inside an allocator.
    static CURRENT: Cell<Option<Owner>> = const { Cell::new(None) };
}

impl Owner {
    /// The calling thread's name.
    #[inline]
    pub(crate) fn current() -> Self {
        Self::from_u64(Self::peek()).unwrap_or_else(Self::assign)
    }

    /// The calling thread's word, or 0 if it has never called [`current`](Self::current).
    #[inline]
    pub(crate) fn peek() -> u64 {
        // Unlike `try_with`, `with` is not `#[inline]`, and in a large crate it leaves a call behind.
        CURRENT.try_with(Cell::get).unwrap_or(None).map_or(0, Self::as_u64)
    }

    #[cold]
    fn assign() -> Self {
        let id = NonZeroU64::new(ThreadId::current().as_u64()).expect("an id is never 0");
        let name = Self(unique::number(id));
        CURRENT.with(|current| current.set(Some(name)));
        name
    }

    #[inline]
    pub(crate) const fn as_u64(self) -> u64 {
        self.0.get()
    }

    /// The reverse of [`as_u64`](Self::as_u64); `None` for 0.
    #[inline]
    pub(crate) fn from_u64(word: u64) -> Option<Self> {
        NonZeroU64::new(word).map(Self)
    }

    /// The thread's id. For a name from another copy, it is one that no thread has in this copy.
    /// Store the word with Release and load it with Acquire, or a new name may pass for such a one.
    pub(crate) fn thread(self) -> ThreadId {
        /// Higher than any real thread id gets, and below the top four bits, which ids leave free.
        const FIRST_FOREIGN_ID: u64 = 1 << 59;
        let id = unique::count(self.0).and_then(ThreadId::from_u64);
        id.or(ThreadId::from_u64(FIRST_FOREIGN_ID + self.as_u64() % FIRST_FOREIGN_ID))
            .expect("it is not 0")
    }
}
