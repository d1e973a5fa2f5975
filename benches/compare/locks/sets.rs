//! The four sets of locks that the programs run on.

use std::ops::DerefMut;
use std::sync;
use std::time::Duration;

use aqs_conditions::{Condition, ExclusiveGuard};
use aqs_locks::{ReentrantGuard, ReentrantLock, ReentrantReadWriteLock};
use parking_lot::lock_api;

use super::access::RwLock;
use super::semaphore::{OnCondvar, Semaphore};

pub trait Locks {
    type Condvar: Default + Send + Sync;
    type Mutex<T: Send>: Mutex<T, Self::Condvar>;
    type RwLock<T: Send + Sync>: RwLock<T>;
    type Semaphore: Semaphore;
}

pub trait Mutex<T, C>: Send + Sync {
    fn new(data: T) -> Self;
    fn lock(&self) -> impl Guard<T, C>;
}

/// A reentrant guard lends its data as a `RefCell` does, so it cannot simply be `DerefMut`.
pub trait Lend<T> {
    fn data(&mut self) -> impl DerefMut<Target = T>;
}

/// A guard that works with the condition variable `C`.
pub trait Guard<T, C>: Lend<T> + Sized {
    fn wait_while(self, on: &C, must_wait: impl Fn(&T) -> bool) -> Self;
    fn wait_while_for(self, on: &C, timeout: Duration, must_wait: impl Fn(&T) -> bool) -> Self;
    fn unlock_and_notify_one(self, on: &C);
    fn unlock_and_notify_all(self, on: &C);

    /// Ours signals through the guard, as a port from Java would. The peers have no such call.
    fn signal_all_and_unlock(self, on: &C) {
        self.unlock_and_notify_all(on);
    }
}

pub enum Plain {}

impl Locks for Plain {
    type Condvar = Condition;
    type Mutex<T: Send> = aqs_locks::Mutex<T>;
    type RwLock<T: Send + Sync> = aqs_locks::RwLock<T>;
    type Semaphore = aqs_locks::Semaphore;
}

pub enum Reentrant {}

impl Locks for Reentrant {
    type Condvar = Condition;
    type Mutex<T: Send> = ReentrantLock<T>;
    type RwLock<T: Send + Sync> = ReentrantReadWriteLock<T>;
    type Semaphore = aqs_locks::Semaphore;
}

pub enum Std {}

impl Locks for Std {
    type Condvar = sync::Condvar;
    type Mutex<T: Send> = sync::Mutex<T>;
    type RwLock<T: Send + Sync> = sync::RwLock<T>;
    type Semaphore = OnCondvar<Self>;
}

pub enum ParkingLot {}

impl Locks for ParkingLot {
    type Condvar = parking_lot::Condvar;
    type Mutex<T: Send> = parking_lot::Mutex<T>;
    type RwLock<T: Send + Sync> = parking_lot::RwLock<T>;
    type Semaphore = OnCondvar<Self>;
}

impl<T: Send, Raw: lock_api::RawMutex + Send + Sync, C> Mutex<T, C> for lock_api::Mutex<Raw, T>
where
    for<'a> lock_api::MutexGuard<'a, Raw, T>: Guard<T, C>,
{
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn lock(&self) -> impl Guard<T, C> {
        self.lock()
    }
}

impl<T: Send> Mutex<T, Condition> for ReentrantLock<T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn lock(&self) -> impl Guard<T, Condition> {
        self.lock()
    }
}

impl<T: Send> Mutex<T, sync::Condvar> for sync::Mutex<T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn lock(&self) -> impl Guard<T, sync::Condvar> {
        self.lock().unwrap()
    }
}

impl<T, Raw: lock_api::RawMutex> Lend<T> for lock_api::MutexGuard<'_, Raw, T> {
    fn data(&mut self) -> impl DerefMut<Target = T> {
        &mut **self
    }
}

impl<T> Lend<T> for ReentrantGuard<'_, T> {
    fn data(&mut self) -> impl DerefMut<Target = T> {
        self.borrow_mut()
    }
}

impl<T> Lend<T> for sync::MutexGuard<'_, T> {
    fn data(&mut self) -> impl DerefMut<Target = T> {
        &mut **self
    }
}

impl<T, G: Lend<T> + ExclusiveGuard> Guard<T, Condition> for G {
    fn wait_while(mut self, on: &Condition, must_wait: impl Fn(&T) -> bool) -> Self {
        on.wait_while(&mut self, |guard| must_wait(&guard.data()));
        self
    }

    fn wait_while_for(
        mut self,
        on: &Condition,
        timeout: Duration,
        must_wait: impl Fn(&T) -> bool,
    ) -> Self {
        _ = on.wait_while_for(&mut self, timeout, |guard| must_wait(&guard.data()));
        self
    }

    fn unlock_and_notify_one(self, on: &Condition) {
        drop(self);
        on.notify_one();
    }

    fn unlock_and_notify_all(self, on: &Condition) {
        drop(self);
        on.notify_all();
    }

    fn signal_all_and_unlock(self, on: &Condition) {
        on.signal_all(&self);
    }
}

impl<T> Guard<T, sync::Condvar> for sync::MutexGuard<'_, T> {
    fn wait_while(self, on: &sync::Condvar, must_wait: impl Fn(&T) -> bool) -> Self {
        on.wait_while(self, |data| must_wait(data)).unwrap()
    }

    fn wait_while_for(
        self,
        on: &sync::Condvar,
        timeout: Duration,
        must_wait: impl Fn(&T) -> bool,
    ) -> Self {
        on.wait_timeout_while(self, timeout, |data| must_wait(data)).unwrap().0
    }

    fn unlock_and_notify_one(self, on: &sync::Condvar) {
        drop(self);
        on.notify_one();
    }

    fn unlock_and_notify_all(self, on: &sync::Condvar) {
        drop(self);
        on.notify_all();
    }
}

impl<T> Guard<T, parking_lot::Condvar> for parking_lot::MutexGuard<'_, T> {
    fn wait_while(mut self, on: &parking_lot::Condvar, must_wait: impl Fn(&T) -> bool) -> Self {
        on.wait_while(&mut self, |data| must_wait(data));
        self
    }

    fn wait_while_for(
        mut self,
        on: &parking_lot::Condvar,
        timeout: Duration,
        must_wait: impl Fn(&T) -> bool,
    ) -> Self {
        on.wait_while_for(&mut self, |data| must_wait(data), timeout);
        self
    }

    fn unlock_and_notify_one(self, on: &parking_lot::Condvar) {
        drop(self);
        on.notify_one();
    }

    fn unlock_and_notify_all(self, on: &parking_lot::Condvar) {
        drop(self);
        on.notify_all();
    }
}
