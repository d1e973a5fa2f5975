//! Each kind of deadlock is reported, once, with its threads, modes and lines.

use std::cell::Cell;
use std::mem::forget;
use std::sync::mpsc;

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_core::diagnostics::Hold;
use aqs_core::{Aqs, Attempt, Exclusive, QueuedSynchronizer, ThreadId};
use aqs_locks::raw::RawReentrantLock;
use aqs_locks::{Mutex, ReadGuard, ReentrantLock, ReentrantReadWriteLock, RwLock};
use aqs_locks::{RwLockUpgradableReadGuard, StampedCell, StampedLock, WriteGuard};
use aqs_tests::adapters::{Form, Kind, Mode, striped, subjects};
use aqs_tests::{PATIENCE, forever, wait_until};

use crate::stage::{Reports, alone, block, has_holders, hold_then, outline, spawn};

static A: ReentrantLock<()> = ReentrantLock::new(());
static B: ReentrantLock<()> = ReentrantLock::new(());
static READ_WRITE: ReentrantReadWriteLock<()> = ReentrantReadWriteLock::new(());
static MUTEX: Mutex<()> = Mutex::new(());
static RWLOCK: RwLock<()> = RwLock::new(());
static CONDITION: Condition = Condition::new();

#[test]
fn two_locks_in_opposite_orders_without_those_who_wait_behind() {
    alone(|| {
        let reports = Reports::install();
        let a = hold_then("a", || (A.try_lock(), A.lock()), |_held| B.lock());
        let b = hold_then("b", || B.lock(), |_held| A.lock());
        block("bystander", || drop(A.lock()));
        a();
        b();
        reports.assert_only(&[
            "certain",
            "a: exclusive lock() < b: exclusive lock()",
            "b: exclusive lock() < a: exclusive try_lock()",
        ]);
    });
}

/// Each thread holds one lock in `held`, and wants the next one's in `wanted`.
fn ring(chosen: fn(&Kind) -> bool, held: Mode, wanted: Mode, is_certain: bool) {
    let (reports, locks) = (Reports::install(), subjects(chosen));
    let steps =
        locks.iter().zip(locks.iter().cycle().skip(1)).enumerate().map(|(n, (&own, &next))| {
            let take = move || own.acquire(held, Form::Plain);
            hold_then(&n.to_string(), take, move |_held| next.acquire(wanted, Form::Plain))
        });
    steps.collect::<Vec<_>>().into_iter().for_each(|step| step());
    let deadlock = reports.next();
    assert_eq!((deadlock.is_certain(), deadlock.threads().len()), (is_certain, locks.len()));
    let lines = outline(&deadlock);
    for (n, line) in lines[1..].iter().enumerate() {
        let (name, (_, holder)) =
            (line.split(':').next().unwrap(), line.split_once(" < ").unwrap());
        assert!(
            holder.starts_with(&format!("{}:", (name.parse::<usize>().unwrap() + 1) % locks.len()))
        );
        let next = &lines[1 + (n + 1) % locks.len()];
        assert_eq!(next.split(':').next(), holder.split(':').next(), "{lines:#?}");
    }
    reports.assert_no_more();
}

#[test]
fn a_ring_of_every_lock_that_stays_on_its_thread_is_certain() {
    alone(|| ring(Kind::is_reentrant, Mode::Write, Mode::Write, true));
}

#[test]
fn a_ring_of_their_read_holds_is_certain() {
    alone(|| ring(Kind::is_reentrant, Mode::Read, Mode::Write, true));
}

#[test]
fn a_ring_of_readers_behind_every_kind_of_writer_is_possible() {
    alone(|| ring(has_holders, Mode::Write, Mode::Read, false));
}

#[test]
fn a_ring_of_writers_behind_every_kind_of_reader_is_possible() {
    alone(|| ring(has_holders, Mode::Read, Mode::Write, false));
}

