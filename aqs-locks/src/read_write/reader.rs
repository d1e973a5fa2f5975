//! The readers' hooks, and the path that a biased lock takes around them.

use std::hint::cold_path;

use aqs_core::{Aqs, Attempt, Grant, QueuedSynchronizer, Shared, SyncError, Wait};

use super::registry::{self, with_own_table};
use super::state::{READER, State};
use super::strategy::ReadWrite;
use super::table::Table;
use crate::common::identity::Identity;

/// The lock as the thread that owns `table` sees it.
#[derive(Clone, Copy)]
struct Reader<'a> {
    lock: &'a ReadWrite,
    table: &'a Table,
}

impl QueuedSynchronizer for Reader<'_> {
    type Arg = ();

    #[inline]
    fn aqs(&self) -> &Aqs {
        &self.lock.aqs
    }
}

impl Reader<'_> {
    /// The usual counted read: a first hold, with no writer and no bias in sight.
    #[inline(always)]
    fn try_join_plainly(self, attempt: Attempt<'_>) -> bool {
        let Self { lock, table } = self;
        let (id, state) = (lock.identity.peek(), State::of(&lock.aqs));
        let joined = id != Identity::UNASSIGNED
            && table.slot(id).is_vacant()
            && lock.bias.is_far_off(state)
            && !(lock.aqs.has_waiters() && lock.policy.readers.reader_must_queue(attempt))
            && state.replace(&lock.aqs, state.plus(READER).with_longer_streak());
        if joined {
            table.slot(id).enter_counted(id);
        }
        joined
    }

    #[cold]
    #[inline(never)]
    fn try_join(self, attempt: Attempt<'_>) -> Grant {
        let Self { lock, table } = self;
        let (aqs, id) = (&lock.aqs, lock.identity.get());
        if table.reenter(id) {
            return Grant::Last;
        }
        let join = |state: State| (!state.is_written()).then(|| lock.bias.count_reader(aqs, state));
        if !lock.policy.readers.reader_must_queue(attempt) && State::update(aqs, join) {
            table.enter_counted(id, 1);
            return Grant::More;
        }
        if lock.is_writer() {
            aqs.add_to_state(READER);
            table.enter_counted(id, 1);
            return Grant::Last;
        }
        Grant::Denied
    }
}

impl Shared for Reader<'_> {
    #[inline(always)]
    fn try_acquire_shared(&self, (): (), attempt: Attempt<'_>) -> Grant {
        if self.try_join_plainly(attempt) { Grant::More } else { self.try_join(attempt) }
    }

    /// The thread has a read hold.
    #[inline]
    fn try_release_shared(&self, (): ()) -> bool {
        self.table.leave(self.lock.identity.peek(), 1) && {
            let state = State::subtract(self.aqs(), READER);
            !state.is_written() && state.readers() == i64::from(state.is_upgrading())
        }
    }
}

/// Each way to read returns the table that has the hold, for `unlock_read`.
impl ReadWrite {
    /// Takes a first read hold by writing to the thread's own table alone, if the lock is biased and
    /// its policy lets a reader pass whoever is queued.
    #[inline(always)]
    pub(super) fn read_biased(&self) -> Option<&'static Table> {
        if let Some(table) = registry::own_table()
            && State::of(&self.aqs).is_biased()
            && !(self.aqs.has_waiters() && self.reader_must_queue())
            // Whoever turned the bias on had named the lock.
            && let id = self.identity.peek()
            && let slot = table.slot(id)
            && slot.is_vacant()
        {
            slot.announce(id);
            if State::of(&self.aqs).is_biased() || !slot.retract(id) {
                return Some(table);
            }
        }
        cold_path();
        None
    }

    #[cold]
    fn reader_must_queue(&self) -> bool {
        self.policy.readers.reader_must_queue(Attempt::newcomer(&self.aqs))
    }

    #[inline]
    pub(super) fn read(&self) -> &'static Table {
        self.read_biased().unwrap_or_else(|| self.read_counted())
    }

    #[inline]
    pub(super) fn read_counted(&self) -> &'static Table {
        with_own_table(|table| {
            Reader { lock: self, table }.acquire_shared(());
            table
        })
    }

    #[inline]
    pub(super) fn try_read(&self) -> Option<&'static Table> {
        let attempt =
            |table| Reader { lock: self, table }.try_acquire_shared((), Attempt::barging());
        self.read_biased()
            .or_else(|| with_own_table(|table| attempt(table).is_granted().then_some(table)))
    }

    #[inline]
    pub(super) fn read_with(&self, wait: Wait) -> Result<&'static Table, SyncError> {
        wait.check_interrupt()?;
        let acquire =
            |table| Reader { lock: self, table }.acquire_shared_with((), wait).map(|()| table);
        self.read_biased().map_or_else(|| with_own_table(acquire), Ok)
    }

    #[inline(always)]
    pub(super) fn unlock_read(&self, table: &Table) {
        let id = self.identity.peek();
        if !table.slot(id).withdraw(id) {
            cold_path();
            self.unlock_counted(table);
        }
        registry::done_with_own_table();
    }

    #[inline]
    fn unlock_counted(&self, table: &Table) {
        Reader { lock: self, table }.release_shared(());
    }
}
