//! The read-write lock's stripes.
//!
//! A modelled lock has two. They come on at the second overlap, and a thread that holds the
//! lock overlaps its own reads. They stay on across a write if there has been a read since the last.

use aqs_core::checked::{expire_timeouts, without_exploring};
use aqs_locks::ReadGuard;
use aqs_locks::raw::RawReentrantReadWriteLock;
use aqs_models::{A_WHILE, Data, explore, scope};

use crate::read_write::{
    Lock, OVERLAPS_TO_STRIPE, assert_free, bump, explore_after_overlaps, overlap,
};

fn explore_striped(preemptions: usize, model: impl Fn(&Lock) + Copy + Send + Sync + 'static) {
    explore_after_overlaps(&[OVERLAPS_TO_STRIPE], preemptions, model);
}

/// For a race in which the policy plays no part.
fn explore_barging(preemptions: usize, model: impl Fn(&Lock) + Copy + Send + Sync + 'static) {
    explore(preemptions, move || {
        let lock = Lock::new(Data::default());
        overlap(&lock, OVERLAPS_TO_STRIPE);
        model(&lock);
        assert_free(&lock);
    });
}

/// The reader may also come too late to own its stripe, after it has sent the writer to sleep.
#[test]
fn a_writer_and_a_reader_that_owns_a_stripe_see_each_other() {
    explore_striped(3, |lock| {
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            assert!(lock.read().get() <= 1);
        });
    });
}

/// The second hold finds its stripe owned by the first, and so is counted on the stripe.
#[test]
fn a_writer_and_a_reader_that_counts_on_a_stripe_see_each_other() {
    explore_barging(2, |lock| {
        let outer = lock.read();
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            let inner = lock.read();
            drop(outer);
            assert_eq!(inner.get(), 0);
        });
    });
}

#[test]
fn the_last_hold_to_end_wakes_a_sleeping_writer_wherever_it_is() {
    for last in 0..3 {
        explore_barging(2, move |lock| {
            let [as_owner, on_a_stripe] = [(); 2].map(|()| Some(lock.read()));
            scope(|threads| {
                threads.spawn(|| _ = bump(lock));
                // This one is in the state's count if it comes during the writer's scan.
                let mut guards = [as_owner, on_a_stripe, Some(lock.read())];
                let last = guards[last].take().unwrap();
                drop(guards);
                assert_eq!(last.get(), 0);
            });
        });
    }
}

#[test]
fn of_two_readers_that_leave_together_one_wakes_the_writer() {
    explore_barging(2, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.asleep(|| _ = bump(lock));
            threads.spawn(|| assert!(lock.try_read().is_none_or(|guard| guard.get() <= 1)));
            assert_eq!(guard.get(), 0);
            drop(guard);
        });
    });
}

#[test]
fn a_writer_that_drains_and_times_out_leaves_the_lock_to_readers() {
    explore_striped(2, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.spawn(|| _ = lock.try_write_for(A_WHILE).map(|it| it.borrow_mut().bump()));
            expire_timeouts();
            assert_eq!(guard.get(), 0);
            drop(guard);
            assert!(lock.read().get() <= 1);
        });
    });
}

/// One writer has added up the stripes when the other writes, and they would then open again.
#[test]
fn a_writer_does_not_act_on_a_sum_from_before_another_write() {
    explore_barging(2, |lock| {
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            bump(lock);
            assert!(lock.read().get() <= 2);
        });
    });
}

#[test]
fn another_threads_scan_refuses_neither_a_try_read_nor_the_only_readers_upgrade() {
    explore_barging(3, |lock| {
        let (reading, mut writing) = (lock.read(), None);
        scope(|threads| {
            threads.spawn(|| assert!(lock.try_write().is_none()));
            drop(lock.try_read().unwrap());
            writing = Some(ReadGuard::try_upgrade(reading).unwrap());
        });
        assert_eq!(writing.unwrap().borrow_mut().bump(), 1);
    });
}

#[test]
fn an_upgrade_takes_its_holds_off_the_stripes() {
    explore(2, || {
        let (lock, data) = (RawReentrantReadWriteLock::new(), Data::default());
        let holds = OVERLAPS_TO_STRIPE + 3;
        (0..holds).for_each(|_| lock.read());
        scope(|threads| {
            threads.spawn(|| {
                lock.write();
                assert_eq!(data.bump(), 2);
                lock.unlock_write().unwrap();
            });
            lock.upgrade().unwrap();
            assert_eq!((data.bump(), lock.read_lock_count()), (1, holds));
            lock.unlock_write().unwrap();
            (0..holds).for_each(|_| lock.unlock_read().unwrap());
        });
        assert!(lock.try_write());
    });
}

#[test]
fn the_stripes_come_on_while_a_writer_arrives() {
    explore(2, || {
        let lock = Lock::new(Data::default());
        overlap(&lock, OVERLAPS_TO_STRIPE - 1);
        scope(|threads| {
            threads.spawn(|| _ = bump(&lock));
            overlap(&lock, 1);
            assert!(lock.read().get() <= 1);
        });
        assert_free(&lock);
    });
}

#[test]
fn two_readers_bring_the_stripes_on_together() {
    explore(1, || {
        let lock = Lock::new(Data::default());
        scope(|threads| {
            threads.spawn(|| overlap(&lock, OVERLAPS_TO_STRIPE + 1));
            overlap(&lock, OVERLAPS_TO_STRIPE + 1);
        });
        assert_free(&lock);
    });
}

/// The reader may become a stripe's owner before, between or after all of that.
#[test]
fn the_stripes_go_off_and_come_on_again_around_a_reader() {
    explore_barging(2, |lock| {
        scope(|threads| {
            threads.spawn(|| {
                (0..3).for_each(|_| _ = bump(lock));
                overlap(lock, OVERLAPS_TO_STRIPE);
                bump(lock);
            });
            assert!(lock.read().get() <= 4);
        });
    });
}

#[test]
fn a_writer_does_not_count_a_reader_that_came_too_late_to_own_a_stripe() {
    explore_barging(3, |lock| {
        scope(|threads| {
            threads.spawn(|| {
                let writing = lock.write();
                assert_eq!(lock.read_lock_count(), 0);
                writing.borrow_mut().bump();
            });
            drop(lock.try_read());
        });
    });
}

fn own_both_stripes(lock: &Lock) -> [ReadGuard<'_, Data>; 2] {
    let (first, other) = (lock.read(), Lock::new(Data::default()));
    // A thread has one stripe index for all locks, and moves on when it finds another thread there.
    without_exploring(|| {
        overlap(&other, OVERLAPS_TO_STRIPE);
        scope(|threads| threads.spawn(|| std::mem::forget(other.read())));
        drop(other.read());
    });
    [first, lock.read()]
}

#[test]
fn a_reader_that_can_own_no_stripe_and_a_writer_see_each_other() {
    explore_barging(2, |lock| {
        let owned = own_both_stripes(lock);
        scope(|threads| {
            threads.spawn(|| assert!(lock.try_read().is_none_or(|guard| guard.get() <= 1)));
            drop(owned);
            bump(lock);
        });
    });
}