#[test]
fn a_writer_waits_for_the_one_reader_that_is_stuck() {
    alone(|| {
        let (reports, lock) =
            (Reports::install(), forever(striped(ReentrantReadWriteLock::new(()))));
        let _running = lock.read();
        let nested = || {
            let outer = lock.try_read();
            drop([(); 300].map(|()| lock.read()));
            outer
        };
        let reader = hold_then("reader", nested, |_held| A.lock());
        hold_then("writer", || A.lock(), |_held| lock.write())();
        reader();
        reports.assert_only(&[
            "certain",
            "reader: exclusive lock() < writer: exclusive lock()",
            "writer: exclusive write() < reader: shared try_read()",
        ]);
    });
}

#[test]
fn a_reader_queued_behind_a_writer() {
    alone(|| {
        let reports = Reports::install();
        let first = hold_then("first", || READ_WRITE.read(), |_held| A.lock());
        block("writer", || drop(READ_WRITE.write()));
        hold_then("second", || A.lock(), |_held| READ_WRITE.read())();
        first();
        reports.assert_only(&[
            "certain",
            "first: exclusive lock() < second: exclusive lock()",
            "second: shared read() < behind writer: exclusive write()",
            "writer: exclusive write() < first: shared read()",
        ]);
    });
}

#[test]
fn a_second_read_of_a_plain_lock_behind_a_writer() {
    alone(|| {
        let reports = Reports::install();
        let reader = hold_then("reader", || RWLOCK.try_read(), |_held| RWLOCK.read());
        block("writer", || drop(RWLOCK.write()));
        reader();
        reports.assert_only(&[
            "possible",
            "reader: shared read() < behind writer: exclusive write()",
            "writer: exclusive write() < reader: shared try_read()",
        ]);
    });
}

#[test]
fn an_upgrade_that_waits_for_a_stuck_reader() {
    alone(|| {
        let reports = Reports::install();
        let reader =
            hold_then("reader", || WriteGuard::downgrade(READ_WRITE.write()), |_held| A.lock());
        let both = || (A.lock(), READ_WRITE.read());
        hold_then("upgrader", both, |(_held, read)| ReadGuard::upgrade(read))();
        reader();
        reports.assert_only(&[
            "certain",
            "reader: exclusive lock() < upgrader: exclusive lock()",
            "upgrader: upgrade ReadGuard::upgrade() < reader: shared WriteGuard::downgrade()",
        ]);
    });
}

#[test]
fn an_upgrade_of_a_plain_lock_beside_its_threads_own_read() {
    alone(|| {
        let reports = Reports::install();
        block("a", || {
            let _read = RWLOCK.read();
            drop(RwLockUpgradableReadGuard::upgrade(RWLOCK.upgradable_read()));
        });
        reports.assert_only(&[
            "possible",
            "a: upgrade RwLockUpgradableReadGuard::upgrade() < a: shared read()",
        ]);
    });
}

#[test]
fn a_second_upgradable_read() {
    alone(|| {
        let reports = Reports::install();
        block("a", || drop((RWLOCK.try_upgradable_read(), RWLOCK.upgradable_read())));
        reports.assert_only(&[
            "possible",
            "a: upgradable upgradable_read() < a: upgradable try_upgradable_read()",
        ]);
    });
}

#[test]
fn a_signalled_waiter_that_cannot_return_to_its_lock() {
    alone(|| {
        let reports = Reports::install();
        hold_then("waiter", || A.lock(), |_held| CONDITION.wait(&mut B.lock()))();
        block("signaller", || {
            let guard = B.lock();
            assert!(CONDITION.signal(&guard));
            drop(A.lock());
        });
        reports.assert_only(&[
            "certain",
            "waiter: on a Condition wait() < signaller: exclusive lock()",
            "signaller: exclusive lock() < waiter: exclusive lock()",
        ]);
    });
}

