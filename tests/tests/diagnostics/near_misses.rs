//! What looks like a deadlock, and is none.

use std::cell::Cell;
use std::mem::forget;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};

use aqs_conditions::Condition;
use aqs_core::Aqs;
use aqs_core::diagnostics::{Hold, deadlocks};
use aqs_locks::raw::RawReentrantReadWriteLock;
use aqs_locks::{CountDownLatch, Mutex, MutexExt, ReadGuard, ReentrantGuard, ReentrantLock};
use aqs_locks::{ReentrantReadWriteLock, RwLock, RwLockExt, RwLockUpgradableReadGuard};
use aqs_locks::{RwLockWriteGuard, Semaphore};
use aqs_tests::adapters::{Kind, subjects};
use aqs_tests::{PATIENCE, Task, elsewhere, forever, wait_until};
use futures_executor::block_on;

use crate::stage::{Reports, alone, block, hold_then, holders, spawn};

static A: ReentrantLock<()> = ReentrantLock::new(());
static B: ReentrantLock<()> = ReentrantLock::new(());
static READ_WRITE: ReentrantReadWriteLock<()> = ReentrantReadWriteLock::new(());
static MUTEX: Mutex<()> = Mutex::new(());
static RWLOCK: RwLock<()> = RwLock::new(());

#[test]
fn a_long_wait_at_the_end_of_a_chain() {
    alone(|| {
        let (reports, held) = (Reports::install(), A.lock());
        hold_then("a", || B.lock(), |_held| A.lock())();
        let last = block("b", || drop(B.lock()));
        reports.assert_none();
        drop(held);
        last.join().unwrap();
    });
}

#[test]
fn a_cycle_that_a_timeout_will_break() {
    alone(|| {
        let reports = Reports::install();
        let a = hold_then("a", || A.lock(), |_held| B.try_lock_for(PATIENCE));
        hold_then("b", || B.lock(), |_held| A.lock())();
        a();
        reports.assert_none();
    });
}

#[test]
fn a_reader_behind_a_writer_that_will_time_out_or_can_be_cancelled() {
    alone(|| {
        let reports = Reports::install();
        let reader = hold_then("reader", || RWLOCK.read(), |_held| RWLOCK.read());
        block("writer", || drop(RWLOCK.try_write_for(PATIENCE)));
        let _task = Task::queued(RWLOCK.write_async());
        reader();
        reports.assert_none();
    });
}

#[test]
fn a_reader_that_is_ahead_of_the_writer() {
    alone(|| {
        let reports = Reports::install();
        let first = hold_then("first", || READ_WRITE.read(), |_held| A.lock());
        block("timed", || drop(READ_WRITE.try_write_for(PATIENCE)));
        hold_then("second", || A.lock(), |_held| READ_WRITE.read())();
        block("writer", || drop(READ_WRITE.write()));
        first();
        reports.assert_none();
    });
}

#[test]
fn an_upgrade_does_not_wait_for_the_hold_that_it_upgrades() {
    alone(|| {
        let (reports, _running) = (Reports::install(), (READ_WRITE.read(), RWLOCK.read()));
        block("a", || drop(ReadGuard::upgrade(READ_WRITE.read())));
        block("b", || drop(RwLockUpgradableReadGuard::upgrade(RWLOCK.upgradable_read())));
        reports.assert_none();
    });
}

#[test]
fn a_read_hold_does_not_keep_out_an_upgradable_one() {
    alone(|| {
        let (reports, _running) = (Reports::install(), RWLOCK.upgradable_read());
        block("a", || drop((RWLOCK.read(), RWLOCK.upgradable_read())));
        reports.assert_none();
    });
}

#[test]
fn a_conditions_waiter_holds_nothing_of_its_lock() {
    alone(|| {
        let reports = Reports::install();
        let (lock, condition) = forever((RawReentrantReadWriteLock::new(), Condition::new()));
        let waiter = block("waiter", || {
            lock.write();
            lock.read();
            condition.wait(&mut lock.held().unwrap());
            lock.unlock_write().unwrap();
            drop(A.lock());
        });
        reports.assert_none();
        let held = A.lock();
        assert!(condition.notify_one());
        wait_until(|| A.queue_length() == 1);
        block("writer", || lock.write());
        assert!(holders().contains(&"waiter: shared read()".into()));
        drop(held);
        waiter.join().unwrap();
    });
}

#[test]
fn permits_and_counts_make_no_deadlock() {
    alone(|| {
        let reports = Reports::install();
        let (semaphore, latch) = forever((Semaphore::new(1), CountDownLatch::new(1)));
        block("a", || drop((semaphore.acquire(1), semaphore.acquire(1))));
        block("b", || latch.wait());
        reports.assert_none();
    });
}

