#![deny(unused_must_use)]

use aqs_locks::{ReentrantLock, ReentrantReadWriteLock, Semaphore, StampedLock};

fn main() {
    ReentrantLock::new(0).lock();
    ReentrantReadWriteLock::new(0).read();
    ReentrantReadWriteLock::new(0).write();
    Semaphore::new(1).acquire(1);
    Semaphore::new(1).acquire_async(1);
    StampedLock::new().write();
}
