//! What a waiter does to its thread, as the operating system sees it.

use std::time::{Duration, Instant};

use aqs_core::SyncError::TimedOut;
use aqs_tests::{Actor, assert_stays, wait_until};

use crate::subjects::{Form, Waiter, each_form, waits};

/// An actor's thread. The actor must outlive it.
#[derive(Clone, Copy)]
struct Pthread(usize);

impl Pthread {
    fn of(actor: &Actor) -> Self {
        // SAFETY: it has no preconditions.
        actor.run(|| Self(unsafe { libc::pthread_self() } as usize))
    }

    /// Makes the thread's present system call fail with `EINTR`.
    fn signal(self) {
        extern "C" fn ignore(_: libc::c_int) {}
        // SAFETY: all zeros is a `sigaction` without `SA_RESTART`, the handler does nothing, and the
        // thread lives as long as its actor.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = ignore as extern "C" fn(libc::c_int) as usize;
            assert_eq!(libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut()), 0);
            assert_eq!(libc::pthread_kill(self.0 as libc::pthread_t, libc::SIGUSR1), 0);
        }
    }
}

#[test]
fn unix_signals_neither_shorten_a_timed_wait_nor_start_it_again() {
    const TIME: Duration = Duration::from_millis(40);
    each_form(&Form::timed(TIME), waits, |call, form| {
        let (_blocked, actor) = (call.block(), Actor::spawn());
        let thread = Pthread::of(&actor);
        let wait = actor.start(move |_| {
            let start = Instant::now();
            (call.make(form).err(), start.elapsed())
        });
        wait_until(|| {
            thread.signal();
            wait.is_finished()
        });
        let (error, waited) = wait.finish();
        assert_eq!(error, Some(TimedOut));
        assert!(waited >= TIME, "timed out after {waited:?}");
    });
}

#[test]
fn a_unix_signal_neither_ends_a_wait_nor_loses_its_wake_up() {
    each_form(&[Form::Plain, Form::Interruptibly, Form::LONG], waits, |call, form| {
        let (blocked, actor) = (call.block(), Actor::spawn());
        let thread = Pthread::of(&actor);
        let waiter = Waiter::on(actor, || call.queued(), move |_| call.make(form));
        for _ in 0..2 {
            thread.signal();
            assert_stays(|| call.queued() == 1);
        }
        drop(blocked);
        waiter.granted();
    });
}

#[cfg(target_os = "linux")]
mod cpu {
    use aqs_conditions::Condition;

    use super::*;
    use crate::subjects::{each, forever, locks, monitors};

    /// Longer than the period of any plausible polling loop.
    const QUIET: Duration = Duration::from_millis(120);

    impl Pthread {
        fn cpu_time(self) -> Duration {
            // SAFETY: all zeros is a `timespec`, and the thread lives as long as its actor.
            let time = unsafe {
                let (mut clock, mut time) = (0, std::mem::zeroed());
                assert_eq!(libc::pthread_getcpuclockid(self.0 as libc::pthread_t, &mut clock), 0);
                assert_eq!(libc::clock_gettime(clock, &mut time), 0);
                time
            };
            Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
        }

        /// Whether the thread does not run at all during `event`, nor for a while after it.
        fn sleeps_through(self, event: impl FnOnce()) -> bool {
            let before = self.cpu_time();
            event();
            std::thread::sleep(QUIET);
            self.cpu_time() == before
        }

        #[track_caller]
        fn falls_asleep(self) {
            wait_until(|| self.sleeps_through(|| ()));
        }
    }

    #[test]
    fn a_waiter_uses_no_cpu_even_with_an_interrupt_that_it_ignores() {
        each_form(Form::WAITING, waits, |call, form| {
            let (blocked, actor) = (call.block(), Actor::spawn());
            let thread = Pthread::of(&actor);
            if !call.heeds_interrupts(form) {
                actor.interrupter.interrupt();
            }
            let waiter = Waiter::on(actor, || call.queued(), move |_| call.make(form));
            thread.falls_asleep();
            drop(blocked);
            waiter.granted();
        });
    }

    #[test]
    fn a_waiter_behind_the_first_uses_no_cpu() {
        each(locks(), |lock| {
            let (holder, first, actor) =
                (lock.writer(), lock.queue_writer(Form::Plain), Actor::spawn());
            let thread = Pthread::of(&actor);
            let second = Waiter::on(actor, || lock.queued(), move |_| lock.exclusive(Form::Plain));
            thread.falls_asleep();
            holder.release();
            first.granted().release();
            second.granted();
        });
    }

    #[test]
    fn a_conditions_signal_does_not_wake_its_waiter_while_the_lock_is_held() {
        each(monitors(), |lock| {
            let (condition, actor) = (forever(Condition::new()), Actor::spawn());
            let thread = Pthread::of(&actor);
            // A thread that was only waiting for a core looks asleep too, so one quiet round does.
            wait_until(|| {
                let wait = actor.start(move |_| lock.guard().wait(condition, Form::Plain));
                wait_until(|| lock.guard().waiters(condition) == 1);
                let guard = lock.guard();
                thread.falls_asleep();
                let slept = thread.sleeps_through(|| assert!(guard.signal(condition)));
                drop(guard);
                assert_eq!(wait.finish(), Ok(()));
                slept
            });
        });
    }
}
