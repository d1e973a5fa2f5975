//! A program for each of the five synchronizers that are policies of an arbiter.

use std::thread;
use std::time::Duration;

use aqs_core::{SyncError, Wait, block_on};

use crate::channel::Channel;
use crate::lock_manager::{IS, IX, LockManager, S, SIX, X};
use crate::pool::{Pool, Shed};
use crate::range_lock::{Access, RangeLock};
use crate::single_flight::SingleFlight;
use crate::until;

const BRIEF: Duration = Duration::from_millis(1);

pub fn convert_a_table_lock() {
    const ORDERS: u64 = 1;
    const USERS: u64 = 2;
    let manager = LockManager::default();
    let queued = |count| until(|| manager.0.aqs().queue_length() == count);
    let (mut report, update) = (manager.lock(ORDERS, IS).wait(), manager.lock(ORDERS, IX).wait());
    thread::scope(|scope| {
        scope.spawn(|| drop(manager.lock(ORDERS, X).wait()));
        queued(1);
        assert!(manager.lock(ORDERS, IS).try_now().is_none());
        assert!(manager.lock(USERS, SIX).try_now().is_some());
        println!("a waiter for X holds up later locks on its own table, and on no other");
        scope.spawn(move || {
            queued(2);
            drop(update);
        });
        block_on(LockManager::convert(&mut report, S), Wait::FOREVER).unwrap();
        queued(1);
        println!("a conversion from IS to S goes ahead of that waiter");
        drop(report);
    });
}

pub fn lock_parts_of_a_file() {
    let file = RangeLock::default();
    let read = file.lock(0..=4095, Access::Shared).wait();
    thread::scope(|scope| {
        scope.spawn(|| drop(file.lock(4000..=4999, Access::Exclusive).wait()));
        until(|| file.0.aqs().has_waiters());
        let overlap = file.lock(4500..=4500, Access::Shared).wait_for(BRIEF);
        assert_eq!(overlap.err(), Some(SyncError::TimedOut));
        println!("a reader does not pass the writer that waits for its bytes");
        assert!(file.lock(5000..=u64::MAX, Access::Exclusive).try_now().is_some());
        println!("the rest of the file can be locked meanwhile");
        drop(read);
    });
}

pub fn pass_values_to_a_task() {
    let (channel, mut unsent) = (Channel::new(0), None);
    assert!(channel.send(1, |value| unsent = Some(value)).wait_for(BRIEF).is_err());
    assert_eq!(unsent, Some(1));
    println!("with no receiver, a send times out and returns its value");
    let receive_all = async {
        let mut sum = 0;
        while let Some(value) = channel.receive().await {
            sum += value;
        }
        sum
    };
    thread::scope(|scope| {
        let task = scope.spawn(|| block_on(receive_all, Wait::FOREVER));
        (1..=100).for_each(|value| channel.send(value, drop).wait().unwrap());
        channel.close();
        assert_eq!(task.join().unwrap(), Ok(5050));
    });
    assert_eq!(channel.send(7, drop).wait(), Err(7));
    println!("a task has received 100 values from a thread, and the closed channel refuses more");
}

pub fn shed_load() {
    let pool = Pool::new(vec![Vec::new()], 2, Duration::MAX);
    let request = |name| pool.get().wait().map(|mut log| log.push(name));
    let busy = pool.get().wait().unwrap();
    thread::scope(|scope| {
        let first = scope.spawn(|| request("first"));
        until(|| pool.0.aqs().queue_length() == 1);
        scope.spawn(|| request("second"));
        until(|| pool.0.aqs().queue_length() == 2);
        scope.spawn(|| request("third"));
        assert_eq!(first.join().unwrap(), Err(Shed));
        drop(busy);
    });
    assert_eq!(*pool.get().wait().unwrap(), ["third", "second"]);
    println!("with room for two waiters, the first of three is shed and the third is served first");
}

pub fn fetch_once() {
    let pages = SingleFlight::new();
    let fetch = |caller| {
        pages.join("/index").wait().unwrap_or_else(|leader| {
            leader.finish(&caller);
            caller
        })
    };
    let failing = pages.join("/index").wait().unwrap_err();
    let fetched = thread::scope(|scope| {
        let callers = [1, 2, 3].map(|caller| {
            let thread = scope.spawn(move || fetch(caller));
            until(|| pages.0.aqs().queue_length() == caller);
            thread
        });
        drop(failing);
        callers.map(|caller| caller.join().unwrap())
    });
    assert_eq!(fetched, [1, 1, 1]);
    println!("the leader failed, so the next caller fetched the page for all three");
}
