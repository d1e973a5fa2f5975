//! The upgradable read of a `RwLock`, and its upgrade, for tasks.

use std::sync::Arc;

use aqs_locks::{ArcUpgradableReadFuture, RwLock, RwLockExt, UpgradableGuardExt};
use aqs_locks::{RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard};
use aqs_tests::watchdog;

use crate::subjects::{Task, each, rw_locks};

#[test]
fn upgradable_readers_go_on_one_at_a_time_beside_readers() {
    each(rw_locks(), |lock| {
        let writing = lock.write();
        let reader = Task::queued(lock.read_async());
        let [first, second] = [(); 2].map(|()| Task::queued(lock.upgradable_read_async()));
        drop(writing);
        let (_reading, first) = (reader.finish_at_once(), first.finish_at_once());
        assert!(!second.is_woken() && lock.try_write().is_none());
        drop(first);
        drop(second.finish_at_once());
    });
}

#[test]
fn readers_pass_a_waiting_upgradable_reader_unless_the_lock_is_fair() {
    each(rw_locks(), |lock| {
        let writing = lock.write();
        let waiter = Task::queued(lock.upgradable_read_async());
        let reader = Task::queued(lock.read_async());
        let upgradable = RwLockWriteGuard::downgrade_to_upgradable(writing);
        assert_eq!((waiter.is_woken(), reader.is_woken()), (false, !lock.is_fair()));
        drop(upgradable);
        drop((waiter.finish_at_once(), reader.finish_at_once()));
    });
}

#[test]
fn a_new_upgradable_reader_waits_behind_a_writer() {
    each(rw_locks(), |lock| {
        let reading = lock.read();
        let writer = Task::queued(lock.write_async());
        let waiter = Task::queued(lock.upgradable_read_async());
        drop(reading);
        *writer.finish_at_once() = 7;
        assert_eq!(*waiter.finish_at_once(), 7);
    });
}

#[test]
fn an_upgrade_waits_for_the_last_reader_ahead_of_writers_and_new_readers() {
    each(rw_locks(), |lock| {
        let (first, last, upgradable) = (lock.read(), lock.read(), lock.upgradable_read());
        let writer = Task::queued(lock.write_async());
        let upgrade = Task::queued(upgradable.upgrade_async());
        let reader = Task::queued(lock.read_async());
        drop(first);
        assert!(!upgrade.is_woken());
        drop(last);
        let mut writing = upgrade.finish_at_once();
        assert!(!writer.is_woken() && !reader.is_woken());
        *writing = 3;
        drop(writing);
        *writer.finish_at_once() *= 2;
        assert_eq!(*reader.finish_at_once(), 6);
    });
}

#[test]
fn an_upgrade_with_no_readers_is_ready_at_once_whoever_is_queued() {
    each(rw_locks(), |lock| {
        let upgradable = lock.upgradable_read();
        let writer = Task::queued(lock.write_async());
        *Task::new(Upgradable::upgrade_async(upgradable)).poll().unwrap() = 7;
        assert_eq!(*writer.finish_at_once(), 7);
    });
}

#[test]
fn an_upgrade_that_is_dropped_at_any_point_releases_its_hold() {
    each(rw_locks(), |lock| {
        for (is_polled, is_woken) in [(false, false), (true, false), (true, true)] {
            let mut reading = Some(lock.read());
            let mut upgrade = Task::new(lock.upgradable_read().upgrade_async());
            let next = Task::queued(lock.upgradable_read_async());
            assert!(!is_polled || upgrade.poll().is_none());
            drop(reading.take_if(|_| is_woken));
            assert_eq!((upgrade.is_woken(), next.is_woken()), (is_woken, false));
            drop(upgrade);
            drop((next.finish_at_once(), reading));
            lock.subject.assert_idle();
        }
    });
}

#[test]
fn the_owning_futures_keep_their_lock_alive_and_then_free_it() {
    for finishes in [false, true] {
        let lock: Arc<RwLock<[u8]>> = Arc::new(RwLock::new([1, 2]));
        let (weak, writing) = (Arc::downgrade(&lock), lock.write_arc());
        let waiter = Task::queued(ArcUpgradableReadFuture::from(lock));
        let reading = aqs_locks::lock_api::ArcRwLockWriteGuard::downgrade(writing);
        let upgrade = Task::queued(waiter.finish_at_once().upgrade_async());
        drop(reading);
        if finishes {
            assert_eq!(*upgrade.finish_at_once(), [1, 2]);
        } else {
            drop(upgrade);
        }
        assert_eq!(weak.strong_count(), 0);
    }
}

#[test]
#[expect(clippy::await_holding_lock, reason = "these guards are made to be held across an await")]
fn no_update_is_lost_between_a_read_and_its_upgrade() {
    const TASKS: usize = 8;
    const ROUNDS: usize = 200;
    let lock = Arc::new(RwLock::new(0));
    let add = async |lock: Arc<RwLock<usize>>| {
        for _ in 0..ROUNDS {
            let upgradable = lock.upgradable_read_arc_async().await;
            let before = *upgradable;
            tokio::task::yield_now().await;
            *upgradable.upgrade_async().await = before + 1;
            let reading = lock.read_async().await;
            tokio::task::yield_now().await;
            drop(reading);
            *lock.write_async().await += 1;
        }
    };
    let total = watchdog(move || {
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let tasks = (0..TASKS).map(|_| add(Arc::clone(&lock)));
            tokio::task::JoinSet::from_iter(tasks).join_all().await;
        });
        *lock.read()
    });
    assert_eq!(total, 2 * TASKS * ROUNDS);
}
