//! A read or a write, whatever the lock.

use std::cell::RefCell;
use std::ops::Deref;
use std::sync;

use aqs_locks::{ReentrantLock, ReentrantReadWriteLock};
use crossbeam_utils::sync::ShardedLock;
use parking_lot::lock_api;

pub trait Write<T>: Sync {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R;
}

pub trait RwLock<T>: Write<T> {
    fn new(data: T) -> Self;
    fn read(&self) -> impl Deref<Target = T>;
}

impl<T: Send, Raw: lock_api::RawMutex + Sync> Write<T> for lock_api::Mutex<Raw, T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.lock())
    }
}

impl<T: Send> Write<T> for ReentrantLock<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.lock().borrow_mut())
    }
}

impl<T: Send> Write<T> for sync::Mutex<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.lock().unwrap())
    }
}

impl<T: Send> Write<T> for parking_lot::ReentrantMutex<RefCell<T>> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.lock().borrow_mut())
    }
}

impl<T: Send> Write<T> for usync::Mutex<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.lock())
    }
}

impl<T: Send + Sync, Raw: lock_api::RawRwLock + Sync> Write<T> for lock_api::RwLock<Raw, T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.write())
    }
}

impl<T: Send + Sync, Raw: lock_api::RawRwLock + Sync> RwLock<T> for lock_api::RwLock<Raw, T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn read(&self) -> impl Deref<Target = T> {
        self.read()
    }
}

impl<T: Send + Sync> Write<T> for ReentrantReadWriteLock<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.write().borrow_mut())
    }
}

impl<T: Send + Sync> RwLock<T> for ReentrantReadWriteLock<T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn read(&self) -> impl Deref<Target = T> {
        self.read()
    }
}

impl<T: Send + Sync> Write<T> for sync::RwLock<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.write().unwrap())
    }
}

impl<T: Send + Sync> RwLock<T> for sync::RwLock<T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn read(&self) -> impl Deref<Target = T> {
        self.read().unwrap()
    }
}

impl<T: Send + Sync> Write<T> for usync::RwLock<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.write())
    }
}

impl<T: Send + Sync> RwLock<T> for usync::RwLock<T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn read(&self) -> impl Deref<Target = T> {
        self.read()
    }
}

impl<T: Send + Sync> Write<T> for ShardedLock<T> {
    fn write<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.write().unwrap())
    }
}

impl<T: Send + Sync> RwLock<T> for ShardedLock<T> {
    fn new(data: T) -> Self {
        Self::new(data)
    }

    fn read(&self) -> impl Deref<Target = T> {
        self.read().unwrap()
    }
}
