//! A semaphore that counts events. std and parking_lot have none, so theirs is the usual one on a mutex
//! and a condition variable.

use super::{Guard, Lend, Locks, Mutex};

pub trait Semaphore: Sync {
    fn empty() -> Self;
    /// Waits for a permit, and keeps it.
    fn wait(&self);
    fn post(&self);
}

impl Semaphore for aqs_locks::Semaphore {
    fn empty() -> Self {
        Self::new(0)
    }

    fn wait(&self) {
        self.acquire(1).forget();
    }

    fn post(&self) {
        self.release(1);
    }
}

pub struct OnCondvar<L: Locks> {
    permits: L::Mutex<usize>,
    posted: L::Condvar,
}

impl<L: Locks> Semaphore for OnCondvar<L> {
    fn empty() -> Self {
        Self { permits: Mutex::new(0), posted: L::Condvar::default() }
    }

    fn wait(&self) {
        *self.permits.lock().wait_while(&self.posted, |&permits| permits == 0).data() -= 1;
    }

    fn post(&self) {
        let mut guard = self.permits.lock();
        *guard.data() += 1;
        guard.unlock_and_notify_one(&self.posted);
    }
}
