//! The threads that the diagnostics start, and what their handlers may do.

use std::sync::mpsc;
use std::time::Duration;

use aqs_core::diagnostics::{self, report_stalls_after, set_inversion_handler, set_stall_handler};
use aqs_locks::{Mutex, MutexExt};
use aqs_tests::{PATIENCE, Task, forever, wait_until};

use crate::stage::{StallReports, alone};

fn lock_twice() -> impl Sized {
    let mutex = forever(Mutex::new(()));
    Task::queued(async { (mutex.lock_async().await, mutex.lock_async().await) })
}

#[cfg(target_os = "linux")]
fn threads() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[test]
#[cfg(target_os = "linux")]
fn the_watchdog_ends_when_nothing_waits_and_starts_again() {
    alone(|| {
        let (reports, before) = (StallReports::install(), threads());
        for _ in 0..2 {
            let task = lock_twice();
            reports.next();
            assert!(threads() > before);
            drop(task);
            wait_until(|| threads() == before);
        }
    });
}

/// No thread is started, so there is no search whose cost could grow with them.
#[test]
#[cfg(target_os = "linux")]
fn waits_that_cannot_be_in_a_cycle_are_not_watched() {
    alone(|| {
        use aqs_locks::Semaphore;
        let (before, signals) = (threads(), Vec::from_iter((0..1000).map(|_| Semaphore::new(1))));
        let wait = |signal| async move {
            Semaphore::acquire_async(signal, 1).await.forget();
            signal.acquire_async(1).await
        };
        let _idle = Vec::from_iter(signals.iter().map(wait).map(Task::queued));
        assert_eq!((diagnostics::dump().locks().len(), threads()), (1000, before));
        signals[0].release(1);
        let _barger = signals[0].try_acquire(1);
        assert_eq!(threads(), before + 1);
    });
}

#[test]
#[cfg(unix)]
fn a_stall_goes_to_stderr_after_five_seconds_with_no_call_by_the_program() {
    alone(|| {
        let mut stderr = crate::reports::listen_to_stderr();
        let _task = lock_twice();
        assert_eq!(stderr.next().unwrap(), "stall: a task waits for itself");
        assert!(diagnostics::dump().locks()[0].waiters()[0].waited >= Duration::from_secs(5));
    });
}

#[test]
fn handlers_may_lock_block_and_panic_and_later_reports_still_come() {
    static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let stderr = alone(|| {
        let (tell, told) = mpsc::channel();
        let handle = move |report: String| {
            LOG.lock().push(report);
            let _tell = tell.send(diagnostics::stalls().len());
            panic!("from a handler");
        };
        let also = handle.clone();
        set_stall_handler(move |stall| handle(stall.to_string()));
        set_inversion_handler(move |inversion| also(inversion.to_string()));
        report_stalls_after(Duration::ZERO);
        diagnostics::check_lock_order();

        let (a, b) = (Mutex::new(()), Mutex::new(()));
        drop((LOG.lock(), a.lock(), b.lock()));
        // The handler wants a lock that the caller who made the inversion holds.
        let held = (LOG.lock(), b.lock(), a.lock());
        let _first = lock_twice();
        wait_until(|| LOG.queue_length() == 2);
        drop(held);
        let _second = lock_twice();
        (0..3).for_each(|_| _ = told.recv_timeout(PATIENCE).unwrap());
        assert!(a.try_lock().is_some() && LOG.lock().len() == 3);
    });
    assert!(stderr.contains("from a handler"));
}
