use aqs_core::{ExclusiveGuard, QueuedSynchronizer, RawExclusive};
use aqs_locks::raw::{RawMutex, RawReentrantLock};
use aqs_locks::{Mutex, ReentrantLock};

fn through_a_guard(guard: &impl ExclusiveGuard) {
    guard.synchronizer().aqs().set_state(0);
}

fn through_a_raw_mutex(raw: &RawMutex) {
    raw.synchronizer().aqs().set_state(0);
}

fn through_lock_api(mutex: &Mutex<i32>) -> &RawMutex {
    mutex.raw()
}

fn through_a_field(lock: &ReentrantLock<i32>) {
    lock.strategy.aqs().set_state(0);
}

fn through_a_held(lock: &RawReentrantLock) {
    lock.held().unwrap().synchronizer.aqs().set_state(0);
}

fn through_a_supertrait(mutex: &impl aqs_locks::MutexExt<i32>) {
    mutex.aqs(Default::default()).set_state(0);
}

fn main() {}
