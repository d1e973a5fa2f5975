//! The async forms, polled by hand.

use std::thread;
use std::time::Duration;

use aqs_core::{Interrupter, QueuedSynchronizer};
use aqs_locks::RwLockExt;
use aqs_tests::assert_stays;

use crate::subjects::Form::{self, Plain, Try};
use crate::subjects::{Policy, Task, asynchronous, customs, each, rw_locks};

#[test]
fn a_future_does_nothing_until_it_is_polled() {
    each(asynchronous(), |lock| {
        let mut task = lock.task();
        assert!(lock.is_idle());
        let hold = task.poll().unwrap();
        assert!(!lock.is_idle());
        drop(hold);
        assert!(lock.is_idle());
    });
}

#[test]
fn a_waiting_task_is_woken_by_the_release_and_not_before() {
    each(asynchronous(), |lock| {
        let holder = lock.writer();
        let task = lock.task().waiting();
        assert_stays(|| !task.is_woken() && lock.queued() == 1);
        holder.release();
        drop(task.finish());
        assert!(lock.is_idle());
    });
}

#[test]
fn tasks_and_threads_are_served_in_the_order_of_one_queue() {
    each(asynchronous(), |lock| {
        let holder = lock.writer();
        let first = lock.task().waiting();
        let second = lock.queue_writer(Plain);
        let third = lock.task().waiting();
        assert_eq!(lock.queued(), 3);
        holder.release();
        let third = third.waiting();
        drop(first.finish());
        second.granted().release();
        third.finish();
    });
}

#[test]
fn polling_again_keeps_the_place_and_changes_the_waker() {
    each(asynchronous(), |lock| {
        let holder = lock.writer();
        let [first, second] = [(); 2].map(|()| lock.task().waiting());
        let [second, first] = [second, first].map(Task::waiting);
        assert_eq!(lock.queued(), 2);
        holder.release();
        drop(first.finish());
        second.finish();
    });
}

#[test]
fn dropping_a_future_at_any_place_in_the_queue_cancels_it() {
    each(asynchronous(), |lock| {
        for (place, after_the_release) in [(0, false), (0, true), (1, false), (1, true), (2, false)]
        {
            let holder = lock.writer();
            let mut tasks = Vec::from([(); 3].map(|()| lock.task().waiting()));
            if after_the_release {
                holder.release();
            }
            tasks.remove(place);
            assert_eq!(lock.queued(), 2);
            drop(holder);
            tasks.into_iter().for_each(|task| drop(task.finish()));
            assert!(lock.is_idle());
        }
    });
}

#[test]
fn a_future_ignores_an_interrupt_and_leaves_it_pending() {
    each(asynchronous(), |lock| {
        let holder = lock.writer();
        Interrupter::current().interrupt();
        let task = lock.task().waiting();
        holder.release();
        task.finish();
        assert!(Interrupter::clear());
    });
}

#[test]
fn a_woken_task_is_passed_as_the_policy_says() {
    each(asynchronous(), |lock| {
        let holder = lock.writer();
        let task = lock.task().waiting();
        holder.release();
        let barges = lock.policy != Policy::Fair;
        assert!(lock.exclusive(Try).is_ok());
        assert_eq!(lock.exclusive(Form::ZERO).is_ok(), barges);
        assert_eq!(lock.task().poll().is_some(), barges);
        task.finish();
    });
}

#[test]
fn barging_past_a_starving_task_stops_unless_it_is_unbounded() {
    each(asynchronous(), |lock| {
        let mut hold = lock.exclusive(Plain);
        let mut task = lock.task().waiting();
        for _ in 0..2 {
            thread::sleep(Duration::from_millis(2));
            drop(hold);
            hold = lock.exclusive(Try);
            task = task.waiting();
        }
        drop(hold);
        assert_eq!(lock.exclusive(Form::ZERO).is_ok(), lock.policy == Policy::Unbounded);
        assert!(lock.exclusive(Try).is_ok());
        drop(task.finish());
        assert!(lock.is_idle());
    });
}

#[test]
fn reading_tasks_share_and_wait_behind_a_writing_task() {
    each(rw_locks(), |lock| {
        let lock = *lock;
        let reading = [(); 2].map(|()| Task::new(lock.read_async()).poll().unwrap());
        let writer = Task::new(lock.write_async()).waiting();
        let readers = [(); 2].map(|()| Task::new(lock.read_async()).waiting());
        drop(reading);
        *writer.finish() = 7;
        assert_eq!(readers.map(Task::finish).map(|guard| *guard), [7, 7]);
    });
}

#[test]
fn queued_threads_leaves_tasks_out() {
    each(customs(), |lock| {
        let (holder, custom) = (lock.writer(), *lock);
        let task = Task::new(custom.acquire_shared_async(())).waiting();
        let thread = lock.queue_reader(Plain);
        assert_eq!(lock.aqs().queue_length(), 2);
        assert_eq!(lock.aqs().queued_threads(), [thread.actor.id]);
        holder.release();
        task.finish();
        thread.granted();
    });
}