#[test]
fn an_interrupted_waiter_that_cannot_return_to_its_lock() {
    alone(|| {
        let (reports, (tell, told)) = (Reports::install(), mpsc::channel());
        block("waiter", move || {
            tell.send(aqs_core::Interrupter::current()).unwrap();
            let _held = A.lock();
            _ = CONDITION.wait_for(&mut B.lock(), PATIENCE);
        });
        let other = hold_then("other", || B.lock(), |_held| A.lock());
        told.recv().unwrap().interrupt();
        wait_until(|| B.queue_length() == 1);
        other();
        reports.assert_only(&[
            "certain",
            "waiter: back from a Condition wait_for() < other: exclusive lock()",
            "other: exclusive lock() < waiter: exclusive lock()",
        ]);
    });
}

#[test]
fn a_second_lock_of_a_mutex() {
    alone(|| {
        let reports = Reports::install();
        block("a", || drop((MUTEX.try_lock(), MUTEX.lock())));
        reports.assert_only(&["possible", "a: exclusive lock() < a: exclusive try_lock()"]);
    });
}

#[test]
fn a_write_under_a_converted_stamp() {
    alone(|| {
        let (reports, lock) = (Reports::install(), forever(StampedLock::new()));
        block("a", || {
            let read = lock.try_convert_to_read(lock.try_optimistic_read().unwrap()).unwrap();
            let read = lock.try_convert_to_read(lock.try_convert_to_write(read).unwrap()).unwrap();
            assert!(lock.unlock_write(read).is_err());
            _ = lock.write();
        });
        reports
            .assert_only(&["possible", "a: exclusive write() < a: shared try_convert_to_read()"]);
    });
}

#[test]
fn a_cells_update_and_a_barriers_action() {
    alone(|| {
        static CELL: StampedCell<u8> = StampedCell::new(0);
        static BARRIER: CyclicBarrier = CyclicBarrier::with_action(1, || _ = CELL.load());
        let (reports, (go, may_go)) = (Reports::install(), mpsc::channel());
        let (tell, told) = mpsc::channel();
        spawn("a", move || {
            CELL.update(|_| {
                tell.send(()).unwrap();
                may_go.recv().unwrap();
                BARRIER.reset();
            });
        });
        told.recv().unwrap();
        block("b", || _ = BARRIER.wait());
        go.send(()).unwrap();
        reports.assert_only(&[
            "possible",
            "a: exclusive reset() < b: exclusive wait()",
            "b: shared load() < a: exclusive update()",
        ]);
    });
}

#[test]
fn a_cycle_that_an_interrupt_would_break_is_possible() {
    alone(|| {
        let reports = Reports::install();
        let a = hold_then("a", || A.lock(), |_held| B.lock_interruptibly());
        hold_then("b", || B.lock(), |_held| A.lock())();
        a();
        reports.assert_only(&[
            "possible",
            "a: exclusive lock_interruptibly() < b: exclusive lock()",
            "b: exclusive lock() < a: exclusive lock()",
        ]);
    });
}

#[test]
fn a_cycle_through_the_first_and_the_last_of_a_thousand_holds() {
    alone(|| {
        let reports = Reports::install();
        let many = || forever([(); 1000].map(|()| RawReentrantLock::new()));
        let (of_a, of_b) = (many(), many());
        let a = hold_then("a", || of_a.iter().for_each(|it| it.lock()), |()| of_b[0].lock());
        hold_then("b", || of_b.iter().for_each(|it| it.lock()), |()| of_a[999].lock())();
        a();
        reports.assert_only(&[
            "certain",
            "a: exclusive lock() < b: exclusive lock()",
            "b: exclusive lock() < a: exclusive lock()",
        ]);
    });
}

/// Only Linux says when a thread is quite gone.
const ENDED: &str = if cfg!(target_os = "linux") { "certain" } else { "possible" };

