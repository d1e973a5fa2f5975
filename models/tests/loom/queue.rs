//! Acquiring and releasing, on the core alone.

use aqs_core::QueuedSynchronizer;
use aqs_core::checked::{advance_clock, wake_sleepers_spuriously};
use aqs_models::strategies::{Lock, Permits, Policy, assert_at_rest};
use aqs_models::{Data, explore, scope};

#[test]
fn three_threads_exclude_each_other() {
    for policy in Policy::ALL {
        explore(2, move || {
            let (lock, data) = (Lock::new(policy), Data::default());
            let bump = || _ = lock.with(|| data.bump());
            scope(|threads| {
                threads.spawn(bump);
                threads.spawn(bump);
                bump();
            });
            assert_eq!(data.get(), 3);
            assert_at_rest(&lock, 0);
        });
    }
}

#[test]
fn a_release_and_the_first_waiter_ever_see_each_other() {
    for policy in Policy::ALL {
        explore(5, move || {
            let (lock, data) = (Lock::locked(policy), Data::default());
            scope(|threads| {
                threads.spawn(|| assert_eq!(lock.with(|| data.bump()), 2));
                data.bump();
                lock.release(());
            });
            assert_at_rest(&lock, 0);
        });
    }
}

#[test]
fn a_shared_release_and_the_first_waiter_ever_see_each_other() {
    explore(5, || {
        let (permits, data) = (Permits::new(0, Policy::Barging), Data::default());
        scope(|threads| {
            threads.spawn(|| {
                permits.acquire_shared(1);
                assert_eq!(data.get(), 1);
            });
            data.bump();
            permits.release_shared(1);
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn a_waiter_that_joins_as_the_first_one_leaves_is_woken() {
    for policy in Policy::ALL {
        explore(3, move || {
            let (lock, data) = (Lock::locked(policy), Data::default());
            let bump = || _ = lock.with(|| data.bump());
            scope(|threads| {
                threads.asleep(bump);
                threads.spawn(bump);
                data.bump();
                lock.release(());
            });
            assert_eq!(data.get(), 3);
            assert_at_rest(&lock, 0);
        });
    }
}

#[test]
fn a_woken_waiter_that_loses_to_a_barger_is_woken_again() {
    explore(4, || {
        let (lock, data) = (Lock::locked(Policy::Barging), Data::default());
        let bump = || _ = lock.with(|| data.bump());
        scope(|threads| {
            threads.asleep(bump);
            lock.release(());
            bump();
        });
        assert_eq!(data.get(), 2);
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_starving_waiter_and_the_newcomer_that_defers_to_it_both_finish() {
    explore(3, || {
        let (lock, data) = (Lock::locked(Policy::Barging), Data::default());
        let bump = || _ = lock.with(|| data.bump());
        scope(|threads| {
            threads.asleep(bump);
            advance_clock();
            lock.release(());
            bump();
            bump();
        });
        assert_eq!(data.get(), 3);
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_fair_lock_serves_in_order_of_arrival() {
    explore(3, || {
        let (lock, data) = (Lock::locked(Policy::Fair), Data::default());
        scope(|threads| {
            threads.asleep(|| assert_eq!(lock.with(|| data.bump()), 1));
            threads.asleep(|| assert_eq!(lock.with(|| data.bump()), 2));
            lock.release(());
            assert_eq!(lock.with(|| data.bump()), 3);
        });
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn a_spurious_wake_up_neither_admits_nor_strands_a_waiter() {
    explore(2, || {
        let (lock, data) = (Lock::locked(Policy::Barging), Data::default());
        scope(|threads| {
            threads.asleep(|| assert_eq!(lock.with(|| data.bump()), 2));
            threads.asleep(|| assert_eq!(lock.with(|| data.bump()), 3));
            wake_sleepers_spuriously();
            data.bump();
            lock.release(());
        });
        assert_at_rest(&lock, 0);
    });
}

/// JDK-6801020: the second release lands after the first waiter took the last permit that it saw,
/// and before it left the queue.
fn two_racing_releases_free_two_waiters(
    acquire: fn(&Permits, u32),
    release: fn(&Permits, u32) -> bool,
) {
    explore(3, move || {
        let (permits, data) = (Permits::new(0, Policy::Barging), [(); 2].map(|()| Data::default()));
        let give = |data: &Data| {
            data.bump();
            release(&permits, 1);
        };
        scope(|threads| {
            threads.asleep(|| acquire(&permits, 1));
            threads.asleep(|| {
                acquire(&permits, 1);
                assert_eq!(data.each_ref().map(Data::get), [1, 1]);
            });
            threads.spawn(|| give(&data[0]));
            give(&data[1]);
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn two_racing_shared_releases_free_two_waiters() {
    two_racing_releases_free_two_waiters(Permits::acquire_shared, Permits::release_shared);
}

#[test]
fn two_racing_exclusive_releases_free_two_waiters() {
    two_racing_releases_free_two_waiters(Permits::acquire, Permits::release);
}

/// A grant that excludes everyone passes no wake-up on, so only PROPAGATE carries this release.
#[test]
fn a_release_on_behalf_of_a_holder_that_is_still_queued_frees_the_next_waiter() {
    explore(4, || {
        let lock = Lock::locked(Policy::Barging);
        scope(|second| {
            let mut released = false;
            scope(|first| {
                first.asleep(|| lock.acquire(()));
                second.asleep(|| lock.with(|| ()));
                lock.release(());
                released = lock.aqs().state() != 0 && lock.release(());
            });
            if !released {
                lock.release(());
            }
        });
        assert_at_rest(&lock, 0);
    });
}

#[test]
fn one_release_of_many_permits_reaches_waiters_of_both_modes() {
    explore(2, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        let take = |acquire: fn(&Permits, u32)| {
            acquire(&permits, 1);
            assert_eq!(data.get(), 1);
        };
        scope(|threads| {
            threads.asleep(|| take(Permits::acquire_shared));
            threads.asleep(|| take(Permits::acquire));
            threads.spawn(|| take(Permits::acquire_shared));
            data.bump();
            permits.release_shared(3);
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn a_holder_at_the_front_passes_the_waiter_that_waits_for_it() {
    explore(3, || {
        // Of two permits, this thread has one and another thread has the other.
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        scope(|threads| {
            threads.asleep(|| {
                permits.acquire(2);
                assert_eq!(data.bump(), 3);
            });
            threads.spawn(|| {
                data.bump();
                permits.release(1);
            });
            permits.acquire_at_front(1);
            assert_eq!(data.bump(), 2);
            permits.release(2);
        });
        assert_at_rest(&permits, 0);
    });
}

#[test]
fn a_waiter_displaced_from_the_front_loses_no_release() {
    explore(3, || {
        let (permits, data) = (Permits::new(0, Policy::Fair), Data::default());
        let take = |acquire: fn(&Permits, u32)| {
            acquire(&permits, 1);
            assert_eq!(data.get(), 1);
        };
        scope(|threads| {
            threads.asleep(|| take(Permits::acquire_shared));
            threads.spawn(|| take(Permits::acquire_at_front));
            data.bump();
            permits.release(1);
            permits.release(1);
        });
        assert_at_rest(&permits, 0);
    });
}
