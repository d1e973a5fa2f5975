//! Waits that turn a hang into a failure.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::erased::{Job, Output, erase, restore};

/// How long one step may take before it counts as a hang. Generous, for a loaded or emulated machine.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// Runs a test's body on a thread of its own, and fails if it hangs.
///
/// The limit is twice [`PATIENCE`], so that a stuck [`wait_until`] reports its own line first.
#[track_caller]
pub fn watchdog<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> T {
    watchdog_for(2 * PATIENCE, body)
}

/// [`watchdog`] with another limit, for a body that is long on purpose.
///
/// # Panics
///
/// If `body` panics, or still runs after `limit`. Its thread is then left behind.
#[track_caller]
pub fn watchdog_for<T: Send + 'static>(
    limit: Duration,
    body: impl FnOnce() -> T + Send + 'static,
) -> T {
    restore(watch(limit, erase(body)))
}

#[track_caller]
fn watch(limit: Duration, body: Job) -> Output {
    let (running, ended) = mpsc::channel::<()>();
    let name = thread::current().name().unwrap_or("watched").to_owned();
    let watched = thread::Builder::new().name(name).spawn(move || {
        let _running = running;
        body()
    });
    let watched = watched.expect("a thread for the test's body");
    let hung = ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout);
    assert!(!hung, "the test still runs after {limit:?}");
    watched.join().unwrap_or_else(|panic| resume_unwind(panic))
}

/// Returns once `condition` holds, such as `|| lock.queue_length() == 1`.
///
/// # Panics
///
/// If it does not hold within [`PATIENCE`].
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        let waited = start.elapsed();
        assert!(waited < PATIENCE, "the condition does not hold after {PATIENCE:?}");
        // Sleeping, unlike yielding, frees the core without giving up a whole time slice.
        thread::sleep((waited / 4).clamp(Duration::from_micros(20), Duration::from_millis(5)));
    }
}

/// Gives something that must not happen a moment in which to happen.
///
/// # Panics
///
/// If `condition` is false before or after that moment.
#[track_caller]
pub fn assert_stays(mut condition: impl FnMut() -> bool) {
    assert!(condition(), "the condition does not hold");
    thread::sleep(Duration::from_millis(5));
    assert!(condition(), "the condition has stopped holding");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "still runs")]
    fn a_hang_fails() {
        let (_never_sends, receiver) = mpsc::channel::<()>();
        let _ = watchdog_for(Duration::from_millis(10), move || receiver.recv());
    }

    #[test]
    #[should_panic(expected = "from the body")]
    fn a_panic_in_the_body_fails_with_its_message() {
        watchdog(|| panic!("from the body"));
    }
}
