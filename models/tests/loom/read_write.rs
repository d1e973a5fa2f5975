//! `ReentrantReadWriteLock`, under each policy, and starting with the stripes both off and on.

use aqs_conditions::Condition;
use aqs_core::checked::expire_timeouts;
use aqs_locks::raw::RawReentrantReadWriteLock;
use aqs_locks::{ReadGuard, ReentrantReadWriteLock, SyncError, WriteGuard};
use aqs_models::{A_WHILE, Data, explore, scope};

pub type Lock = ReentrantReadWriteLock<Data>;

/// Under a model checker, the second overlap brings the stripes on.
pub const OVERLAPS_TO_STRIPE: usize = 2;

/// Under a model checker, a nested read counts as an overlap.
pub fn overlap(lock: &Lock, overlaps: usize) {
    let _outer = lock.read();
    (0..overlaps).for_each(|_| drop(lock.read()));
}

pub fn assert_free(lock: &Lock) {
    assert_eq!((lock.read_lock_count(), lock.queue_length()), (0, 0));
    lock.try_write().expect("the lock ends free").borrow_mut().bump();
}

/// Explores `model` on a lock of each policy at which this thread has had so many overlaps, and
/// checks that it ends free.
pub fn explore_after_overlaps(
    overlaps: &[usize],
    preemptions: usize,
    model: impl Fn(&Lock) + Copy + Send + Sync + 'static,
) {
    for make in [Lock::new, Lock::fair, Lock::writer_preferring] {
        for &overlaps in overlaps {
            explore(preemptions, move || {
                let lock = make(Data::default());
                overlap(&lock, overlaps);
                model(&lock);
                assert_free(&lock);
            });
        }
    }
}

fn explore_lock(preemptions: usize, model: impl Fn(&Lock) + Copy + Send + Sync + 'static) {
    explore_after_overlaps(&[0, OVERLAPS_TO_STRIPE], preemptions, model);
}

pub fn bump(lock: &Lock) -> u32 {
    lock.write().borrow_mut().bump()
}

#[test]
fn a_writer_excludes_two_readers() {
    explore_after_overlaps(&[0], 1, |lock| {
        let read = || assert!(lock.read().get() <= 1);
        scope(|threads| {
            threads.spawn(read);
            threads.spawn(read);
            bump(lock);
        });
    });
}

/// parking_lot 212.
#[test]
fn a_reader_reenters_past_a_writer_that_a_new_reader_waits_for() {
    explore_lock(3, |lock| {
        let outer = lock.read();
        scope(|threads| {
            threads.asleep(|| _ = bump(lock));
            threads.asleep(|| assert_eq!(lock.read().get(), 1));
            let inner = lock.read();
            drop(outer);
            assert_eq!(inner.get(), 0);
        });
    });
}

/// rust 128219.
#[test]
fn a_downgrade_lets_no_writer_in_between() {
    explore_after_overlaps(&[0], 2, |lock| {
        let write_and_read_back = || {
            let guard = lock.write();
            let written = guard.borrow_mut().bump();
            assert_eq!(WriteGuard::downgrade(guard).get(), written);
        };
        scope(|threads| {
            threads.spawn(write_and_read_back);
            write_and_read_back();
        });
    });
}

#[test]
fn a_downgrade_publishes_the_write_and_lets_a_queued_reader_in() {
    explore_after_overlaps(&[0], 3, |lock| {
        let (writing, mut reading) = (lock.write(), None);
        scope(|threads| {
            threads.spawn(|| assert_eq!(lock.read().get(), 1));
            writing.borrow_mut().bump();
            reading = Some(WriteGuard::downgrade(writing));
        });
        assert_eq!(reading.unwrap().get(), 1);
    });
}

#[test]
fn an_upgrade_comes_after_the_other_reader() {
    explore_lock(2, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.spawn(|| assert!(lock.read().get() <= 1));
            ReadGuard::upgrade(guard).unwrap().borrow_mut().bump();
        });
    });
}

