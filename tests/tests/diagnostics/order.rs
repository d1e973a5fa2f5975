//! The check of the lock order.

use std::sync::mpsc;

use aqs_conditions::{Condition, Monitor};
use aqs_core::diagnostics::{Inversion, check_lock_order, inversions, set_inversion_handler};
use aqs_locks::{Mutex, MutexExt, ReentrantLock, ReentrantReadWriteLock, RwLock, RwLockExt};
use aqs_locks::{RwLockUpgradableReadGuard, Semaphore};
use aqs_tests::adapters::{Form, Mode, Type, subjects};
use aqs_tests::{PATIENCE, Task, elsewhere};
use futures_executor::block_on;

use crate::named;
use crate::reports::without_numbers;
use crate::stage::{Steady, alone, call_at, spawn};

/// The names of the locks that its steps hold.
fn names(inversion: &Inversion) -> String {
    inversion.nestings().iter().map(|it| it.held.name().unwrap_or("?")).collect()
}

fn found() -> Vec<String> {
    inversions().iter().map(names).collect()
}

fn nest(outer: &Mutex<()>, inner: &Mutex<()>) {
    drop((outer.lock(), inner.lock()));
}

#[test]
fn opposite_orders_are_reported_once_on_stderr_with_every_line() {
    let stderr = alone(|| {
        let (a, b) = (named!("a", Mutex::new(())), named!("b", RwLock::new(())));
        drop((b.write(), a.lock()));
        check_lock_order();
        spawn("alice", || drop((a.lock(), b.read()))).join().unwrap();
        assert!(inversions().is_empty());
        for _ in 0..3 {
            spawn("bob", || drop((b.try_write(), a.lock()))).join().unwrap();
        }
        let [inversion] = &inversions()[..] else { panic!() };
        let calls =
            inversion.nestings().iter().map(|it| call_at(it.held_at) + &call_at(it.wanted_at));
        assert_eq!(Vec::from_iter(calls), ["lock()read()", "try_write()lock()"]);
    });
    let expected = r#"lock order inversion: # locks are taken in a cycle
  thread # "alice" asked for RwLock "b" at file:#:#
      while it held Mutex "a", taken at file:#:#
  thread # "bob" asked for Mutex "a" at file:#:#
      while it held RwLock "b", taken at file:#:#
  These deadlock if they ever run at the same time. Take the locks in one order.
"#;
    assert_eq!(without_numbers(&stderr.replace(file!(), "file")), expected);
}

#[test]
fn a_call_of_any_lock_counts_exactly_if_it_would_wait_for_ever() {
    alone(|| {
        check_lock_order();
        set_inversion_handler(|_| ());
        for subject in subjects(|kind| kind.of != Type::Custom) {
            for (&form, mode) in
                Form::ALL.iter().flat_map(|it| [(it, Mode::Read), (it, Mode::Write)])
            {
                let (other, before) = (ReentrantLock::new(()), inversions().len());
                drop((subject.acquire(mode, Form::Plain), other.lock()));
                drop((other.lock(), subject.acquire(mode, form)));
                // A lock of `lock_api` has no interruptible call, so its adapter makes a plain one.
                let counts = [Form::Plain, Form::Interruptibly].contains(&form);
                let new = inversions().len() - before;
                assert_eq!(new, counts.into(), "{form:?} {mode:?} on {subject:?}");
            }
        }
    });
}

#[test]
fn a_cycle_of_any_length_counts_and_so_does_a_second_through_it() {
    alone(|| {
        check_lock_order();
        let (tell, told) = mpsc::channel();
        set_inversion_handler(move |inversion| tell.send(names(inversion)).unwrap());
        let [a, b, c, d, e] = ["a", "b", "c", "d", "e"].map(|name| named!(name, Mutex::new(())));
        for (outer, inner) in [(c, d), (a, b), (b, c), (d, a), (a, e), (e, d)] {
            elsewhere(|| nest(outer, inner));
        }
        assert_eq!(found(), ["abcd", "dae"]);
        let mut handled = [(); 2].map(|()| told.recv_timeout(PATIENCE).unwrap());
        handled.sort();
        assert_eq!(handled, ["abcd", "dae"]);
    });
}

