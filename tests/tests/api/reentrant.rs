//! Ownership and holds: `ReentrantLock`, and the write lock of `ReentrantReadWriteLock`.

use std::sync::Arc;
use std::thread;

use aqs_core::SyncError::{Interrupted, NotHeld};
use aqs_core::{Interrupter, ThreadId};
use aqs_locks::ReentrantLock;
use aqs_tests::{assert_stays, elsewhere, panic_of, wait_until, watchdog};

use crate::subjects::Form::{self, Plain};
use crate::subjects::{Case, reentrant};
use crate::subjects::{Policy, each, each_form, raw_read_write_locks, raw_reentrant_locks};

fn queries(lock: Case) -> (bool, Option<ThreadId>, bool, usize) {
    (lock.is_write_locked(), lock.owner(), lock.is_mine(), lock.holds())
}

#[test]
fn the_queries_tell_the_owner_from_other_threads() {
    each(reentrant(), |lock| {
        let me = Some(ThreadId::current());
        assert_eq!(lock.says_it_is_fair(), lock.policy == Policy::Fair);
        assert_eq!(queries(lock), (false, None, false, 0));
        let holds = [lock.exclusive(Plain), lock.exclusive(Plain)];
        assert_eq!(queries(lock), (true, me, true, 2));
        assert_eq!(elsewhere(|| queries(lock)), (true, me, false, 0));
        drop(holds);
        assert_eq!(queries(lock), (false, None, false, 0));
    });
}

#[test]
fn the_owner_gets_another_hold_at_once_whoever_is_queued() {
    each_form(Form::ALL, reentrant, |lock, form| {
        let outer = lock.exclusive(Plain).unwrap();
        let waiter = lock.queue_writer(Plain);
        let inner = lock.exclusive(form).unwrap();
        assert_eq!(lock.holds(), 2);
        drop((outer, inner));
        waiter.granted();
    });
}

#[test]
fn only_the_last_release_lets_a_waiter_in_whatever_their_order() {
    each(reentrant(), |lock| {
        let [first, second, third] = [Plain; 3].map(|form| lock.exclusive(form).unwrap());
        let waiter = lock.queue_writer(Plain);
        drop((first, third));
        assert_stays(|| lock.holds() == 1 && lock.queued() == 1);
        drop(second);
        let next = waiter.granted();
        assert_eq!(next.run(move || queries(lock)), (true, Some(next.id), true, 1));
    });
}

#[test]
fn a_pending_interrupt_stops_even_the_owner_from_adding_a_hold() {
    each_form(Form::FALLIBLE, reentrant, |lock, form| {
        let _outer = lock.exclusive(Plain).unwrap();
        Interrupter::current().interrupt();
        assert_eq!(lock.exclusive(form).err(), Some(Interrupted));
        assert_eq!(lock.holds(), 1);
    });
}

#[test]
fn queued_threads_lists_the_first_in_line_first() {
    each(reentrant(), |lock| {
        let holder = lock.writer();
        assert_eq!(lock.queued_threads(), []);
        let waiters = [Plain; 3].map(|form| lock.queue_writer(form));
        let ids = waiters.each_ref().map(|waiter| waiter.actor.id);
        assert_eq!(lock.queued_threads(), ids);
        holder.release();
        for (served, waiter) in (1..).zip(waiters) {
            let owner = waiter.granted();
            assert_eq!(lock.queued_threads(), ids[served..]);
            owner.release();
        }
    });
}

#[test]
fn a_raw_unlock_without_the_lock_is_not_held_and_changes_nothing() {
    each(raw_reentrant_locks(), |lock| {
        assert_eq!((lock.unlock(), lock.held().err()), (Err(NotHeld), Some(NotHeld)));
        let (holder, waiter) = (lock.writer(), lock.queue_writer(Plain));
        assert_eq!((lock.unlock(), lock.held().err()), (Err(NotHeld), Some(NotHeld)));
        assert_stays(|| lock.owner() == Some(holder.id) && lock.queue_length() == 1);
        holder.release();
        waiter.granted().release();
        assert_eq!(holder.run(move || lock.unlock()), Err(NotHeld));
    });
}

#[test]
fn a_raw_unlock_of_the_wrong_mode_or_thread_is_not_held_and_changes_nothing() {
    each(raw_read_write_locks(), |lock| {
        let both = || (lock.unlock_read(), lock.unlock_write());
        assert_eq!(both(), (Err(NotHeld), Err(NotHeld)));

        lock.read();
        assert_eq!((lock.unlock_write(), lock.held().err()), (Err(NotHeld), Some(NotHeld)));
        assert_eq!(elsewhere(both), (Err(NotHeld), Err(NotHeld)));
        assert_eq!(lock.read_lock_count(), 1);
        assert_eq!((lock.unlock_read(), lock.unlock_read()), (Ok(()), Err(NotHeld)));

        lock.write();
        assert_eq!(lock.unlock_read(), Err(NotHeld));
        assert_eq!(elsewhere(both), (Err(NotHeld), Err(NotHeld)));
        assert_eq!(lock.write_hold_count(), 1);
        assert_eq!((lock.unlock_write(), lock.unlock_write()), (Ok(()), Err(NotHeld)));
        assert!(lock.is_idle());
    });
}

#[test]
fn a_panic_releases_no_raw_hold() {
    each(raw_reentrant_locks(), |lock| {
        panic_of(|| {
            lock.lock();
            panic!("under the lock");
        });
        assert_eq!(lock.hold_count(), 1);
    });
}

#[test]
fn a_bump_lets_every_queued_thread_go_first_unless_the_thread_has_another_hold() {
    for make in [ReentrantLock::new, ReentrantLock::fair] {
        watchdog(move || {
            let lock = Arc::new(make(0));
            let mut guard = lock.lock_arc();
            guard.bump();
            thread::scope(|scope| {
                (0..3).for_each(|_| _ = scope.spawn(|| *lock.lock().borrow_mut() += 1));
                wait_until(|| lock.queue_length() == 3);
                let lent = guard.borrow();
                lock.lock().bump();
                assert_eq!((*lent, lock.queue_length()), (0, 3));
                drop(lent);

                Interrupter::current().interrupt();
                guard.bump();
                assert_eq!((*guard.borrow(), lock.hold_count()), (3, 1));
                assert!(Interrupter::clear());
            });
        });
    }
}
