//! The signatures that programs from tokio, parking_lot and Java are written against, by the paths
//! that a user has. The compiler makes these checks, and the other modules check what the calls do.

use std::sync::Arc;
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::Aqs;
use aqs_locks::lock_api::{self, ArcMutexGuard, ArcRwLockReadGuard, ArcRwLockWriteGuard};
use aqs_locks::raw::{RawMutex, RawRwLock};
use aqs_locks::*;
use static_assertions::assert_impl_all;

type Fallible<T> = Result<T, SyncError>;

fn is<T>(_: T) {}

fn gives<T>(_: impl Future<Output = T> + Send + Sync) {}

fn owns_and_gives<T>(_: impl Future<Output = T> + Send + Sync + 'static) {}

const _: fn(&Arc<Semaphore>, Permit<'_>, ArcPermit) = |semaphore, mut borrowed, mut owned| {
    semaphore.close();
    is::<(bool, SyncError)>((semaphore.is_closed(), SyncError::Closed));
    is::<Fallible<Permit<'_>>>(semaphore.acquire_checked(1));
    gives::<Fallible<Permit<'_>>>(semaphore.acquire_checked_async(1));
    is::<Fallible<ArcPermit>>(semaphore.acquire_arc(1));
    owns_and_gives::<Fallible<ArcPermit>>(semaphore.acquire_arc_async(1));
    is::<Option<ArcPermit>>(semaphore.try_acquire_arc(1));
    is::<(&Semaphore, &Arc<Semaphore>)>((borrowed.semaphore(), owned.semaphore()));
    if let (Some(some), Some(others)) = (borrowed.split(1), owned.split(1)) {
        borrowed.merge(some);
        owned.merge(others);
    }
};

const _: fn(&Condition, &Mutex<u8>, &RwLock<u8>) = |changed, mutex, lock| {
    is::<(bool, usize)>((changed.notify_one(), changed.notify_all()));
    gives::<MutexGuard<'_, u8>>(changed.wait_async(mutex.lock()));
    gives::<RwLockWriteGuard<'_, u8>>(changed.wait_while_async(lock.write(), |it| **it == 0));
    let guard = &mut mutex.lock();
    is::<Fallible<()>>(changed.wait_while_until(guard, Instant::now(), |it| **it == 0));
    is::<Fallible<()>>(changed.wait_while_interruptibly(guard, |it| **it == 0));
    is::<Vec<ThreadId>>(changed.waiting_threads(guard));
};

const _: fn(&Arc<Mutex<u8>>, &Arc<RwLock<u8>>) = |mutex, lock| {
    owns_and_gives::<ArcMutexGuard<RawMutex, u8>>(mutex.lock_arc_async());
    owns_and_gives::<ArcRwLockReadGuard<RawRwLock, u8>>(lock.read_arc_async());
    owns_and_gives::<ArcRwLockWriteGuard<RawRwLock, u8>>(lock.write_arc_async());
    is::<[bool; 2]>([mutex.is_fair(), lock.is_fair()]);
    is::<[Vec<ThreadId>; 2]>([mutex.queued_threads(), lock.queued_threads()]);
    is::<[Vec<ThreadId>; 2]>([lock.queued_writers(), lock.queued_readers()]);
    is::<Option<RwLockUpgradableReadGuard<'_, u8>>>(lock.try_upgradable_read_for(Duration::ZERO));
};

assert_impl_all!(RawMutex: lock_api::RawMutexFair);
assert_impl_all!(RawRwLock: lock_api::RawRwLockUpgradeFair, lock_api::RawRwLockUpgradeDowngrade);

const _: fn(&Arc<ReentrantLock<u8>>, &Arc<ReentrantReadWriteLock<u8>>) = |mutex, lock| {
    is::<[Option<ArcReentrantGuard<u8>>; 2]>([Some(mutex.lock_arc()), mutex.try_lock_arc()]);
    is::<[Option<ArcReadGuard<u8>>; 2]>([Some(lock.read_arc()), lock.try_read_arc()]);
    is::<[Option<ArcWriteGuard<u8>>; 2]>([Some(lock.write_arc()), lock.try_write_arc()]);
    is::<MappedReadGuard<'_, [u8]>>(ReadGuard::map(lock.read(), std::slice::from_ref));
    is::<Result<MappedReadGuard<'_, u8>, _>>(ReadGuard::try_map(lock.read(), |it| Some(it)));
    is::<[Vec<ThreadId>; 2]>([lock.queued_writers(), lock.queued_readers()]);
};

const _: fn(&Aqs, &StampedLock) = |aqs, stamped| {
    is::<[Vec<ThreadId>; 2]>([aqs.exclusive_queued_threads(), aqs.shared_queued_threads()]);
    is::<[bool; 2]>([stamped.try_unlock_read(), stamped.try_unlock_write()]);
};
