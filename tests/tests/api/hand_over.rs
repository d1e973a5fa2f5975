//! Fair unlocks of `Mutex` and `RwLock`, and their queries about the queue.

use aqs_locks::{
    MutexGuard, RwLockExt, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard,
};
use aqs_tests::{alongside, wait_until};

use crate::subjects::Form::{self, Plain, Try};
use crate::subjects::{Case, Mode, Task, each, mutexes, plain, rw_locks};

/// Whether a newcomer gets a hold of any kind without waiting.
fn can_be_stolen(lock: Case) -> bool {
    [Try, Form::ZERO].iter().any(|&form| lock.exclusive(form).is_ok() || lock.shared(form).is_ok())
        || lock.task().poll().is_some()
}

#[test]
fn a_fair_unlock_keeps_the_lock_for_the_first_waiter_and_for_that_one_only() {
    each(plain(), |lock| {
        for (held, wanted) in
            [(Mode::Write, Mode::Write), (Mode::Write, Mode::Read), (Mode::Read, Mode::Write)]
        {
            let guard = lock.acquire(held, Plain).unwrap();
            let (first, second) = (Task::queued(lock.acquire_async(wanted)), lock.task().waiting());
            guard.unlock_fair();
            assert!(!can_be_stolen(lock) && !lock.is_free());
            drop(first.finish_at_once());
            assert!(lock.exclusive(Try).is_ok(), "an ordinary unlock hands nothing over");
            drop(second.finish());
            lock.assert_idle();
        }
    });
}

#[test]
fn a_hand_over_goes_on_to_the_next_waiter_or_lapses_when_waiters_give_up() {
    each(plain(), |lock| {
        let guard = lock.guard();
        let [first, second] = [(); 2].map(|()| lock.task().waiting());
        guard.unlock_fair();
        drop(first);
        assert!(second.is_woken() && !can_be_stolen(lock));
        drop(second);
        assert!(lock.is_free() && lock.exclusive(Try).is_ok());
        lock.assert_idle();
    });
}

#[test]
fn a_fair_unlock_with_nobody_waiting_leaves_the_lock_free() {
    each(plain(), |lock| {
        lock.guard().unlock_fair();
        lock.read().unlock_fair();
        lock.assert_idle();
    });
}

#[test]
fn readers_who_unlock_fairly_leave_the_lock_to_the_writer() {
    each(rw_locks(), |lock| {
        let (reads, upgradable) = ([lock.read(), lock.read()], lock.upgradable_read());
        let writer = Task::queued(lock.write_async());
        reads.into_iter().for_each(RwLockReadGuard::unlock_fair);
        RwLockUpgradableReadGuard::unlock_fair(upgradable);
        assert!(lock.try_upgradable_read().is_none() && lock.try_write().is_none());
        drop(writer.finish());
        lock.subject.assert_idle();
    });
}

#[test]
fn bump_lets_a_waiter_have_its_turn() {
    each(mutexes(), |mutex| {
        let mut guard = mutex.lock();
        MutexGuard::bump(&mut guard);
        let bump = move || {
            wait_until(|| mutex.queued() == 1);
            MutexGuard::bump(&mut guard);
            assert_eq!(*guard, 1);
        };
        alongside(bump, || *mutex.lock() += 1);
    });
    each(rw_locks(), |lock| {
        let after_a_writer = |bump: Box<dyn FnOnce() -> u64>| {
            let mut seen = 0;
            let bump = || {
                wait_until(|| lock.queued() == 1);
                seen = bump();
            };
            alongside(bump, || *lock.write() += 1);
            seen
        };
        let mut guard = lock.write();
        let bump = move || (RwLockWriteGuard::bump(&mut guard), *guard).1;
        assert_eq!(after_a_writer(Box::new(bump)), 1);
        let mut guard = lock.read();
        let bump = move || (RwLockReadGuard::bump(&mut guard), *guard).1;
        assert_eq!(after_a_writer(Box::new(bump)), 2);
        let mut guard = lock.upgradable_read();
        let bump = move || (RwLockUpgradableReadGuard::bump(&mut guard), *guard).1;
        assert_eq!(after_a_writer(Box::new(bump)), 3);
    });
}

#[test]
fn a_lock_tells_its_policy_and_its_queued_threads() {
    each(plain(), |lock| {
        assert_eq!(lock.says_it_is_fair(), lock.is_fair());
        let _guard = lock.guard();
        let (first, _task) = (lock.queue_writer(Plain), lock.task().waiting());
        let second = lock.queue_reader(Plain);
        assert_eq!(lock.queued_threads(), [first.actor.id, second.actor.id]);
    });
    each(rw_locks(), |lock| {
        let _guard = lock.write();
        let waiters =
            [lock.queue_reader(Plain), lock.queue_writer(Plain), lock.queue_reader(Plain)];
        let [first, second, third] = waiters.map(|waiter| waiter.actor.id);
        assert_eq!(
            (lock.queued_readers(), lock.queued_writers()),
            (vec![first, third], vec![second])
        );
    });
}