#[test]
fn a_tasks_hold_is_not_its_workers() {
    alone(|| {
        let reports = Reports::install();
        block("lock", || drop((block_on(MUTEX.lock_async()), MUTEX.lock())));
        block("read", || drop((block_on(RWLOCK.read_async()), RWLOCK.write())));
        let (mutex, lock) = forever((Arc::new(Mutex::new(())), RwLock::new(())));
        block("arc", || drop((block_on(mutex.lock_arc_async()), mutex.lock())));
        block("downgrade", || {
            let _read = RwLockWriteGuard::downgrade(block_on(lock.write_async()));
            drop(lock.write());
        });
        let expected = [
            "task: exclusive lock_arc_async()",
            "task: exclusive lock_async()",
            "task: shared read_async()",
            "task: shared write_async()",
        ];
        assert_eq!(holders(), expected);
        reports.assert_none();
    });
}

#[test]
fn a_task_holds_on_after_its_worker_has_ended() {
    alone(|| {
        let (reports, _held) = (Reports::install(), elsewhere(|| block_on(MUTEX.lock_async())));
        block("a", || drop(MUTEX.lock()));
        reports.assert_none();
    });
}

#[test]
fn a_guard_that_another_thread_has_dropped_leaves_no_hold() {
    alone(|| {
        let reports = Reports::install();
        let send = || {
            let guards = (MUTEX.lock(), RWLOCK.read());
            elsewhere(|| drop(guards));
        };
        let (a, b) =
            (hold_then("a", send, |()| MUTEX.lock()), hold_then("b", send, |()| RWLOCK.write()));
        let _running = (MUTEX.try_lock(), RWLOCK.try_read());
        a();
        b();
        assert_eq!(holders().iter().filter(|it| it.contains("try_")).count(), holders().len());
        assert_eq!(holders().len(), 2);
        reports.assert_none();
    });
}

#[test]
fn a_new_lock_at_an_old_address_inherits_neither_name_nor_hold() {
    alone(|| {
        static NEW: OnceLock<&ReentrantReadWriteLock<()>> = OnceLock::new();
        let reports = Reports::install();
        let replace = || {
            let place = Box::leak(Box::new(ReentrantReadWriteLock::new(())));
            place.set_name("old");
            forget((place.write(), place.read()));
            *place = ReentrantReadWriteLock::new(());
            *NEW.get_or_init(|| place)
        };
        let a = hold_then("a", replace, |lock| lock.write());
        let _running = NEW.wait().try_read();
        a();
        assert_eq!(aqs_core::diagnostics::dump().locks()[0].lock().name(), None);
        assert_eq!(holders().len(), 1);
        reports.assert_none();
    });
}

#[test]
#[cfg(target_os = "linux")]
fn an_owner_that_releases_in_a_slow_thread_local_destructor() {
    type Kept = (ReentrantGuard<'static, ()>, ReadGuard<'static, ()>);
    struct Slow(mpsc::Receiver<()>, Option<Kept>);

    impl Drop for Slow {
        fn drop(&mut self) {
            _ = self.0.recv();
        }
    }

    thread_local!(static SLOW: Cell<Option<Slow>> = const { Cell::new(None) });
    alone(|| {
        let (reports, (end, may_end)) = (Reports::install(), mpsc::channel());
        spawn("owner", || {
            // Made first, so that it is destroyed after the diagnostics' own.
            SLOW.set(None);
            let mut slow = Slow(may_end, None);
            slow.1 = Some((A.lock(), READ_WRITE.read()));
            SLOW.set(Some(slow));
        });
        wait_until(|| READ_WRITE.read_lock_count() == 1);
        let waiters = [block("a", || drop(A.lock())), block("b", || drop(READ_WRITE.write()))];
        reports.assert_none();
        drop(end);
        waiters.into_iter().for_each(|waiter| waiter.join().unwrap());
        let _running = READ_WRITE.try_read();
        block("c", || drop(READ_WRITE.write()));
        assert_eq!(holders().iter().filter(|it| it.contains("shared")).count(), 1);
    });
}

/// A search that mixed two moments would see a thread wait for a lock and hold it.
#[test]
fn threads_that_keep_taking_locks_in_order() {
    alone(|| {
        let locks = forever(subjects(Kind::is_reentrant));
        let work = || {
            for pair in locks.windows(2).cycle().take(600) {
                let _held = (pair[0].read(), pair[1].write());
                std::thread::sleep(std::time::Duration::from_micros(1));
            }
        };
        let workers = [(); 8].map(|()| spawn("worker", work));
        while !workers.iter().all(|worker| worker.is_finished()) {
            assert_eq!(deadlocks().first().map(ToString::to_string), None);
        }
    });
}

/// That would hide a lost wake-up.
#[test]
fn a_thread_that_wakes_to_search_does_not_call_its_hook() {
    alone(|| {
        static LOCK: Aqs = Aqs::new(0);
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        let reports = Reports::install();
        LOCK.note_acquired(Hold::EXCLUSIVE, aqs_core::Attempt::barging());
        let hook = |_: aqs_core::Attempt<'_>| {
            ATTEMPTS.fetch_add(1, Relaxed);
            (LOCK.state() == 1).then_some(())
        };
        let waiter = block("a", move || LOCK.request(hook).wait());
        let attempts = ATTEMPTS.load(Relaxed);
        LOCK.set_state(1);
        reports.assert_none();
        assert_eq!(ATTEMPTS.load(Relaxed), attempts);
        LOCK.wake();
        waiter.join().unwrap();
    });
}
