//! The record of holds stays exact, however many there are and wherever they end.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::Duration;

use aqs_core::diagnostics::deadlocks;
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, Semaphore, StampedLock};
use aqs_tests::{Task, elsewhere, forever, wait_until};
use futures_executor::block_on;

use crate::stage::{Reports, alone, block, hold_then, holders, spawn};

static RWLOCK: RwLock<()> = RwLock::new(());

#[test]
fn thirty_thousand_reads_that_have_ended_leave_no_trace() {
    alone(|| {
        let _reports = Reports::install();
        let locks = forever(Vec::from_iter((0..30_000).map(|_| RwLock::new(()))));
        elsewhere(|| drop(Vec::from_iter(locks.iter().map(RwLock::read))));
        for lock in locks.iter().step_by(600) {
            block("a", move || drop((lock.read(), lock.write())));
        }
        assert_eq!(deadlocks().len(), 50);
    });
}

#[test]
fn each_of_thirty_thousand_holds_of_one_thread_is_known() {
    alone(|| {
        let locks = Vec::from_iter((0..15_000).map(|_| (RwLock::new(()), RwLock::new(()))));
        let held = Vec::from_iter(locks.iter().map(|(one, other)| (one.read(), other.write())));
        let wanted = locks.iter().flat_map(|(one, other)| [one, other]);
        let _writers = Vec::from_iter(wanted.map(|lock| Task::queued(lock.write_async())));
        let known = || {
            let dump = aqs_core::diagnostics::dump();
            dump.locks().iter().map(|lock| lock.holders().len()).sum::<usize>()
        };
        assert_eq!(known(), 30_000);
        drop(held);
        assert_eq!(known(), 0);
    });
}

#[test]
fn a_tasks_read_that_ends_on_a_reading_thread_leaves_that_threads_read() {
    alone(|| {
        let reports = Reports::install();
        block("a", || {
            let _own = RWLOCK.read();
            drop(block_on(RWLOCK.read_async()));
            drop(RWLOCK.write());
        });
        reports.assert_only(&["possible", "a: exclusive write() < a: shared read()"]);
    });
}

#[test]
fn a_threads_read_that_ends_beside_a_tasks_leaves_the_tasks() {
    alone(|| {
        let reports = Reports::install();
        block("a", || {
            let _tasks = block_on(RWLOCK.read_async());
            drop(RWLOCK.read());
            drop(RWLOCK.write());
        });
        assert_eq!(holders(), ["task: shared read_async()"]);
        reports.assert_none();
    });
}

/// The sender's note is the older one in one round, and the newer one in the other.
#[test]
fn a_thread_whose_read_has_ended_elsewhere_does_not_wait_for_itself() {
    alone(|| {
        let reports = Reports::install();
        for is_sender_first in [true, false] {
            let (lock, stamped) = forever((RwLock::new(()), StampedLock::new()));
            let read = || hold_then("reader", || (lock.read(), stamped.read()), drop);
            let early = (!is_sender_first).then(read);
            let send = move |guard| {
                elsewhere(|| drop(guard));
                lock.write()
            };
            let send_stamp = move |stamp| {
                elsewhere(|| stamped.unlock_read(stamp).unwrap());
                stamped.write()
            };
            let senders = [
                hold_then("a", || lock.read(), send),
                hold_then("b", || stamped.read(), send_stamp),
            ];
            forever(early.unwrap_or_else(read));
            senders.into_iter().for_each(|go_on| go_on());
        }
        reports.assert_none();
    });
}

#[test]
fn a_lock_is_watched_again_once_the_reads_that_were_mixed_up_have_ended() {
    alone(|| {
        let (reports, (hand_over, handed)) = (Reports::install(), mpsc::channel());
        for _ in 0..3 {
            let hand_over = hand_over.clone();
            elsewhere(move || hand_over.send(RWLOCK.read()).unwrap());
        }
        handed.try_iter().for_each(drop);
        block("a", || drop((RWLOCK.read(), RWLOCK.write())));
        reports.assert_only(&["possible", "a: exclusive write() < a: shared read()"]);
    });
}

#[test]
fn a_bystander_that_keeps_waking_a_deadlocked_thread_hides_nothing() {
    alone(|| {
        let (reports, is_done) = (Reports::install(), forever(AtomicBool::new(false)));
        spawn("bystander", || {
            while !is_done.load(Relaxed) {
                drop(RWLOCK.try_upgradable_read());
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        block("a", || drop((RWLOCK.read(), RWLOCK.write())));
        reports.assert_only(&["possible", "a: exclusive write() < a: shared read()"]);
        is_done.store(true, Relaxed);
    });
}

/// It is counted in times that the thread gave up its core, which a search of its own would add to.
#[test]
#[cfg(target_os = "linux")]
fn a_sleeping_thread_never_wakes_to_search() {
    fn switches() -> u64 {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let count = status.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        count.unwrap().trim().parse().unwrap()
    }
    alone(|| {
        let (reports, (mutex, idle)) =
            (Reports::install(), forever((Mutex::new(()), Semaphore::new(0))));
        let _tasks = Vec::from_iter((0..100_000).map(|_| Task::queued(idle.acquire_async(1))));
        let held = mutex.lock();
        let sleeper = spawn("sleeper", || {
            let before = switches();
            drop(mutex.lock());
            assert!(switches() - before <= 4, "it slept {} times", switches() - before);
        });
        wait_until(|| mutex.queue_length() == 1);
        (0..5).for_each(|_| reports.assert_no_more());
        drop(held);
        sleeper.join().unwrap();
    });
}

#[test]
fn a_read_that_ends_on_another_readers_thread_is_still_the_senders() {
    alone(|| {
        let sent = elsewhere(|| RWLOCK.try_read());
        let _own = RWLOCK.read();
        drop(sent);
        let _writer = Task::queued(RWLOCK.write_async());
        let [holder] = &holders()[..] else { panic!("{:?}", holders()) };
        assert!(holder.ends_with("shared read()"), "{holder}");
    });
}

#[test]
fn tasks_that_read_on_one_thread_end_their_own_holds_in_any_order() {
    alone(|| {
        let first = Task::new(RWLOCK.read_async()).poll().unwrap();
        let write = Task::new(RWLOCK.write_async());
        let second = Task::new(RWLOCK.upgradable_read_async()).poll().unwrap();
        let second = aqs_locks::RwLockUpgradableReadGuard::downgrade(second);
        let third = block_on(RWLOCK.read_async());
        let _writer = write.waiting();
        drop((first, third));
        assert_eq!(holders(), ["task: shared upgradable_read_async()"]);
        drop(second);
        assert_eq!(holders().len(), 0);
    });
}

#[test]
fn a_read_whose_guard_was_forgotten_ends_with_a_default_state() {
    alone(|| {
        std::mem::forget(RWLOCK.read());
        let _writer = Task::queued(RWLOCK.write_async());
        assert_eq!(holders().len(), 1);
        // SAFETY: the guard of this hold has been forgotten.
        unsafe { RWLOCK.force_unlock_read(Default::default()) };
        assert_eq!(holders().len(), 0);
    });
}