/// Runs `then` while the calling thread and a sleeping one have read holds. That one upgrades.
fn with_upgrader(
    lock: &Lock,
    upgrade: impl FnOnce(ReadGuard<'_, Data>) + Send,
    then: impl FnOnce(),
) {
    scope(|threads| {
        threads.asleep(|| upgrade(lock.read()));
        then();
    });
}

#[test]
fn an_upgrade_goes_ahead_of_a_writer() {
    explore_lock(2, |lock| {
        let guard = lock.read();
        let upgrade = |guard: ReadGuard<'_, Data>| {
            assert_eq!(ReadGuard::upgrade(guard).unwrap().borrow_mut().bump(), 1);
        };
        with_upgrader(lock, upgrade, || {
            assert_eq!(guard.get(), 0);
            drop(guard);
            assert_eq!(bump(lock), 2);
        });
    });
}

#[test]
fn an_upgrade_passes_a_writer_that_is_queued_already() {
    explore_lock(2, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.asleep(|| assert_eq!(bump(lock), 2));
            // `try_read` barges, and so stands in the upgrade's way for a moment.
            threads.spawn(|| assert!(lock.try_read().is_none_or(|guard| guard.get() <= 2)));
            assert_eq!(ReadGuard::upgrade(guard).unwrap().borrow_mut().bump(), 1);
        });
    });
}

#[test]
fn of_two_upgrades_at_least_one_succeeds() {
    explore_lock(2, |lock| {
        let upgrade = || {
            let guard = lock.read();
            let seen = guard.get();
            match ReadGuard::upgrade(guard) {
                Ok(guard) => assert_eq!(guard.borrow_mut().bump(), seen + 1),
                Err(error) => assert_eq!(error.cause(), SyncError::WouldDeadlock),
            }
        };
        scope(|threads| {
            threads.spawn(upgrade);
            upgrade();
        });
        assert!(lock.read().get() > 0);
    });
}

#[test]
fn an_upgrade_that_times_out_keeps_its_hold_and_lets_readers_in() {
    explore_lock(2, |lock| {
        let guard = lock.read();
        let upgrade = |guard: ReadGuard<'_, Data>| match ReadGuard::try_upgrade_for(guard, A_WHILE)
        {
            Ok(guard) => assert_eq!(guard.borrow_mut().bump(), 1),
            Err(error) => assert_eq!(error.into_guard().get(), 0),
        };
        with_upgrader(lock, upgrade, || {
            expire_timeouts();
            assert_eq!(guard.get(), 0);
            drop(guard);
            assert!(lock.read().get() <= 1);
        });
    });
}

/// parking_lot 465, llvm 201937.
#[test]
fn a_writer_that_times_out_as_the_last_reader_leaves_strands_no_reader() {
    explore_lock(3, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads
                .asleep(|| _ = lock.try_write_for(A_WHILE).map(|guard| guard.borrow_mut().bump()));
            threads.asleep(|| assert!(lock.read().get() <= 1));
            expire_timeouts();
            assert_eq!(guard.get(), 0);
            drop(guard);
        });
    });
}

#[test]
fn a_wait_on_the_raw_lock_gives_up_the_writers_read_holds_and_restores_them() {
    explore(2, || {
        let (lock, condition) = (RawReentrantReadWriteLock::new(), Condition::new());
        let data = Data::default();
        scope(|threads| {
            threads.asleep(|| {
                lock.write();
                lock.read();
                condition.wait(&mut lock.held().unwrap());
                assert_eq!(data.bump(), 2);
                lock.unlock_write().unwrap();
                assert_eq!(data.get(), 2);
                lock.unlock_read().unwrap();
            });
            lock.write();
            data.bump();
            assert!(condition.signal(&lock.held().unwrap()));
            lock.unlock_write().unwrap();
            for _ in 0..2 {
                lock.read();
                assert!(data.get() <= 2);
                lock.unlock_read().unwrap();
            }
        });
        assert!(lock.try_write());
    });
}
