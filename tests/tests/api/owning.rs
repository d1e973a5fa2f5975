//! Permits that are split and merged, and the guards and futures that own an `Arc`.

use std::fmt::Display;
use std::sync::Arc;

use aqs_conditions::Condition;
use aqs_locks::lock_api::{ArcMutexGuard, ArcRwLockReadGuard, ArcRwLockWriteGuard};
use aqs_locks::raw::{RawMutex, RawRwLock};
use aqs_locks::{ArcLockFuture, ArcPermit, ArcReadFuture, ArcWriteFuture, Permit, Semaphore};
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt};
use aqs_tests::{assert_misuse, panic_of, watchdog};
use futures_executor::block_on;

use crate::subjects::Task;

#[test]
fn split_and_merge_move_permits_and_make_none() {
    let semaphore = Arc::new(Semaphore::new(10));
    let mut borrowed: Permit<'_> = semaphore.acquire(5);
    let mut owned: ArcPermit = semaphore.try_acquire_arc(5).unwrap();
    assert!(borrowed.split(6).is_none() && owned.split(6).is_none());
    let (two, all) = (borrowed.split(2).unwrap(), owned.split(5).unwrap());
    assert_eq!([borrowed.count(), two.count(), owned.count(), all.count()], [3, 2, 0, 5]);
    assert!(std::ptr::eq(two.semaphore(), &*semaphore) && Arc::ptr_eq(all.semaphore(), &semaphore));

    borrowed.merge(two);
    owned.merge(all);
    assert_eq!((borrowed.count(), owned.count(), semaphore.available_permits()), (5, 5, 0));
    drop(borrowed.split(1));
    assert_eq!(semaphore.available_permits(), 1);
    drop((borrowed, owned));
    assert_eq!((semaphore.available_permits(), Arc::strong_count(&semaphore)), (10, 1));
}

#[test]
fn merging_the_permits_of_two_semaphores_panics_and_loses_none() {
    let [ours, theirs] = [3, 3].map(Semaphore::new).map(Arc::new);
    let (mut borrowed, mut owned) = (ours.acquire(1), ours.acquire_arc(1).unwrap());
    assert_misuse("different semaphores", "merge only", || borrowed.merge(theirs.acquire(2)));
    let other = theirs.acquire_arc(2).unwrap();
    assert_misuse("different semaphores", "merge only", || owned.merge(other));
    assert_eq!((borrowed.count(), owned.count(), theirs.available_permits()), (1, 1, 3));
    drop((borrowed, owned));
    assert_eq!(ours.available_permits(), 3);
}

#[test]
fn a_forgotten_permit_lets_go_of_its_arc() {
    let semaphore = Arc::new(Semaphore::new(3));
    semaphore.acquire_arc(2).unwrap().forget();
    assert_eq!((semaphore.available_permits(), Arc::strong_count(&semaphore)), (1, 1));
}

/// `hold` blocks the futures that `start` makes. They are left with the only `Arc`s.
fn outlives_its_maker<L, G, F: Future + Send + 'static>(
    lock: L,
    hold: fn(&Arc<L>) -> G,
    start: fn(&Arc<L>) -> F,
) {
    let lock = Arc::new(lock);
    let (held, weak) = (hold(&lock), Arc::downgrade(&lock));
    let (mut first, last) = (Task::queued(start(&lock)), Task::queued(start(&lock)));
    drop((lock, held));
    assert!(first.is_woken());
    drop(first.poll().unwrap());
    assert_eq!(weak.strong_count(), 1, "a future that has finished keeps nothing");
    drop(last);
    assert_eq!(weak.strong_count(), 0);
    assert!(panic_of(|| first.poll()).message.contains("polled after it finished"));
}

#[test]
fn a_queued_future_keeps_its_lock_alive_until_it_has_left_the_queue() {
    outlives_its_maker(Semaphore::new(1), |it| it.acquire_arc(1), |it| it.acquire_arc_async(1));
    outlives_its_maker(Mutex::new(0), Mutex::lock_arc, Mutex::lock_arc_async);
    outlives_its_maker(RwLock::new(0), RwLock::write_arc, RwLock::read_arc_async);
    outlives_its_maker(RwLock::new(0), RwLock::read_arc, RwLock::write_arc_async);
}

#[test]
fn a_wait_that_is_dropped_lets_go_of_its_guards_arc() {
    let (mutex, lock, changed) =
        (Arc::new(Mutex::new(0)), Arc::new(RwLock::new(0)), Condition::new());
    let (weak_mutex, weak_lock) = (Arc::downgrade(&mutex), Arc::downgrade(&lock));
    let signalled = Task::queued(changed.wait_async(mutex.lock_arc()));
    assert!(changed.signal(&mutex.lock()));
    let listed = Task::queued(changed.wait_async(lock.write_arc()));
    drop((mutex, lock, listed, signalled));
    assert_eq!((weak_mutex.strong_count(), weak_lock.strong_count()), (0, 0));
}

#[test]
fn the_futures_take_data_that_is_not_sized() {
    let mutex: Arc<Mutex<dyn Display>> = Arc::new(Mutex::new(1));
    assert_eq!(block_on(ArcLockFuture::from(mutex)).to_string(), "1");
    let lock: Arc<RwLock<[u8]>> = Arc::new(RwLock::new([1, 2]));
    block_on(ArcWriteFuture::from(Arc::clone(&lock))).reverse();
    assert_eq!(*block_on(ArcReadFuture::from(lock)), [2, 1]);
}

#[test]
fn futures_and_guards_move_into_spawned_tasks() {
    type Job = Box<dyn Fn() -> i32 + Send>;
    let tasks = async {
        let (semaphore, lock) = (Arc::new(Semaphore::new(1)), Arc::new(RwLock::new(1)));
        let permit: ArcPermit = tokio::spawn(semaphore.acquire_arc_async(1)).await?.unwrap();
        let mut writing: ArcRwLockWriteGuard<RawRwLock, i32> =
            tokio::spawn(lock.write_arc_async()).await?;
        let reading = tokio::spawn(lock.read_arc_async());
        tokio::spawn(async move { *writing += permit.count() as i32 });
        let reading: ArcRwLockReadGuard<RawRwLock, i32> = reading.await?;
        assert_eq!(*reading, 2);

        // A trait object has a lifetime, which a spawned future must be `Send` for whatever it is.
        let (jobs, posted) = (Arc::new(Mutex::new(None::<Job>)), Arc::new(Condition::new()));
        let mut slot: ArcMutexGuard<RawMutex, _> = tokio::spawn(jobs.lock_arc_async()).await?;
        let wake = Arc::clone(&posted);
        let worker = tokio::spawn(async move {
            drop(jobs.lock_arc_async().await);
            let slot = jobs.lock_async().await;
            let mut slot = posted.wait_while_async(slot, |slot| slot.is_none()).await;
            slot.take().map(|job| job())
        });
        *slot = Some(Box::new(|| 7));
        drop(slot);
        wake.notify_one();
        worker.await
    };
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    assert_eq!(watchdog(move || runtime.block_on(tasks)).unwrap(), Some(7));
}
