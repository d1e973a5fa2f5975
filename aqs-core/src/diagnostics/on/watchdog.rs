//! The thread that looks for deadlocks and stalls, and reports each once.
//!
//! A wait starts it, and it ends when no wait needs watching. It is detached, so it never keeps a
//! process from exiting. The waiters themselves never search, and so sleep undisturbed.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use super::facts::Holder;
use super::ids::Actor;
use super::state::record::{self, Contents, Record};
use super::state::waits;
use super::system::{self, Guarded, Map, contain, map};
use super::{deadlock, stall};

/// The least time between two searches.
const INTERVAL: Duration = Duration::from_millis(100);

/// It rests for this many times as long as a search has taken, up to `LONGEST_INTERVAL`.
const REST_FACTOR: u32 = 20;
const LONGEST_INTERVAL: Duration = Duration::from_secs(1);

/// How long a wait must be to be searched for a deadlock. A possible deadlock must then last as long
/// again, since a guard that is handed over and soon dropped looks like one meanwhile.
const DEADLOCK_DELAY: Duration = Duration::from_millis(250);

/// In nanoseconds. Relaxed: it publishes nothing.
static STALL_DELAY: AtomicU64 = AtomicU64::new(5_000_000_000);

static IS_RUNNING: Guarded<bool> = Guarded::new(false);

/// Sets how long a [`Stall`](super::Stall) must last to be reported, which is 5 s at first.
/// [`Duration::MAX`] ends the reports. It changes nothing for [`stalls`](super::stalls).
///
/// ```
/// aqs_core::diagnostics::report_stalls_after(std::time::Duration::from_secs(30));
/// ```
pub fn report_stalls_after(delay: Duration) {
    STALL_DELAY.store(delay.as_nanos().try_into().unwrap_or(u64::MAX), Relaxed);
}

/// Makes a change after which `record` may need watching.
#[inline]
pub(super) fn change<R>(record: &'static Record, change: impl FnOnce(&mut Contents) -> R) -> R {
    let (result, is_new) = record.with(|contents| (change(contents), record.watch(contents)));
    if is_new {
        start();
    }
    result
}

/// For a record that has begun to need watching. If no thread is to be had, the next tries again.
#[cold]
pub(super) fn start() {
    if !IS_RUNNING.with(|is_running| std::mem::replace(is_running, true)) && !system::spawn(run) {
        IS_RUNNING.with(|is_running| *is_running = false);
    }
}

fn run() {
    let (mut memory, mut interval) = (Memory { deadlocks: map(), stalls: map() }, INTERVAL);
    // Under this lock, a record that is added from now on starts a new thread.
    let goes_on = |is_running: &mut bool| {
        *is_running = record::is_any_watched();
        *is_running
    };
    while IS_RUNNING.with(goes_on) {
        let fell_asleep = Instant::now();
        thread::sleep(interval);
        let began = Instant::now();
        contain(|| memory.report_deadlocks(began));
        // After the whole process has been stopped, as by a debugger, every woken future is overdue.
        if began.duration_since(fell_asleep) < interval + LONGEST_INTERVAL {
            contain(|| memory.report_stalls());
        }
        interval = (began.elapsed() * REST_FACTOR).clamp(INTERVAL, LONGEST_INTERVAL);
    }
}

/// One wait: who makes it, and its serial.
type WaitId = (Actor, u64);

fn goes_on(&(actor, serial): &WaitId) -> bool {
    let is_it = |wait: record::WaitRef| wait.read(|_, entry| entry.serial) == Some(serial);
    waits::of(actor).into_iter().any(is_it)
}

/// The most that has been said of a wait in a deadlock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Said {
    /// Nothing yet. It has looked like a possible deadlock since then.
    Nothing(Instant),
    Possible,
    Certain,
}

/// What has been reported. A wait leaves it when it ends.
struct Memory {
    /// With each wait, whether the deadlock is that of an owner who has ended. A report of that kind
    /// may be a false alarm, and must not stand for a cycle that forms later.
    deadlocks: Map<(WaitId, bool), Said>,
    stalls: Map<WaitId, ()>,
}

impl Memory {
    fn report_deadlocks(&mut self, now: Instant) {
        let mut said = map();
        for deadlock in deadlock::search(DEADLOCK_DELAY) {
            let is_abandoned = deadlock.has_holder(Holder::has_ended);
            let ids = || deadlock.waits().map(|id| (id, is_abandoned));
            let before = ids().filter_map(|id| self.deadlocks.get(&id).copied()).max();
            let after = match before {
                _ if deadlock.is_certain() => Said::Certain,
                Some(Said::Nothing(since)) if now.duration_since(since) >= DEADLOCK_DELAY => {
                    Said::Possible
                }
                _ => before.unwrap_or(Said::Nothing(now)),
            };
            said.extend(ids().map(|id| (id, after)));
            if after >= Said::Possible && before < Some(after) {
                deadlock::HANDLER.report(&deadlock);
            }
        }
        // A wait may miss a search by being active for a moment, and must not be reported again.
        for (id, before) in self.deadlocks.drain() {
            if before >= Said::Possible && goes_on(&id.0) {
                said.entry(id).and_modify(|it| *it = before.max(*it)).or_insert(before);
            }
        }
        self.deadlocks = said;
    }

    fn report_stalls(&mut self) {
        let mut reported = map();
        for stall in stall::search(Duration::from_nanos(STALL_DELAY.load(Relaxed))) {
            if !stall.waits().any(|id| self.stalls.contains_key(&id)) {
                stall::HANDLER.report(&stall);
            }
            reported.extend(stall.waits().map(|id| (id, ())));
        }
        self.stalls.retain(|id, ()| !reported.contains_key(id) && goes_on(id));
        self.stalls.extend(reported);
    }
}
