//! A lock may be inside `free`, or between a failed call and `last_os_error`, so it keeps `errno`.

use std::io;
use std::os::unix::thread::JoinHandleExt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_conditions::Condition;
use aqs_tests::adapters::{Form, Kind, Mode, subjects};
use aqs_tests::{elsewhere, wait_until, watchdog};

use crate::sleeper::spawn_sleeper;

#[track_caller]
fn keeping_errno<T>(call: impl FnOnce() -> T) -> T {
    // SAFETY: the pointer is to the calling thread's `errno`.
    unsafe { *libc::__errno_location() = libc::EDOM };
    let result = call();
    assert_eq!(io::Error::last_os_error().raw_os_error(), Some(libc::EDOM));
    result
}

#[test]
fn a_wait_that_times_out_keeps_errno() {
    watchdog(|| {
        for subject in subjects(|_| true) {
            let _held = subject.write();
            let fails = || subject.acquire(Mode::Write, Form::BRIEFLY).is_err();
            assert!(elsewhere(|| keeping_errno(fails)));
        }
        for subject in subjects(Kind::has_conditions) {
            let mut guard = subject.write();
            assert!(keeping_errno(|| guard.wait(&Condition::new(), Form::BRIEFLY)).is_err());
        }
    });
}

#[test]
fn a_wait_that_a_unix_signal_cuts_short_keeps_errno_and_so_does_its_wake_up() {
    static SIGNALS: AtomicUsize = AtomicUsize::new(0);
    extern "C" fn count(_: libc::c_int) {
        SIGNALS.fetch_add(1, Relaxed);
    }
    // SAFETY: all zeros is a `sigaction` without `SA_RESTART`, and the handler only counts.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = count as extern "C" fn(libc::c_int) as usize;
        assert_eq!(libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut()), 0);
    }
    watchdog(|| {
        for subject in subjects(|_| true) {
            let held = subject.write();
            let wait = move || keeping_errno(|| drop(subject.write()));
            let waiter = spawn_sleeper(|| subject.queue_length() == 1, wait);
            // SAFETY: the thread has not been joined.
            assert_eq!(unsafe { libc::pthread_kill(waiter.as_pthread_t() as _, libc::SIGUSR1) }, 0);
            wait_until(|| SIGNALS.swap(0, Relaxed) == 1);
            keeping_errno(|| drop(held));
            waiter.join().unwrap();
        }
    });
}
