//! What the public API cannot show: when the stripes are in use, and a record that is wrong.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use aqs_core::{Owned, QueuedSynchronizer};

use super::strategy::{Claim, Policy, ReadWrite};
use super::{ReadGuard, ReentrantReadWriteLock, WriteGuard, record};
use crate::common::hold_count::MAX_HOLDS;

type Lock = ReentrantReadWriteLock<[u64; 2]>;

fn is_striped(lock: &Lock) -> bool {
    lock.strategy.occupancy.is_striped()
}

fn elsewhere<T: Send>(step: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(step).join().unwrap())
}

fn read(lock: &Lock, times: usize) {
    (0..times).for_each(|_| drop(lock.read()));
}

fn overlap(lock: &Lock, times: usize) {
    let _reading = lock.read();
    elsewhere(|| read(lock, times));
}

#[test]
fn a_hold_of_either_kind_beyond_the_limit_panics_and_changes_nothing() {
    let lock = ReadWrite::new(Policy::BARGING);
    lock.acquire(Claim::All { writes: MAX_HOLDS, reads: MAX_HOLDS });
    assert!(catch_unwind(AssertUnwindSafe(|| lock.write())).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| lock.read())).is_err());
    let all = lock.current_holds().unwrap();
    assert!(matches!(all, Claim::All { writes: MAX_HOLDS, reads: MAX_HOLDS }));
    assert!(lock.release(all));
    assert_eq!((lock.aqs().state(), lock.own_reads()), (0, 0));
}

#[test]
fn the_stripes_come_on_only_when_threads_keep_overlapping() {
    let lock = Lock::new([0; 2]);
    let outer = lock.read();
    read(&lock, 1000);
    drop(outer);
    overlap(&lock, 1);
    assert!(!is_striped(&lock));
    overlap(&lock, 1000);
    assert!(is_striped(&lock));
}

#[test]
fn the_stripes_outlast_rare_and_refused_writes_but_not_frequent_ones() {
    let lock = Lock::new([0; 2]);
    overlap(&lock, 1000);
    for _ in 0..100 {
        drop(lock.write());
        let _reading = lock.read();
        assert!(lock.try_write().is_none());
        read(&lock, 200);
        assert!(is_striped(&lock));
    }
    for _ in 0..100 {
        drop(lock.write());
        read(&lock, 1);
    }
    assert!(!is_striped(&lock));
}

#[test]
fn a_wrong_record_lets_no_reader_and_writer_overlap() {
    for overlaps in [0, 1000] {
        let lock = Lock::new([0; 2]);
        overlap(&lock, overlaps);

        // It shows a hold that the thread does not have.
        let writing = lock.write();
        elsewhere(|| {
            record::add(&lock.strategy.identity, 1);
            assert!(lock.try_read_for(Duration::ZERO).is_err() && lock.try_write().is_none());
        });
        drop(writing);

        // It has lost holds that the thread has.
        let [first, second, third] = [(); 3].map(|()| lock.read());
        drop(first);
        record::remove(&lock.strategy.identity, u32::MAX);
        let third = ReadGuard::try_upgrade(third).unwrap_err().into_guard();
        assert!(lock.try_write().is_none());
        drop((second, third));
        assert!(lock.try_write().is_some());
    }
}

/// Each round begins with the stripes in use, and has too many writes for them at its end.
#[test]
fn threads_keep_the_data_whole_while_the_stripes_come_and_go() {
    const STEPS: usize = 4000;
    for make in [Lock::new, Lock::fair, Lock::writer_preferring] {
        let (lock, writes) = (make([0; 2]), AtomicUsize::new(0));
        let steps_by_striped = [0, 0].map(AtomicUsize::new);
        let write = |guard: WriteGuard<'_, [u64; 2]>| {
            guard.borrow_mut()[0] += 1;
            writes.fetch_add(1, Relaxed);
            guard.borrow_mut()[1] += 1;
            let written = *guard.borrow();
            assert_eq!(*WriteGuard::downgrade(guard), written);
        };
        let step = |step: usize| {
            steps_by_striped[usize::from(is_striped(&lock))].fetch_add(1, Relaxed);
            match step % if step < STEPS - 200 { 307 } else { 4 } {
                0 => write(lock.write()),
                1 => _ = ReadGuard::upgrade(lock.read()).map(write),
                2 => _ = lock.try_write_for(Duration::from_micros(5)).map(write),
                other => {
                    let outer = lock.read();
                    let seen = *outer;
                    let inner = (other % 3 == 0).then(|| lock.read());
                    assert_eq!(lock.read_hold_count(), 1 + inner.iter().count());
                    assert_eq!(*inner.unwrap_or(outer), [seen[0]; 2]);
                }
            }
        };
        for _ in 0..8 {
            overlap(&lock, 1000);
            thread::scope(|scope| {
                (0..4).for_each(|_| _ = scope.spawn(|| (0..STEPS).for_each(step)))
            });
            assert_eq!((lock.read_lock_count(), lock.queue_length()), (0, 0));
            assert_eq!(*lock.try_write().unwrap().borrow(), [writes.load(Relaxed) as u64; 2]);
        }
        assert!(steps_by_striped.iter().all(|steps| steps.load(Relaxed) > 100));
    }
}
