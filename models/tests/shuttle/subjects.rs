//! Each synchronizer under a random policy, with every way to hold it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_core::QueuedSynchronizer;
use aqs_core::model::switch_point;
use aqs_locks::raw::{RawMutex, RawRwLock};
use aqs_locks::{Mutex, MutexExt, RwLock, RwLockExt, RwLockWriteGuard};
use aqs_locks::{ReadGuard, ReentrantLock, ReentrantReadWriteLock, WriteGuard};
use aqs_locks::{Semaphore, StampedCell, StampedLock};
use aqs_models::strategies::{Permits, Policy, assert_at_rest};
use aqs_models::{A_WHILE, Data, Random};

use crate::actors::{any_of_family, any_wait, await_or_drop};

/// What a thread does while it has a hold.
type Inside<'a> = &'a dyn Fn(&mut Random);

pub trait Subject: Sync {
    /// Tries to take a hold in a random way, checks that it excludes what it should, and ends it.
    fn hold(&self, random: &mut Random, inside: Inside<'_>);

    /// Checks that no hold and no waiter is left.
    fn assert_at_rest(&self);
}

fn read(data: &Data, random: &mut Random, inside: Inside<'_>) -> u32 {
    let value = data.get();
    inside(random);
    assert_eq!(data.get(), value, "a writer got in");
    value
}

fn write(data: &Data, random: &mut Random, inside: Inside<'_>) -> u32 {
    data.bump();
    read(data, random, inside)
}

const PERMITS: usize = 3;

/// A semaphore, and how many of its permits are in use. The checker does not see the count.
struct Counted<S>(S, AtomicUsize);

impl<S> Counted<S> {
    fn occupy(&self, count: usize, random: &mut Random, inside: Inside<'_>) {
        assert!(self.1.fetch_add(count, Relaxed) + count <= PERMITS, "too many permits are out");
        switch_point();
        inside(random);
        self.1.fetch_sub(count, Relaxed);
    }
}

pub fn permits(random: &mut Random) -> Box<dyn Subject> {
    Box::new(Counted(Permits::new(PERMITS as u64, random.pick(&Policy::ALL)), 0.into()))
}

impl Subject for Counted<Permits> {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let (permits, count, wait) = (&self.0, random.pick(&[1, 1, 2, 3]), any_wait(random));
        let acquired = match random.below(6) {
            0 => await_or_drop(random, permits.acquire_async(count)),
            1 => await_or_drop(random, permits.acquire_shared_async(count)),
            2 => permits.acquire_at_front_with(count, wait).ok(),
            3 => permits.acquire_with(count, wait).ok(),
            _ => permits.acquire_shared_with(count, wait).ok(),
        };
        if acquired.is_some() {
            self.occupy(count as usize, random, inside);
            (0..count).for_each(|_| assert!(permits.release_shared(1)));
        }
    }

    fn assert_at_rest(&self) {
        assert_at_rest(&self.0, PERMITS as u64);
    }
}

pub fn semaphore(random: &mut Random) -> Box<dyn Subject> {
    Box::new(Counted(random.pick(&[Semaphore::new, Semaphore::fair])(PERMITS), 0.into()))
}

impl Subject for Counted<Semaphore> {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let (semaphore, count) = (&self.0, random.pick(&[0, 1, 1, 1, 2, 3]));
        let permit = match random.below(8) {
            0 => {
                semaphore.reduce_permits(count);
                return semaphore.release(count);
            }
            1 | 2 => await_or_drop(random, semaphore.acquire_async(count)),
            _ => any_of_family!(
                random,
                semaphore,
                acquire,
                try_acquire,
                acquire_interruptibly,
                try_acquire_for,
                count
            ),
        };
        if permit.is_some() {
            self.occupy(count, random, inside);
        }
    }

    fn assert_at_rest(&self) {
        assert_eq!((self.0.drain_permits(), self.0.queue_length()), (PERMITS, 0));
    }
}

pub fn reentrant_lock(random: &mut Random) -> Box<dyn Subject> {
    Box::new(random.pick(&[ReentrantLock::new, ReentrantLock::fair])(Data::default()))
}

impl Subject for ReentrantLock<Data> {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let holds = self.hold_count();
        let guard = any_of_family!(random, self, lock, try_lock, lock_interruptibly, try_lock_for);
        if let Some(guard) = guard {
            assert_eq!(self.hold_count(), holds + 1);
            write(&guard.borrow_mut(), random, inside);
            if random.below(4) == 0 {
                self.hold(random, inside);
            }
        }
        assert_eq!(self.hold_count(), holds);
    }

    fn assert_at_rest(&self) {
        assert_eq!((self.owner(), self.queue_length()), (None, 0));
    }
}

type ReadWrite = ReentrantReadWriteLock<Data>;

pub fn read_write_lock(random: &mut Random) -> Box<dyn Subject> {
    let policies = [ReadWrite::new, ReadWrite::fair, ReadWrite::writer_preferring];
    let lock = random.pick(&policies)(Data::default());
    // Reads turn the bias on, so that scripts start on either side of that.
    (0..random.below(5)).for_each(|_| drop(lock.read()));
    Box::new(lock)
}

fn keep_reading(
    lock: &ReadWrite,
    guard: ReadGuard<'_, Data>,
    random: &mut Random,
    inside: Inside<'_>,
) {
    let value = read(&guard, random, inside);
    let upgraded = match random.below(12) {
        0 => ReadGuard::upgrade(guard),
        1 => ReadGuard::try_upgrade(guard),
        2 => ReadGuard::upgrade_interruptibly(guard),
        3 => ReadGuard::try_upgrade_for(guard, A_WHILE),
        4 | 5 => return assert_eq!(lock.read().get(), value),
        _ => return,
    };
    match upgraded {
        Ok(guard) => {
            assert_eq!(guard.borrow().get(), value, "a writer got in during an upgrade");
            keep_writing(lock, guard, random, inside);
        }
        Err(refusal) => assert_eq!(refusal.into_guard().get(), value),
    }
}

