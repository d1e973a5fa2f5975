//! std promises only that the clock does not go back, and tools such as libfaketime do stop it. Every
//! wait must then still go to sleep, and be woken.

use std::cell::Cell;

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_locks::CountDownLatch;
use aqs_tests::adapters::{Form, Kind, Mode, subjects};
use aqs_tests::{forever, watchdog};

use crate::sleeper::spawn_sleeper;

thread_local! {
    /// Only the waiters' clocks stop, so that the watchdog keeps time.
    static IS_FROZEN: Cell<bool> = const { Cell::new(false) };
}

/// Takes the place of the C library's function, which `Instant::now` calls.
///
/// # Safety
/// `time` can be written.
#[unsafe(no_mangle)]
unsafe extern "C" fn clock_gettime(clock: libc::clockid_t, time: *mut libc::timespec) -> i32 {
    // SAFETY: the caller's promise.
    unsafe {
        let result = libc::syscall(libc::SYS_clock_gettime, clock, time) as i32;
        if IS_FROZEN.get() {
            time.write(libc::timespec { tv_sec: 1 << 30, tv_nsec: 0 });
        }
        result
    }
}

fn frozen<T>(call: impl FnOnce() -> T) -> T {
    IS_FROZEN.set(true);
    assert_eq!(std::time::Instant::now(), std::time::Instant::now());
    let result = call();
    IS_FROZEN.set(false);
    result
}

const FORMS: [Form; 3] = [Form::Plain, Form::Interruptibly, Form::LONG];

#[test]
fn a_contended_lock_sleeps_and_is_woken() {
    watchdog(|| {
        for subject in subjects(|_| true) {
            for (mode, form) in [Mode::Write, Mode::Read].map(|m| FORMS.map(|f| (m, f))).concat() {
                let held = subject.write();
                let wait = move || frozen(|| subject.acquire(mode, form).is_ok());
                let waiter = spawn_sleeper(|| subject.queue_length() == 1, wait);
                frozen(|| drop(held));
                assert!(waiter.join().unwrap());
            }
        }
    });
}

#[test]
fn a_conditions_wait_sleeps_and_is_woken() {
    watchdog(|| {
        for subject in subjects(Kind::has_conditions) {
            let condition = forever(Condition::new());
            for form in FORMS {
                let wait = move || frozen(|| subject.write().wait(condition, form));
                let waiter = spawn_sleeper(|| subject.write().waiters(condition) == 1, wait);
                assert!(frozen(|| subject.write().signal(condition)));
                assert_eq!(waiter.join().unwrap(), Ok(()));
            }
        }
    });
}

#[test]
fn a_latch_and_a_barrier_sleep_and_are_woken() {
    watchdog(|| {
        for form in FORMS {
            let (latch, barrier) = forever((CountDownLatch::new(1), CyclicBarrier::new(2)));
            let wait = move || frozen(|| form.on_latch(latch).is_ok());
            let at_latch = spawn_sleeper(|| latch.queue_length() == 1, wait);
            let wait = move || frozen(|| form.on_barrier(barrier).is_ok());
            let at_barrier = spawn_sleeper(|| barrier.number_waiting() == 1, wait);
            frozen(|| (latch.count_down(), barrier.wait().unwrap()));
            assert!(at_latch.join().unwrap() && at_barrier.join().unwrap());
        }
    });
}

/// A wait that has often ended at once may poll for longer, but must still end its polling.
#[test]
fn threads_that_take_turns_finish() {
    watchdog(|| {
        for subject in subjects(Kind::has_conditions) {
            let condition = &Condition::new();
            let take_turns = |parity| {
                for _ in 0..200 {
                    let mut guard = subject.write();
                    while guard.get() % 2 != parity {
                        guard.wait(condition, Form::Plain).unwrap();
                    }
                    guard.increment();
                    guard.signal(condition);
                }
            };
            aqs_tests::alongside(|| frozen(|| take_turns(0)), || frozen(|| take_turns(1)));
            assert_eq!(subject.assert_idle(), 400);
        }
    });
}
