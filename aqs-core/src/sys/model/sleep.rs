//! A futex and a clock for the checkers. Time stands still until [`expire_timeouts`].

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

#[cfg(loom)]
use loom::thread;
#[cfg(shuttle)]
use shuttle::thread;

use super::atomic::AtomicU32;
use super::run::{Sleeper, with_run};

/// The model's time. It jumps by an hour at [`expire_timeouts`], so waiters can starve.
pub fn now() -> Instant {
    with_run(|run| run.started + Duration::from_secs(if run.expired { 3600 } else { 0 }))
}

/// Makes every deadline pass, present and future.
pub fn expire_timeouts() {
    read_clock();
    with_run(|run| run.expired = true);
    wake_where(usize::MAX, |sleeper| sleeper.timed);
}

/// Wakes every sleeping thread for no reason, as a signal would.
pub fn wake_sleepers_spuriously() {
    read_clock();
    wake_where(usize::MAX, |_| true);
}

/// Whether time has run out. The update makes the checker try both orders against an expiry.
fn read_clock() -> bool {
    let ordering = if cfg!(loom) { Relaxed } else { std::sync::atomic::Ordering::SeqCst };
    with_run(|run| run.words[0].clone()).fetch_add(0, ordering);
    with_run(|run| run.expired)
}

pub(crate) fn time_until(deadline: Instant) -> Duration {
    if read_clock() { Duration::ZERO } else { deadline.saturating_duration_since(now()) }
}

pub(crate) fn sleep(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let thread = thread::current();
    let id = thread.id();
    let (address, timed) = (std::ptr::from_ref(word).addr(), timeout.is_some());
    with_run(|run| run.sleepers.push(Sleeper { address, thread, timed, parked: false }));

    // An update reads the latest value, as the kernel does, and `Relaxed` adds no ordering.
    let must_sleep = word.fetch_add(0, Relaxed) == expected && !(timed && read_clock());
    let not_yet_woken = with_run(|run| {
        let entry = run.sleepers.iter_mut().find(|sleeper| sleeper.thread.id() == id);
        entry.map(|sleeper| sleeper.parked = must_sleep).is_some()
    });
    if must_sleep && not_yet_woken {
        thread::park();
    }
    with_run(|run| run.sleepers.retain(|sleeper| sleeper.thread.id() != id));
}

pub(crate) fn wake(word: *const AtomicU32) {
    wake_where(1, |sleeper| sleeper.address == word.addr());
}

fn wake_where(most: usize, chosen: impl Fn(&Sleeper) -> bool) {
    let woken: Vec<_> =
        with_run(|run| run.sleepers.extract_if(.., |sleeper| chosen(sleeper)).take(most).collect());
    for sleeper in woken.iter().filter(|sleeper| sleeper.parked) {
        sleeper.thread.unpark();
    }
}