#[test]
fn a_tasks_holds_follow_it_and_are_not_its_threads() {
    alone(|| {
        check_lock_order();
        let (a, b) = (named!("a", Mutex::new(())), named!("b", Monitor::new(())));
        let pause = Semaphore::new(0);
        let mut task = Steady::queued(async {
            let _held = a.lock_async().await;
            pause.acquire_async(1).await.forget();
            drop(b.lock().await);
        });
        let c = Mutex::new(());
        drop(block_on(c.lock_async()));
        drop(c.lock());
        pause.release(1);
        elsewhere(|| task.poll().unwrap());
        nest(&c, a);
        assert!(found().is_empty());
        block_on(async { drop((b.lock().await, a.lock_async().await)) });
        assert_eq!(found(), ["ab"]);
        assert!(inversions()[0].nestings().iter().all(|it| it.task.is_some()));
    });
}

#[test]
fn reentry_upgrades_conditions_and_ordered_tries_give_no_report() {
    alone(|| {
        check_lock_order();
        let (a, b, inner) =
            (ReentrantLock::new(()), ReentrantReadWriteLock::new(()), Mutex::new(()));
        drop((a.lock(), inner.lock(), a.lock()));
        drop((b.read(), inner.lock(), b.read()));
        drop((b.write(), inner.lock(), b.read(), b.write()));
        let c = RwLock::new(());
        let (read, held) = (c.upgradable_read(), inner.lock());
        drop((RwLockUpgradableReadGuard::upgrade(read), held));
        let brief = std::time::Duration::from_millis(5);
        drop((a.lock(), Condition::new().wait_for(&mut inner.lock(), brief)));

        let pool = Semaphore::new(0);
        let _woken = Task::queued(pool.acquire_async(1));
        pool.release(3);
        drop((pool.acquire(1), a.lock()));
        drop((a.lock(), pool.try_acquire_in_order(1).unwrap()));
        assert_eq!(found().first(), None);
    });
}

#[test]
fn five_thousand_locks_held_at_once_are_in_order_until_one_is_not() {
    alone(|| {
        check_lock_order();
        set_inversion_handler(|_| ());
        let locks = Vec::from_iter((0..5000).map(|_| RwLock::new(())));
        drop(Vec::from_iter(locks.iter().map(RwLock::read)));
        drop((Vec::from_iter(locks.iter().map(RwLock::read)), locks[2500].read()));
        drop(Vec::from_iter(locks.iter().step_by(7).map(RwLock::write)));
        block_on(async {
            let mut held = Vec::new();
            for lock in locks.iter().step_by(3) {
                held.push(lock.write_async().await);
            }
        });
        assert!(inversions().is_empty());
        drop((locks[4000].write(), locks[1000].write()));
        assert_eq!(inversions().len(), 1);
    });
}

#[test]
fn a_dropped_lock_leaves_the_order_and_a_moved_one_keeps_its_place() {
    alone(|| {
        check_lock_order();
        let [a, mut b, c] = [(); 3].map(|()| Mutex::new(()));
        nest(&a, &b);
        nest(&b, &c);
        b = Mutex::new(());
        nest(&c, &a);
        nest(&b, &a);
        assert!(found().is_empty());
        let moved = Box::new(b);
        moved.set_name("b");
        nest(&a, &moved);
        assert_eq!(found(), ["b?"]);
    });
}

#[test]
fn a_guard_that_has_ended_elsewhere_orders_nothing() {
    alone(|| {
        check_lock_order();
        let (a, b, c) = (Mutex::new(()), RwLock::new(()), Mutex::new(()));
        let guards = (a.lock(), b.read());
        elsewhere(|| drop(guards));
        drop((c.lock(), a.lock(), b.write()));
        assert!(found().is_empty());
    });
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn locks_that_come_and_go_leave_no_memory_behind() {
    alone(|| {
        check_lock_order();
        let (outer, inner) = (Mutex::new(()), Mutex::new(()));
        let churn = || {
            for _ in 0..50_000 {
                let passing = Mutex::new(());
                passing.set_name("passing");
                drop((outer.lock(), passing.lock(), inner.lock()));
                drop(block_on(passing.lock_async()));
            }
        };
        churn();
        let before = crate::memory::in_use();
        churn();
        assert!(crate::memory::in_use() < before + 50_000);
        assert!(found().is_empty());
    });
}
