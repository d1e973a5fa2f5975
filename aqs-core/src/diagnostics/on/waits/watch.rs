//! Where a wait enters the diagnostics.

use std::cell::{Cell, OnceCell};
use std::marker::PhantomPinned;
use std::pin::Pin;
use std::time::Duration;

use super::list::{Entry, shard_of};
use crate::diagnostics::on::call::Call;
use crate::diagnostics::on::deadlock::patrol;
use crate::diagnostics::on::facts::{Mode, Waiter};
use crate::diagnostics::on::{holds, profile};
use crate::queue::{self, Queue};
use crate::thread::parker::Parker;
use crate::wait::Wait;

/// Room for one wait's entry, on its thread's stack or in its pinned future.
pub(crate) struct Watch {
    entry: OnceCell<Entry>,
    _linked_by_address: PhantomPinned,
}

/// A thread's wait. Most end before their first sleep, and are never listed.
#[derive(Clone, Copy)]
pub(crate) struct Watching<'a> {
    watch: Pin<&'a Watch>,
    queue: &'a Queue,
    mode: Mode,
    call: Call,
    serial: u64,
}

impl Watch {
    #[inline]
    pub(crate) fn new() -> Self {
        Self { entry: OnceCell::new(), _linked_by_address: PhantomPinned }
    }

    /// `self` is a local of the call that borrows `queue`.
    #[inline]
    pub(crate) fn thread<'a>(
        self: Pin<&'a mut Self>,
        queue: &'a Queue,
        mode: queue::Mode,
        call: Call,
    ) -> Watching<'a> {
        thread_local!(static SERIAL: Cell<u64> = const { Cell::new(0) });
        let mode = call.mode(mode);
        SERIAL.set(SERIAL.get() + u64::from(mode != Mode::Return));
        Watching { watch: self.into_ref(), queue, mode, call, serial: SERIAL.get() }
    }

    /// Lists a task that has to wait, unless it is listed for that already.
    pub(crate) fn task(mut self: Pin<&mut Self>, queue: &Queue, mode: queue::Mode, call: Call) {
        let mode = call.mode(mode);
        if self.entry.get().is_some_and(|entry| entry.waiter.mode != mode) {
            self.set(Self::new());
        }
        self.into_ref().list(|| Entry::new(queue, waiter(queue, mode, call, Wait::FOREVER), 0));
    }

    /// Ends a task's wait before its future is dropped.
    #[inline]
    pub(crate) fn end(&mut self) {
        if self.entry.get().is_some() {
            *self = Self::new();
        }
    }

    fn list(self: Pin<&Self>, make: impl FnOnce() -> Entry) -> &Entry {
        let is_new = self.entry.get().is_none();
        let entry = self.get_ref().entry.get_or_init(make);
        if is_new {
            // SAFETY: it is new and pinned, and `drop` unlinks it.
            unsafe { shard_of(entry.lock).link(entry) };
        }
        entry
    }
}

impl Drop for Watch {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        fn unlist(entry: &Entry) {
            // SAFETY: `list` has linked it there.
            let waits = unsafe { shard_of(entry.lock).unlink(entry) };
            if let Some(tally) = waits.tally.borrow_mut().as_mut() {
                tally.add_ended(entry);
            }
            drop(waits);
            #[cfg(feature = "tracing")]
            crate::diagnostics::on::events::note_ended(entry);
        }
        self.entry.get().inspect(|entry| unlist(entry));
    }
}

fn waiter(queue: &Queue, mode: Mode, call: Call, wait: Wait) -> Waiter {
    Waiter {
        thread: (!call.origin.is_task).then(holds::own_thread),
        lock: queue.tag.lock(call.type_name),
        mode,
        location: call.origin.site,
        waited: Duration::ZERO,
        is_timed: wait.is_timed(),
        is_interruptible: wait.interruptible,
    }
}

impl<'a> Watching<'a> {
    fn list(self, wait: Wait) -> &'a Entry {
        let Self { queue, mode, call, serial, .. } = self;
        self.watch.list(|| Entry::new(queue, waiter(queue, mode, call, wait), serial))
    }

    /// For a call that has been refused. A profile counts from here, and so the spinning too.
    #[inline]
    pub(crate) fn contended(self, wait: Wait) -> Self {
        if profile::is_running() {
            self.list(wait);
        }
        self
    }

    /// As `Wait::park`, but a thread that could be deadlocked wakes now and then to look. It then
    /// sleeps again without returning, so it never calls its hook for that.
    pub(crate) fn park(self, wait: Wait, parker: &Parker) {
        let entry = self.list(wait);
        entry.count_sleep();
        // The first holder may not have noted its hold yet, so the first sleep is short regardless.
        let mut keeps_watch = entry.waiter.can_deadlock();
        loop {
            let sleep = if keeps_watch { wait.cut_to(patrol::INTERVAL) } else { wait };
            if sleep.park(parker) || wait.peek().is_some() {
                break;
            }
            keeps_watch &= self.queue.tag.notes_holds();
            if keeps_watch {
                patrol::look();
            }
        }
        entry.count_sleep();
    }
}
