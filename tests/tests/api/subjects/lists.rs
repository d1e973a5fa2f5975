//! Fresh subjects: by type, and by the trait that they share.

use std::sync::Arc;

use aqs_locks::raw::{RawMutex, RawReentrantLock, RawReentrantReadWriteLock, RawRwLock};
use aqs_locks::{Mutex, ReentrantLock, ReentrantReadWriteLock, RwLock, Semaphore, StampedLock};

use super::Policy::{self, Barging, Fair, Unbounded, WriterPreferring};
use super::{
    Async, Custom, Form, Lock, Monitor, ReadWrite, Reentrant, ReentrantReadWrite, Subject,
};

/// Far more reads in a row than it takes to turn the reader bias on.
const STREAK: usize = 2000;

macro_rules! subjects {
    ($($policy:ident: $lock:expr),* $(,)?) => {
        vec![$(Subject::new(stringify!($lock), $policy, $lock)),*]
    };
}

/// Joins lists of different types into one list of trait objects.
macro_rules! join {
    ($($list:expr),*) => {{
        let mut all = Vec::new();
        $(all.extend($list.into_iter().map(|subject| subject.with(subject.lock as _)));)*
        all
    }};
}

pub fn reentrant_locks() -> Vec<Subject<ReentrantLock<i32>>> {
    subjects![Barging: ReentrantLock::new(0), Fair: ReentrantLock::fair(0)]
}

pub fn raw_reentrant_locks() -> Vec<Subject<RawReentrantLock>> {
    subjects![Barging: RawReentrantLock::new(), Fair: RawReentrantLock::fair()]
}

pub fn data_read_write_locks() -> Vec<Subject<ReentrantReadWriteLock<i32>>> {
    with_and_without_bias(|| {
        subjects![
            Barging: ReentrantReadWriteLock::new(0),
            Fair: ReentrantReadWriteLock::fair(0),
            WriterPreferring: ReentrantReadWriteLock::writer_preferring(0),
        ]
    })
}

pub fn raw_read_write_locks() -> Vec<Subject<RawReentrantReadWriteLock>> {
    with_and_without_bias(|| {
        subjects![
            Barging: RawReentrantReadWriteLock::new(),
            Fair: RawReentrantReadWriteLock::fair(),
            WriterPreferring: RawReentrantReadWriteLock::writer_preferring(),
        ]
    })
}

fn with_and_without_bias<L: ReadWrite>(list: fn() -> Vec<Subject<L>>) -> Vec<Subject<L>> {
    let biased = list().into_iter().map(|lock| {
        (0..STREAK).for_each(|_| drop(lock.shared(Form::Plain)));
        lock.named("biased")
    });
    biased.chain(list()).collect()
}

/// Each has two permits, and as a [`Lock`] takes both.
pub fn semaphores() -> Vec<Subject<Semaphore>> {
    subjects![Unbounded: Semaphore::new(2), Fair: Semaphore::fair(2)]
}

pub fn customs() -> Vec<Subject<Custom>> {
    subjects![Barging: Custom::default(), Fair: Custom::fair()]
}

pub fn mutexes() -> Vec<Subject<Mutex<i32>>> {
    of_lock_api(subjects![Barging: Mutex::new(0), Fair: Mutex::from_raw(RawMutex::fair(), 0)])
}

pub fn rw_locks() -> Vec<Subject<RwLock<i32>>> {
    of_lock_api(subjects![Barging: RwLock::new(0), Fair: RwLock::from_raw(RawRwLock::fair(), 0)])
}

fn arc_mutexes() -> Vec<Subject<Arc<Mutex<i32>>>> {
    of_lock_api(subjects![Barging: Arc::new(Mutex::new(0))])
}

fn arc_rw_locks() -> Vec<Subject<Arc<RwLock<i32>>>> {
    of_lock_api(subjects![Barging: Arc::new(RwLock::new(0))])
}

fn of_lock_api<L>(list: Vec<Subject<L>>) -> Vec<Subject<L>> {
    list.into_iter().map(|subject| Subject { heeds_interrupts: false, ..subject }).collect()
}

pub fn stamped_locks() -> Vec<Subject<StampedLock>> {
    subjects![Barging: StampedLock::new()]
}

pub fn reentrant_read_write() -> Vec<Subject<dyn ReentrantReadWrite>> {
    join![data_read_write_locks(), raw_read_write_locks()]
}

pub fn reentrant() -> Vec<Subject<dyn Reentrant>> {
    join![reentrant_locks(), raw_reentrant_locks(), reentrant_read_write()]
}

pub fn read_write() -> Vec<Subject<dyn ReadWrite>> {
    join![reentrant_read_write(), stamped_locks(), rw_locks(), arc_rw_locks(), customs()]
}

pub fn monitors() -> Vec<Subject<dyn Monitor>> {
    join![reentrant(), mutexes(), arc_mutexes(), rw_locks(), arc_rw_locks(), customs()]
}

pub fn asynchronous() -> Vec<Subject<dyn Async>> {
    join![semaphores(), mutexes(), rw_locks(), customs()]
}

pub fn locks() -> Vec<Subject<dyn Lock>> {
    join![monitors(), stamped_locks(), semaphores()]
}

pub fn only<L: ?Sized>(policies: &[Policy], mut list: Vec<Subject<L>>) -> Vec<Subject<L>> {
    list.retain(|subject| policies.contains(&subject.policy));
    list
}
