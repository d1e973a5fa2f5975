//! Ordinary functions that lock, add 1 or read, and unlock, for `scripts/instructions` to measure.
//! It calls each as many times as its argument says.

use std::cell::RefCell;
use std::hint::black_box;

use aqs_locks::{Mutex, ReentrantLock, ReentrantReadWriteLock, RwLock};

fn mutex(lock: &Mutex<u64>) {
    *lock.lock() += 1;
}

fn read(lock: &RwLock<u64>) -> u64 {
    *lock.read()
}

fn reentrant(lock: &ReentrantLock<u64>) {
    *lock.lock().borrow_mut() += 1;
}

fn reentrant_write(lock: &ReentrantReadWriteLock<u64>) {
    *lock.write().borrow_mut() += 1;
}

fn reentrant_read(lock: &ReentrantReadWriteLock<u64>) -> u64 {
    *lock.read()
}

fn peer_mutex(lock: &parking_lot::Mutex<u64>) {
    *lock.lock() += 1;
}

fn peer_read(lock: &parking_lot::RwLock<u64>) -> u64 {
    *lock.read()
}

fn peer_reentrant(lock: &parking_lot::ReentrantMutex<RefCell<u64>>) {
    *lock.lock().borrow_mut() += 1;
}

/// Hides which function it calls, so that the function stays whole and knows nothing of its lock.
fn call<L: Default, R>(function: fn(&L) -> R, times: u32) {
    let lock = L::default();
    for _ in 0..times {
        black_box(function)(&lock);
    }
}

fn main() {
    let times = std::env::args().nth(1).and_then(|it| it.parse().ok());
    let times = times.expect("the argument is the number of calls");
    call(mutex, times);
    call(read, times);
    call(reentrant, times);
    call(reentrant_write, times);
    call(reentrant_read, times);
    call(peer_mutex, times);
    call(peer_read, times);
    call(peer_reentrant, times);
}
