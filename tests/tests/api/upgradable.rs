//! The upgradable read of a `RwLock`.

use std::time::{Duration, Instant};

use aqs_core::Interrupter;
use aqs_locks::{RwLock, RwLockExt, RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard};
use aqs_tests::assert_stays;

use crate::subjects::Form::{self, Plain};
use crate::subjects::{Case, Task, Waiter, each, rw_locks};

const BRIEF: Duration = Duration::from_millis(2);

#[track_caller]
fn queue_upgradable(lock: Case<RwLock<u64>>) -> Waiter {
    Waiter::new(|| lock.queued(), move || Ok(lock.upgradable_read()))
}

#[test]
fn an_upgradable_hold_admits_readers_and_nobody_else() {
    each(rw_locks(), |lock| {
        let (_before, _upgradable) = (lock.read(), lock.try_upgradable_read().unwrap());
        assert!(lock.admits_reader(Plain) && lock.is_locked() && !lock.is_locked_exclusive());
        assert!(lock.try_upgradable_read().is_none() && lock.try_write().is_none());
    });
}

#[test]
fn upgradable_readers_go_on_one_at_a_time_in_order() {
    each(rw_locks(), |lock| {
        let writing = lock.write();
        let (first, second) = (queue_upgradable(lock), queue_upgradable(lock));
        assert_eq!(lock.queued_readers(), [first.actor.id, second.actor.id]);
        drop(writing);
        let first = first.granted();
        assert_stays(|| lock.queued() == 1);
        let _reader_stays = lock.try_read().unwrap();
        first.release();
        second.granted();
    });
}

#[test]
fn readers_pass_a_waiting_upgradable_reader_unless_the_lock_is_fair() {
    each(rw_locks(), |lock| {
        let writing = lock.write();
        let waiter = queue_upgradable(lock);
        let reader = Task::queued(lock.read_async());
        let upgradable = RwLockWriteGuard::downgrade_to_upgradable(writing);
        assert_eq!(reader.is_woken(), !lock.is_fair());
        drop(reader);
        // Long enough for the waiter to starve, which must not keep readers out.
        for _ in 0..3 {
            assert_stays(|| lock.admits_reader(Form::BRIEFLY) != lock.is_fair());
        }
        drop(upgradable);
        waiter.granted();
    });
}

#[test]
fn an_upgrade_waits_for_the_readers_ahead_of_writers_and_new_readers() {
    each(rw_locks(), |lock| {
        let (reading, upgradable) = (lock.read(), lock.upgradable_read());
        let writer = lock.queue_writer(Plain);
        let upgrader = Waiter::new(|| lock.queued(), move || Ok(Upgradable::upgrade(upgradable)));
        assert_eq!(lock.queued_writers(), [upgrader.actor.id, writer.actor.id]);
        assert!(!lock.admits_reader(Form::BRIEFLY));
        drop(reading);
        let upgrader = upgrader.granted();
        assert_stays(|| lock.is_locked_exclusive() && lock.queued() == 1);
        upgrader.release();
        writer.granted();
    });
}

#[test]
fn an_upgrade_with_no_readers_passes_the_queue() {
    each(rw_locks(), |lock| {
        let upgradable = lock.upgradable_read();
        let writer = Task::queued(lock.write_async());
        let writing = Upgradable::try_upgrade(upgradable).unwrap();
        let writing = Upgradable::upgrade(RwLockWriteGuard::downgrade_to_upgradable(writing));
        let upgradable = RwLockWriteGuard::downgrade_to_upgradable(writing);
        *Upgradable::try_upgrade_for(upgradable, Duration::ZERO).unwrap() = 7;
        assert_eq!(*writer.finish(), 7);
    });
}

#[test]
fn the_timed_forms_fail_no_sooner_than_their_time_and_keep_the_hold() {
    each(rw_locks(), |lock| {
        let (reading, upgradable) = (lock.read(), lock.upgradable_read());
        Interrupter::current().interrupt();
        let start = Instant::now();
        assert!(lock.try_upgradable_read_for(BRIEF).is_none());
        assert!(lock.try_upgradable_read_until(Instant::now() + BRIEF).is_none());
        let upgradable = Upgradable::try_upgrade(upgradable).unwrap_err();
        let upgradable = Upgradable::try_upgrade_for(upgradable, BRIEF).unwrap_err();
        let upgradable =
            Upgradable::try_upgrade_until(upgradable, Instant::now() + BRIEF).unwrap_err();
        assert!(start.elapsed() >= 4 * BRIEF && Interrupter::clear());
        assert!(lock.admits_reader(Form::ZERO) && lock.try_upgradable_read().is_none());
        drop((reading, upgradable));
        lock.subject.assert_idle();
    });
}

#[test]
fn a_downgrade_to_a_read_hold_admits_the_next_upgradable_reader_and_no_writer() {
    each(rw_locks(), |lock| {
        let upgradable = lock.upgradable_read();
        let (next, writer) = (queue_upgradable(lock), lock.queue_writer(Plain));
        let reading = Upgradable::downgrade(upgradable);
        next.granted().release();
        assert_stays(|| lock.queued() == 1);
        drop(reading);
        writer.granted();
    });
}
