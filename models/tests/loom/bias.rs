//! The read-write lock's reader bias, and its revocation.
//!
//! A thread's first read takes a lock that revocations take too, which orders the two. So the
//! biased reader is mostly the main thread, which has read before.

use aqs_locks::ReadGuard;
use aqs_models::{Data, explore, scope};

use crate::read_write::{Lock, READS_TO_BIAS, bump, explore_after_reads};

#[test]
fn a_revocation_and_an_arriving_reader_see_each_other() {
    explore_after_reads(&[READS_TO_BIAS], 3, |lock| {
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            assert!(lock.read().get() <= 1);
        });
    });
}

#[test]
fn a_writer_comes_after_a_biased_reader_that_is_leaving() {
    explore_after_reads(&[READS_TO_BIAS], 3, |lock| {
        let (outer, inner) = (lock.read(), lock.read());
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            drop(outer);
            assert_eq!(inner.get(), 0);
            drop(inner);
        });
    });
}

#[test]
fn a_second_writer_stays_out_during_a_revocation() {
    explore_after_reads(&[READS_TO_BIAS], 2, |lock| {
        let guard = lock.read();
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            threads.spawn(|| _ = bump(lock));
            assert_eq!(guard.get(), 0);
            drop(guard);
        });
        assert_eq!(lock.read().get(), 2);
    });
}

#[test]
fn a_writer_that_queues_as_the_bias_comes_on_is_woken() {
    explore(2, || {
        let lock = Lock::new(Data::default());
        // The next read turns the bias on, unless it finds the writer queued.
        let guard = lock.read();
        scope(|threads| {
            threads.spawn(|| _ = bump(&lock));
            threads.spawn(|| assert!(lock.read().get() <= 1));
            assert_eq!(guard.get(), 0);
            drop(guard);
        });
        assert_eq!(bump(&lock), 2);
    });
}

#[test]
fn another_threads_revocation_does_not_refuse_the_only_readers_upgrade() {
    explore_after_reads(&[READS_TO_BIAS], 3, |lock| {
        let (reading, mut writing) = (lock.read(), None);
        scope(|threads| {
            threads.spawn(|| assert!(lock.try_write().is_none()));
            writing = Some(ReadGuard::try_upgrade(reading).unwrap());
        });
        assert_eq!(writing.unwrap().borrow_mut().bump(), 1);
    });
}

#[test]
fn the_bias_comes_on_while_a_writer_arrives() {
    explore_after_reads(&[READS_TO_BIAS - 1], 2, |lock| {
        scope(|threads| {
            threads.spawn(|| _ = bump(lock));
            for _ in 0..3 {
                assert!(lock.read().get() <= 1);
            }
        });
    });
}

#[test]
fn a_revocation_finds_a_thread_that_reads_for_the_first_time() {
    explore_after_reads(&[READS_TO_BIAS], 2, |lock| {
        scope(|threads| {
            threads.spawn(|| assert!(lock.read().get() <= 1));
            bump(lock);
        });
    });
}

/// The reader announces itself late, after a whole write and the return of the bias.
#[test]
fn a_reader_that_stalls_across_a_write_is_seen_by_the_next_writer() {
    explore(2, || {
        let lock = biased();
        scope(|threads| {
            threads.spawn(|| {
                bump(&lock);
                (0..READS_TO_BIAS).for_each(|_| drop(lock.read()));
                bump(&lock);
            });
            assert!(lock.read().get() <= 2);
        });
        assert_eq!(bump(&lock), 3);
    });
}

/// Under a model checker a thread has two slots, so the first and third lock share one.
#[test]
fn a_slot_that_passes_to_another_lock_hides_no_hold() {
    explore(2, || {
        let [first, _, third] = [(); 3].map(|()| biased());
        scope(|threads| {
            threads.spawn(|| _ = (bump(&first), bump(&third)));
            let (in_slot, spilled) = (first.read(), third.read());
            assert!(in_slot.get() <= 1);
            drop(in_slot);
            assert!(spilled.get() <= 1);
            drop(spilled);
            assert!(third.read().get() <= 1);
        });
        assert_eq!([bump(&first), bump(&third)], [2, 2]);
    });
}

fn biased() -> Lock {
    let lock = Lock::new(Data::default());
    (0..READS_TO_BIAS).for_each(|_| drop(lock.read()));
    lock
}

#[test]
fn a_writer_does_not_count_a_reader_that_announced_itself_too_late() {
    explore_after_reads(&[READS_TO_BIAS], 3, |lock| {
        scope(|threads| {
            threads.spawn(|| {
                let _writing = lock.write();
                assert_eq!(lock.read_lock_count(), 0);
            });
            drop(lock.try_read());
        });
    });
}
