//! A one-token parker that lives in a waiter's node, apart from the token of `std::thread::park`.

use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::time::Duration;

use crate::sys::{AtomicU32, Bell, TableId};

// Any other value is the `TableId` of a thread that sleeps on this word.
const AWAKE: u32 = 0;
const NOTIFIED: u32 = 1;
const ON_BELL: u32 = 2;

pub(crate) struct Parker {
    word: AtomicU32,
    /// What its first sleep is on. A notification then wakes all who share the bell, which is quick
    /// if all are notified. Whoever was not sleeps on `word` next, so it is disturbed only once.
    bell: Option<NonNull<Bell>>,
    /// Only the owner touches this.
    has_slept: Cell<bool>,
}

impl Parker {
    pub(crate) const fn new() -> Self {
        Self { word: AtomicU32::new(AWAKE), bell: None, has_slept: Cell::new(false) }
    }

    /// # Safety
    /// `bell` outlives the parker.
    pub(crate) unsafe fn with_bell(bell: &Bell) -> Self {
        Self { bell: Some(NonNull::from(bell)), ..Self::new() }
    }

    fn bell(&self) -> Option<&Bell> {
        // SAFETY: the promise made to `with_bell`.
        self.bell.map(|bell| unsafe { bell.as_ref() })
    }

    /// Sleeps unless there is a token, and takes the token. May return false, for no reason.
    pub(crate) fn park(&self, timeout: Option<Duration>) -> bool {
        // Release: pairs with the Acquire in `notify`, whose ring then comes after the count here.
        let announce = |value| self.word.compare_exchange(AWAKE, value, Release, Relaxed).is_ok();
        if let Some(bell) = self.bell().filter(|_| !self.has_slept.replace(true)) {
            let rings = bell.rings();
            if announce(ON_BELL) {
                bell.sleep(rings, timeout);
            }
        } else {
            let table_id = TableId::own();
            if announce(table_id.get()) {
                table_id.sleep(&self.word, timeout);
            }
        }
        self.take_token()
    }

    pub(crate) fn take_token(&self) -> bool {
        // Acquire: pairs with the Release in `notify`, so the reason for the token is visible.
        self.word.swap(AWAKE, Acquire) == NOTIFIED
    }

    /// Relaxed: exact under the lock that notifiers hold.
    pub(crate) fn has_token(&self) -> bool {
        self.word.load(Relaxed) == NOTIFIED
    }

    /// A hint, which may err either way.
    pub(crate) fn is_sleeping(&self) -> bool {
        self.word.load(Relaxed) > NOTIFIED
    }

    /// `notify` for an owner that never parks.
    pub(crate) fn leave_token(&self) {
        // Release: pairs with the Acquire in `take_token`.
        self.word.store(NOTIFIED, Release);
    }

    /// Leaves a token unless the owner sleeps, and returns whether it did.
    pub(crate) fn notify_if_awake(&self) -> bool {
        // Release: pairs with the Acquire in `take_token`.
        self.word.compare_exchange(AWAKE, NOTIFIED, Release, Relaxed).is_ok()
    }

    /// Leaves a token. The system call, if one is due, is left for after the caller's lock.
    pub(crate) fn notify(&self) -> Option<Sleeper> {
        // Pairs with the Release in `park`, and the Acquire in `take_token`.
        match self.word.swap(NOTIFIED, AcqRel) {
            AWAKE | NOTIFIED => None,
            ON_BELL => self.bell().map(|bell| Sleeper(bell.ring(), None)),
            // SAFETY: `park` writes nothing else but a table id.
            id => Some(Sleeper(&raw const self.word, Some(unsafe { TableId::found(id) }))),
        }
    }
}

/// The address that a notified thread sleeps on, which may dangle by now. A bell's has no table id.
#[must_use]
pub(crate) struct Sleeper(*const AtomicU32, Option<TableId>);

impl Sleeper {
    /// Whether waking `other`, from now on, wakes this one too.
    pub(crate) fn shares_bell(&self, other: &Self) -> bool {
        self.1.is_none() && other.1.is_none() && self.0 == other.0
    }

    pub(crate) fn wake(self) {
        match self.1 {
            Some(table_id) => table_id.wake(self.0),
            None => Bell::wake_all(self.0),
        }
    }
}
