//! A futex and a clock for the checkers. Time stands still until the program moves it.

use std::time::{Duration, Instant};

use super::atomic::AtomicU32;
use super::checker::{switch_point, thread};
use super::execution::{Sleeper, with_execution};

/// Makes the checker try this step both before and after a move of the clock.
fn compete_for_clock() {
    static CLOCK: AtomicU32 = AtomicU32::new(0);
    CLOCK.newest();
}

/// The checked program's time.
#[must_use]
pub fn now() -> Instant {
    with_execution(|execution| execution.clock.now)
}

/// Lets an hour pass: shorter timeouts that have begun end, and a first waiter can starve.
pub fn advance_clock() {
    move_clock(false);
}

/// Lets an hour pass, and makes every deadline pass, present and future.
pub fn expire_timeouts() {
    move_clock(true);
}

fn move_clock(expire: bool) {
    compete_for_clock();
    with_execution(|execution| {
        execution.clock.now += Duration::from_secs(3600);
        execution.clock.expired |= expire;
    });
    wake_where(usize::MAX, |sleeper| sleeper.timed);
}

pub(crate) fn time_until(deadline: Instant) -> Duration {
    compete_for_clock();
    let expired = with_execution(|execution| execution.clock.expired);
    if expired { Duration::ZERO } else { deadline.saturating_duration_since(now()) }
}

/// How many threads are asleep.
#[must_use]
pub fn sleepers() -> usize {
    with_execution(|execution| execution.sleepers.len())
}

/// Wakes every sleeping thread for no reason, as a signal would.
pub fn wake_sleepers_spuriously() {
    compete_for_clock();
    wake_where(usize::MAX, |_| true);
}

/// Blocks unless `word` has stopped being `expected`.
pub fn sleep(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let timed = timeout.is_some();
    if timed {
        compete_for_clock();
    }
    // From this read to the parking no other thread runs, as under the kernel's lock.
    if word.newest() != expected || timed && with_execution(|execution| execution.clock.expired) {
        return;
    }
    let (address, thread) = (std::ptr::from_ref(word).addr(), thread::current());
    with_execution(|execution| execution.sleepers.push(Sleeper { address, thread, timed }));
    thread::park();
}

/// Wakes one thread that sleeps on `word`, which may dangle.
pub fn wake(word: *const AtomicU32) {
    switch_point();
    wake_where(1, |sleeper| sleeper.address == word.addr());
}

/// The checkers' futex keeps the sleepers, so one table id serves.
pub(crate) fn own_table_id() -> u32 {
    u32::MAX
}

/// # Safety
/// It asks nothing: only the pthread table does.
pub(crate) unsafe fn sleep_in_table(word: &AtomicU32, table_id: u32, timeout: Option<Duration>) {
    sleep(word, table_id, timeout);
}

/// # Safety
/// As for `sleep_in_table`.
pub(crate) unsafe fn wake_in_table(word: *const AtomicU32, _: u32) {
    wake(word);
}

pub(crate) const CAN_WAKE_ALL: bool = true;

pub(crate) fn wake_all(word: *const AtomicU32) {
    switch_point();
    wake_where(usize::MAX, |sleeper| sleeper.address == word.addr());
}

fn wake_where(most: usize, chosen: impl Fn(&Sleeper) -> bool) {
    let woken: Vec<_> = with_execution(|execution| {
        execution.sleepers.extract_if(.., |sleeper| chosen(sleeper)).take(most).collect()
    });
    for sleeper in woken {
        sleeper.thread.unpark();
    }
}
