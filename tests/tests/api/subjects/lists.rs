//! Fresh subjects: by what they can do, and by type.

use std::any::Any;
use std::fmt;
use std::ops::Deref;

use aqs_locks::raw::{RawReentrantLock, RawReentrantReadWriteLock};
use aqs_locks::{Mutex, ReentrantLock, ReentrantReadWriteLock, RwLock, Semaphore, StampedLock};
use aqs_tests::adapters::{Custom, Kind, PERMITS, Policy, Subject, Type, subjects};

/// A fresh subject. It derefs to that, or to its lock if a test needs the lock's own type.
pub struct Case<L: 'static = Subject> {
    pub subject: &'static Subject,
    lock: &'static L,
}

impl<L> Clone for Case<L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Case<L> {}

impl<L> Deref for Case<L> {
    type Target = &'static L;

    fn deref(&self) -> &&'static L {
        &self.lock
    }
}

impl<L> fmt::Debug for Case<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Kind::fmt(self.subject, f)
    }
}

fn cases(wanted: fn(&Kind) -> bool) -> Vec<Case> {
    subjects(wanted).into_iter().map(|subject| Case { subject, lock: subject }).collect()
}

fn typed<L: Any>(of: Type) -> Vec<Case<L>> {
    let case = |subject: &'static Subject| Case { subject, lock: subject.downcast().unwrap() };
    subjects(|kind| kind.of == of).into_iter().map(case).collect()
}

pub fn locks() -> Vec<Case> {
    cases(|_| true)
}

pub fn reentrant() -> Vec<Case> {
    cases(Kind::is_reentrant)
}

pub fn reentrant_read_write() -> Vec<Case> {
    cases(Kind::is_read_write)
}

pub fn read_write() -> Vec<Case> {
    cases(|kind| kind.has_readers() && kind.of != Type::Semaphore)
}

pub fn monitors() -> Vec<Case> {
    cases(Kind::has_conditions)
}

pub fn asynchronous() -> Vec<Case> {
    cases(Kind::has_futures)
}

pub fn plain() -> Vec<Case> {
    cases(Kind::is_plain)
}

pub fn only(policies: &[Policy], mut list: Vec<Case>) -> Vec<Case> {
    list.retain(|lock| policies.contains(&lock.policy));
    list
}

pub fn reentrant_locks() -> Vec<Case<ReentrantLock<u64>>> {
    typed(Type::Reentrant)
}

pub fn raw_reentrant_locks() -> Vec<Case<RawReentrantLock>> {
    typed(Type::RawReentrant)
}

pub fn data_read_write_locks() -> Vec<Case<ReentrantReadWriteLock<u64>>> {
    typed(Type::ReadWrite)
}

pub fn raw_read_write_locks() -> Vec<Case<RawReentrantReadWriteLock>> {
    typed(Type::RawReadWrite)
}

pub fn mutexes() -> Vec<Case<Mutex<u64>>> {
    typed(Type::Mutex)
}

pub fn rw_locks() -> Vec<Case<RwLock<u64>>> {
    typed(Type::RwLock)
}

pub fn stamped_locks() -> Vec<Case<StampedLock>> {
    typed(Type::Stamped)
}

pub fn customs() -> Vec<Case<Custom>> {
    typed(Type::Custom)
}

/// Each is left with two permits.
pub fn semaphores() -> Vec<Case<Semaphore>> {
    let list = typed::<Semaphore>(Type::Semaphore);
    list.iter().for_each(|semaphore| semaphore.reduce_permits(PERMITS - 2));
    list
}
