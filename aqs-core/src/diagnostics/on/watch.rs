//! Where a wait enters the diagnostics.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::call::Call;
use super::facts::{Mode, Waiter, permits_in};
use super::ids::{Task, Thread};
use super::state::record::{Contents, Record, WaitRef};
use super::state::{holds, waits};
use super::system::{Guarded, contain};
use super::tag::Tag;
use super::{profile, watchdog};
use crate::diagnostics::hold::ALL_KEYS;
use crate::diagnostics::place::{Place, QueueMode};
use crate::thread::parker::Parker;
use crate::wait::Wait;

/// A part of each node, through which the queue tells the diagnostics what it does with the waiter.
pub(crate) struct Probe(Guarded<Probed>);

struct Probed {
    /// With its number of arrival.
    place: Option<(Place, u64)>,
    /// `None` until the wait is listed.
    wait: Option<WaitRef>,
}

impl Probe {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(Guarded::new(Probed { place: None, wait: None }))
    }

    /// For a node that joins its queue or changes its need there, under the queue's lock.
    pub(crate) fn placed(&self, place: impl FnOnce() -> Place) {
        contain(|| {
            self.0.with(|probed| {
                let arrival = probed.place.map_or_else(waits::next_serial, |(_, arrival)| arrival);
                probed.place = Some((place(), arrival));
                if let Some(WaitRef { record, key }) = probed.wait {
                    record.with(|contents| contents.set_place(key, probed.place));
                }
            });
        });
    }

    /// A task's node has its token by now, so that `rest` cannot undo this.
    pub(crate) fn woken(&self) {
        contain(|| {
            self.0.with(|probed| {
                if let Some(WaitRef { record, key }) = probed.wait {
                    record.with(|contents| contents.set_woken(key, true));
                }
            });
        });
    }

    /// For a waiter that has been refused, and does nothing more until it is woken. If `find` lists
    /// the wait, whoever sees it in a dump finds it in a search too.
    fn rest(
        &self,
        record: &'static Record,
        parker: &Parker,
        find: impl FnOnce(&mut Contents) -> WaitRef,
    ) -> WaitRef {
        let (wait, is_newly_watched) = self.0.with(|probed| {
            record.with(|contents| {
                let wait = *probed.wait.insert(find(contents));
                contents.set_place(wait.key, probed.place);
                contents.set_active(wait.key, false);
                contents.set_woken(wait.key, false);
                contents.set_woken(wait.key, parker.has_token());
                (wait, record.watch(contents))
            })
        });
        if is_newly_watched {
            watchdog::start();
        }
        wait
    }
}

/// Lists a wait. It is at rest if the probe and the parker of its node are given.
fn list(
    tag: &Tag,
    mode: Mode,
    call: &Call,
    wait: Wait,
    serial: u64,
    node: Option<(&Probe, &Parker)>,
) -> WaitRef {
    let (origin, wants) = (call.origin, call.wants);
    let waiter = Waiter {
        thread: origin.waker.is_none().then(Thread::current),
        task: Task::current(origin.waker),
        lock: tag.unnamed(origin.type_name),
        mode,
        permits: wants.and_then(permits_in),
        location: origin.site,
        waited: Duration::ZERO,
        woken: None,
        is_timed: wait.is_timed(),
        is_interruptible: wait.interruptible,
        wants,
    };
    waiter.task.inspect(|&task| holds::note_running(task, Thread::current()));
    // A thread's wait counts in the order even if it is never granted. A future may be a mere try.
    if tag.is_ordered()
        && origin.waker.is_none()
        && mode != Mode::Signal
        && wants.is_none_or(|hold| hold.keys == ALL_KEYS)
    {
        tag.check_order(origin);
    }
    let (record, since) = (tag.record(), Instant::now());
    let add = |contents: &mut Contents| {
        if tag.uses_slots() {
            contents.note_slots_used();
        }
        contents.add_wait(record, waiter, serial, since)
    };
    match node {
        Some((probe, parker)) => probe.rest(record, parker, add),
        None => watchdog::change(record, add),
    }
}

