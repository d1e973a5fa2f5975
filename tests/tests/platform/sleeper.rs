//! A thread that is asleep, as the kernel sees it.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use aqs_tests::wait_until;

/// Runs `call` on a new thread, and returns once `is_waiting` holds and that thread is asleep.
#[track_caller]
pub fn spawn_sleeper<T: Send + 'static>(
    is_waiting: impl Fn() -> bool,
    call: impl FnOnce() -> T + Send + 'static,
) -> JoinHandle<T> {
    let (send_id, id) = mpsc::channel();
    let thread = thread::spawn(move || {
        // SAFETY: it has no preconditions.
        send_id.send(unsafe { libc::gettid() }).unwrap();
        call()
    });
    let status = format!("/proc/self/task/{}/status", id.recv().unwrap());
    wait_until(|| is_waiting() && std::fs::read_to_string(&status).unwrap().contains("State:\tS"));
    thread
}