fn keep_writing(
    lock: &ReadWrite,
    guard: WriteGuard<'_, Data>,
    random: &mut Random,
    inside: Inside<'_>,
) {
    let value = write(&guard.borrow_mut(), random, inside);
    let reading = match random.below(6) {
        0 => WriteGuard::downgrade(guard),
        1 => (lock.read(), drop(guard)).0,
        2 => return assert_eq!(lock.write().borrow_mut().bump(), value + 1),
        _ => return,
    };
    assert_eq!(reading.get(), value, "a writer got in during a downgrade");
    keep_reading(lock, reading, random, inside);
}

impl Subject for ReadWrite {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        if random.below(3) == 0 {
            any_of_family!(random, self, write, try_write, write_interruptibly, try_write_for)
                .map(|guard| keep_writing(self, guard, random, inside))
        } else {
            any_of_family!(random, self, read, try_read, read_interruptibly, try_read_for)
                .map(|guard| keep_reading(self, guard, random, inside))
        };
        assert_eq!((self.read_hold_count(), self.write_hold_count()), (0, 0));
    }

    fn assert_at_rest(&self) {
        assert_eq!((self.read_lock_count(), self.owner(), self.queue_length()), (0, None, 0));
        assert!(self.try_write().is_some());
    }
}

pub fn stamped_lock(_: &mut Random) -> Box<dyn Subject> {
    Box::new((StampedLock::new(), Data::default()))
}

impl Subject for (StampedLock, Data) {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let (lock, data) = self;
        let start = random.below(3);
        let (mut writing, mut seen) = (start == 0, None);
        let stamp = match start {
            0 => any_of_family!(random, lock, write, try_write, write_interruptibly, try_write_for),
            1 => any_of_family!(random, lock, read, try_read, read_interruptibly, try_read_for),
            _ => lock.try_optimistic_read().and_then(|stamp| {
                seen = Some(data.peek());
                lock.try_convert_to_read(stamp)
            }),
        };
        let Some(mut stamp) = stamp else { return };
        loop {
            assert!(seen.is_none_or(|seen| seen == data.get()), "a writer got in at a conversion");
            seen = Some(if writing { write } else { read }(data, random, inside));
            let convert = if writing {
                StampedLock::try_convert_to_read
            } else {
                StampedLock::try_convert_to_write
            };
            match (random.below(3) == 0).then(|| convert(lock, stamp)).flatten() {
                Some(converted) => (stamp, writing) = (converted, !writing),
                None => return lock.unlock(stamp).unwrap(),
            }
        }
    }

    fn assert_at_rest(&self) {
        assert_eq!((self.0.read_lock_count(), self.0.queue_length()), (0, 0));
        assert!(self.0.try_write().is_some());
    }
}

pub fn stamped_cell(_: &mut Random) -> Box<dyn Subject> {
    Box::new((StampedCell::new([0; 3]), AtomicUsize::new(0)))
}

/// A cell whose words all count its updates, and that count as the checker does not see it.
impl Subject for (StampedCell<[usize; 3]>, AtomicUsize) {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let (cell, updates) = self;
        if random.below(2) == 0 {
            cell.update(|words| {
                inside(random);
                *words = words.map(|word| word + 1);
            });
            updates.fetch_add(1, Relaxed);
        }
        let (finished, words) = (updates.load(Relaxed), cell.load());
        assert!(words == [words[0]; 3] && words[0] >= finished, "{words:?} is torn or old");
    }

    fn assert_at_rest(&self) {
        assert_eq!(self.0.load(), [self.1.load(Relaxed); 3]);
    }
}

pub fn mutex(random: &mut Random) -> Box<dyn Subject> {
    Box::new(Mutex::from_raw(random.pick(&[RawMutex::new, RawMutex::fair])(), Data::default()))
}

impl Subject for Mutex<Data> {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let guard = match random.below(5) {
            0 => self.try_lock(),
            1 => self.try_lock_for(A_WHILE),
            2 => await_or_drop(random, self.lock_async()),
            _ => Some(self.lock()),
        };
        if let Some(guard) = guard {
            write(&guard, random, inside);
        }
    }

    fn assert_at_rest(&self) {
        assert_eq!((self.is_locked(), self.queue_length()), (false, 0));
    }
}

pub fn rw_lock(random: &mut Random) -> Box<dyn Subject> {
    Box::new(RwLock::from_raw(random.pick(&[RawRwLock::new, RawRwLock::fair])(), Data::default()))
}

impl Subject for RwLock<Data> {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let (reading, writing) = match random.below(10) {
            0 => (self.try_read(), None),
            1 => (self.try_read_for(A_WHILE), None),
            2 => (await_or_drop(random, self.read_async()), None),
            3..6 => (Some(self.read()), None),
            6 => (None, self.try_write()),
            7 => (None, self.try_write_for(A_WHILE)),
            8 => (None, await_or_drop(random, self.write_async())),
            _ => (None, Some(self.write())),
        };
        if let Some(guard) = reading {
            read(&guard, random, inside);
        } else if let Some(guard) = writing {
            let value = write(&guard, random, inside);
            if random.below(2) == 0 {
                assert_eq!(read(&RwLockWriteGuard::downgrade(guard), random, inside), value);
            }
        }
    }

    fn assert_at_rest(&self) {
        assert_eq!((self.is_locked(), self.queue_length()), (false, 0));
    }
}
