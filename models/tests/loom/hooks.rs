//! Hooks that break Java's assumptions: they panic, wait for a grant, or look beyond the state.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Release, SeqCst};

use aqs_core::checked::AtomicBool;
use aqs_core::{Aqs, Attempt, Exclusive, QueuedSynchronizer};
use aqs_models::strategies::{Lock, Policy, assert_at_rest};
use aqs_models::{Data, explore, scope};

/// Waits in a queue with any hook: the argument is the hook.
struct Hooked<'a>(&'a Aqs);

impl<'a> QueuedSynchronizer for Hooked<'a> {
    type Arg = &'a dyn Fn() -> bool;

    fn aqs(&self) -> &Aqs {
        self.0
    }
}

impl Exclusive for Hooked<'_> {
    fn try_acquire(&self, hook: Self::Arg, _: Attempt<'_>) -> bool {
        hook()
    }

    fn try_release(&self, hook: Self::Arg) -> bool {
        hook()
    }
}

fn unwind() -> bool {
    resume_unwind(Box::new(()))
}

/// JDK-6503247.
#[test]
fn a_woken_waiter_whose_hook_panics_passes_the_wake_up_on() {
    explore(3, || {
        let (lock, data) = (Lock::locked(Policy::Fair), Data::default());
        let aqs = lock.aqs();
        let acquire = || Hooked(aqs).acquire(&|| aqs.state() == 0 && unwind());
        scope(|threads| {
            threads.asleep(|| assert!(catch_unwind(acquire).is_err()));
            threads.spawn(|| assert_eq!(lock.with(|| data.bump()), 2));
            data.bump();
            lock.release(());
        });
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_release_whose_hook_panics_after_freeing_the_lock_still_wakes() {
    explore(4, || {
        let (lock, data) = (Lock::locked(Policy::Fair), Data::default());
        let release = || Hooked(lock.aqs()).release(&|| lock.try_release(()) && unwind());
        scope(|threads| {
            threads.spawn(|| assert_eq!(lock.with(|| data.bump()), 2));
            data.bump();
            assert!(catch_unwind(AssertUnwindSafe(release)).is_err());
        });
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_newcomers_grant_wakes_the_waiter_that_it_makes_room_for() {
    explore(4, || {
        let (aqs, data) = (Aqs::new(0), Data::default());
        let take_turn = |turn: u64| {
            Hooked(&aqs)
                .acquire(&|| aqs.state() == turn && aqs.compare_and_set_state(turn, turn + 1));
        };
        scope(|threads| {
            threads.spawn(|| {
                take_turn(1);
                assert_eq!(data.get(), 1);
            });
            data.bump();
            take_turn(0);
        });
        assert_at_rest(&Hooked(&aqs), 2);
    });
}

#[test]
fn wake_first_reveals_a_weak_change_outside_the_state() {
    explore(4, || {
        let (aqs, open, data) = (Aqs::new(0), AtomicBool::new(false), Data::default());
        scope(|threads| {
            threads.spawn(|| {
                Hooked(&aqs).acquire(&|| open.load(SeqCst));
                assert_eq!(data.get(), 1);
            });
            data.bump();
            open.store(true, Release);
            aqs.wake_first();
        });
        assert_at_rest(&Hooked(&aqs), 0);
    });
}
