//! A name for a lock that no other lock ever has, even in another copy of this crate. An address
//! would not do: locks move and die.

use std::num::NonZeroU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::common::sys::AtomicU64;
use crate::common::unique;

/// Drawn on first use, so that a lock's constructor can be `const`.
pub(crate) struct Identity(AtomicU64);

impl Identity {
    /// What `peek` answers before the first use. No lock is ever given it.
    pub(crate) const UNASSIGNED: u64 = 0;

    pub(crate) const fn new() -> Self {
        Self(AtomicU64::new(Self::UNASSIGNED))
    }

    /// The identity, or `UNASSIGNED`. It writes nothing.
    #[inline]
    pub(crate) fn peek(&self) -> u64 {
        // Acquire: pairs with the Release in `renew`, so no older state is read after it.
        self.0.load(Acquire)
    }

    #[inline]
    pub(crate) fn get(&self) -> u64 {
        match self.peek() {
            Self::UNASSIGNED => self.assign(),
            id => id,
        }
    }

    #[cold]
    fn assign(&self) -> u64 {
        let id = draw();
        // Relaxed: the first name publishes nothing.
        self.0.compare_exchange(Self::UNASSIGNED, id, Relaxed, Relaxed).err().unwrap_or(id)
    }

    /// Takes a new name, for a caller that excludes everyone who may call `get`.
    #[cold]
    pub(crate) fn renew(&self) {
        self.0.store(draw(), Release);
    }
}

/// Never 0, and its top bit is free.
fn draw() -> u64 {
    static DRAWN: AtomicU64 = AtomicU64::new(0);
    // Relaxed: only uniqueness matters.
    unique::number(NonZeroU64::MIN.saturating_add(DRAWN.fetch_add(1, Relaxed))).get()
}