#[cold]
fn unlist(wait: WaitRef) {
    contain(|| {
        let _event = wait.unlist(|contents, entry| {
            profile::add_ended(contents, entry);
            #[cfg(feature = "tracing")]
            super::events::is_wanted(entry).then(|| contents.waiter(entry, Instant::now()))
        });
        #[cfg(feature = "tracing")]
        _event.flatten().into_iter().for_each(super::events::note_ended);
    });
}

/// A thread's wait. Most end before their first sleep, and are never listed.
pub(crate) struct ThreadWatch<'a> {
    tag: &'a Tag,
    mode: Mode,
    call: Call,
    listed: Option<WaitRef>,
    /// The wait whose hook has made this one.
    outer: Option<WaitRef>,
}

thread_local! {
    /// The serial of the thread's wait for a signal, which its return to the lock shares.
    static SIGNAL_SERIAL: Cell<Option<u64>> = const { Cell::new(None) };
}

impl<'a> ThreadWatch<'a> {
    #[inline]
    pub(crate) fn new(tag: &'a Tag, mode: QueueMode, call: Call) -> Self {
        let mode = call.mode(mode);
        if mode == Mode::Signal {
            SIGNAL_SERIAL.set(None);
        }
        Self { tag, mode, call, listed: None, outer: None }
    }

    fn list(&mut self, wait: Wait, node: Option<(&Probe, &Parker)>) {
        let earlier = SIGNAL_SERIAL.take().filter(|_| self.mode == Mode::Return);
        let serial = earlier.unwrap_or_else(waits::next_serial);
        SIGNAL_SERIAL.set((self.mode == Mode::Signal).then_some(serial));
        waits::before_a_note();
        self.listed = Some(list(self.tag, self.mode, &self.call, wait, serial, node));
        self.outer = waits::set_own(self.listed);
    }

    /// For a call that has been refused. A profile counts from here, and so the spinning too.
    #[inline]
    pub(crate) fn contended(&mut self, wait: Wait) {
        if profile::is_running() {
            contain(|| self.list(wait, None));
        }
    }

    /// For a thread that is about to sleep on the parker of its node.
    pub(crate) fn sleeps(&mut self, wait: Wait, probe: &Probe, parker: &Parker) {
        contain(|| match self.listed {
            Some(listed) => _ = waits::set_own(Some(probe.rest(listed.record, parker, |_| listed))),
            None => self.list(wait, Some((probe, parker))),
        });
    }
}

impl Drop for ThreadWatch<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(wait) = self.listed {
            waits::set_own(self.outer);
            unlist(wait);
        }
    }
}

/// A future's wait, with the mode and the task that it is listed for.
pub(crate) struct TaskWatch(Option<(WaitRef, Mode, Option<Task>)>);

impl TaskWatch {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(None)
    }

    /// Comes before each call of the hook in the queue.
    #[inline]
    pub(crate) fn polled(&mut self) {
        if let Some((wait, ..)) = self.0 {
            contain(|| wait.activate());
        }
    }

    /// For a future that is left pending, with the probe and the parker of its node.
    pub(crate) fn pending(
        &mut self,
        tag: &Tag,
        mode: QueueMode,
        call: Call,
        probe: &Probe,
        parker: &Parker,
    ) {
        contain(|| {
            let (mode, task) = (call.mode(mode), Task::current(call.origin.waker));
            let wait = match self.0 {
                Some((wait, old_mode, old_task)) if (old_mode, old_task) == (mode, task) => {
                    task.inspect(|&task| holds::note_running(task, Thread::current()));
                    probe.rest(wait.record, parker, |_| wait)
                }
                _ => {
                    self.end();
                    list(
                        tag,
                        mode,
                        &call,
                        Wait::FOREVER,
                        waits::next_serial(),
                        Some((probe, parker)),
                    )
                }
            };
            self.0 = Some((wait, mode, task));
        });
    }

    #[inline]
    pub(crate) fn end(&mut self) {
        if let Some((wait, ..)) = self.0.take() {
            unlist(wait);
        }
    }
}

impl Drop for TaskWatch {
    #[inline]
    fn drop(&mut self) {
        self.end();
    }
}
