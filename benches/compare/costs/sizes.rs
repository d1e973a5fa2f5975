//! The size of each type.

use aqs_conditions::{Condition, CyclicBarrier};
use aqs_core::Aqs;
use aqs_locks::{
    CountDownLatch, Mutex, ReentrantLock, ReentrantReadWriteLock, RwLock, Semaphore, StampedLock,
};

use crate::text::table;

pub fn measure() -> String {
    let sizes = [
        ("Aqs", size_of::<Aqs>()),
        ("ReentrantLock", size_of::<ReentrantLock<()>>()),
        ("ReentrantReadWriteLock", size_of::<ReentrantReadWriteLock<()>>()),
        ("Mutex", size_of::<Mutex<()>>()),
        ("RwLock", size_of::<RwLock<()>>()),
        ("StampedLock", size_of::<StampedLock>()),
        ("Semaphore", size_of::<Semaphore>()),
        ("CountDownLatch", size_of::<CountDownLatch>()),
        ("Condition", size_of::<Condition>()),
        ("CyclicBarrier", size_of::<CyclicBarrier>()),
    ];
    let rows = sizes.map(|(name, bytes)| vec![format!("`{name}`"), bytes.to_string()]);
    table("Sizes", "Without the data that a lock holds.", &["Type", "Bytes"], rows.into())
}