#[test]
fn a_lock_whose_owner_has_ended_is_reported_for_its_first_waiter_alone() {
    alone(|| {
        let (reports, lock) = (Reports::install(), ReentrantLock::new(()));
        std::thread::scope(|scope| drop(scope.spawn(|| forget(lock.try_lock()))));
        let moved = forever(lock);
        // These must not take the record of the thread that has ended.
        (0..300).for_each(|_| spawn("passer-by", || drop(B.lock())).join().unwrap());
        block("a", || drop(moved.lock()));
        let expected = [ENDED, "a: exclusive lock() < unnamed: exclusive try_lock(), ended"];
        assert_eq!(outline(&reports.next()), expected);
        block("b", || drop(moved.lock()));
        reports.assert_no_more();
    });
}

#[test]
fn an_owner_that_ends_long_after_the_waiter_has_gone_to_sleep() {
    alone(|| {
        let (reports, (end, may_end)) = (Reports::install(), mpsc::channel::<()>());
        spawn("owner", move || {
            forget(READ_WRITE.read());
            _ = may_end.recv();
        });
        wait_until(|| READ_WRITE.read_lock_count() == 1);
        block("a", || drop(READ_WRITE.write()));
        reports.assert_none();
        drop(end);
        let expected = [ENDED, "a: exclusive write() < owner: shared read(), ended"];
        assert_eq!(outline(&reports.next()), expected);
    });
}

#[test]
fn a_sendable_guard_of_a_thread_that_has_ended_is_possible() {
    alone(|| {
        let reports = Reports::install();
        spawn("owner", || forget(MUTEX.lock())).join().unwrap();
        block("a", || drop(MUTEX.lock()));
        reports.assert_only(&["possible", "a: exclusive lock() < owner: exclusive lock(), ended"]);
    });
}

#[test]
fn a_cycle_inside_a_thread_locals_destructor() {
    struct Late;

    impl Drop for Late {
        fn drop(&mut self) {
            drop(READ_WRITE.read());
            drop((READ_WRITE.try_read(), A.lock()));
        }
    }

    thread_local!(static LATE: Cell<Option<Late>> = const { Cell::new(None) });
    alone(|| {
        let reports = Reports::install();
        let other = hold_then("other", || A.lock(), |_held| READ_WRITE.write());
        block("late", || {
            LATE.set(Some(Late));
            drop(B.lock());
        });
        other();
        reports.assert_only(&[
            "certain",
            "other: exclusive write() < late: shared try_read()",
            "late: exclusive lock() < other: exclusive lock()",
        ]);
    });
}

#[test]
fn a_users_owned_strategy_joins_in() {
    struct Own(Aqs);

    impl QueuedSynchronizer for Own {
        type Arg = ();

        fn aqs(&self) -> &Aqs {
            &self.0
        }
    }

    impl Exclusive for Own {
        fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
            let acquired = self.0.compare_and_set_state(0, ThreadId::current().as_u64());
            if acquired {
                self.0.note_acquired(Hold::EXCLUSIVE, attempt);
            }
            acquired
        }

        fn try_release(&self, (): ()) -> bool {
            self.0.note_releasing(Hold::EXCLUSIVE);
            self.0.compare_and_set_state(ThreadId::current().as_u64(), 0)
        }
    }

    alone(|| {
        static OWN: Own = Own(Aqs::new(0));
        let reports = Reports::install();
        let a = hold_then("a", || OWN.request_guard(()).wait(), |_held| A.lock());
        hold_then("b", || A.lock(), |_held| OWN.acquire(()))();
        a();
        let deadlock = reports.next();
        let expected = [
            "certain",
            "a: exclusive lock() < b: exclusive lock()",
            "b: exclusive acquire() < a: exclusive wait()",
        ];
        assert_eq!(outline(&deadlock), expected);
        assert!(deadlock.threads()[1].waiter().lock.type_name().ends_with("::Own"));
    });
}
