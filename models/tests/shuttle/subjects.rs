//! Each synchronizer under a random policy, with every way to hold it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aqs_core::QueuedSynchronizer;
use aqs_core::checked::switch_point;
use aqs_locks::{Semaphore, StampedCell, StampedLock};
use aqs_models::strategies::{Permits, Policy, assert_at_rest};
use aqs_models::{A_WHILE, Data, Random};
use aqs_tests::adapters::{self, Form, Guard, Mode, Type};

use crate::actors::{any_form, any_lock, any_wait, await_or_drop};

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
            _ => any_form(random).on_semaphore(semaphore, count).ok(),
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
    Box::new(Locked(
        any_lock(random, |kind| kind.is_reentrant() && !kind.has_readers()),
        Data::default(),
    ))
}

pub fn read_write_lock(random: &mut Random) -> Box<dyn Subject> {
    Box::new(Locked(any_lock(random, |kind| kind.is_read_write()), Data::default()))
}

pub fn mutex(random: &mut Random) -> Box<dyn Subject> {
    Box::new(Locked(any_lock(random, |kind| kind.of == Type::Mutex), Data::default()))
}

pub fn rw_lock(random: &mut Random) -> Box<dyn Subject> {
    Box::new(Locked(any_lock(random, |kind| kind.of == Type::RwLock), Data::default()))
}

/// A lock, and data that the checker watches.
struct Locked(adapters::Subject, Data);

impl Locked {
    fn keep_reading(&self, guard: Guard<'_>, random: &mut Random, inside: Inside<'_>) {
        let Self(lock, data) = self;
        let value = read(data, random, inside);
        assert_eq!(guard.get(), value.into());
        if !lock.is_read_write() {
            return;
        }
        // An upgrade that waits and then gives up is the rare case, so its forms weigh more.
        let forms =
            [Form::Plain, Form::Try, Form::Interruptibly, Form::For(A_WHILE), Form::For(A_WHILE)];
        match random.below(5) {
            0 | 1 => match guard.upgrade(random.pick(&forms)) {
                Ok(guard) => {
                    assert_eq!(data.get(), value, "a writer got in during an upgrade");
                    self.keep_writing(guard, random, inside);
                }
                Err((_guard, _)) => assert_eq!(data.get(), value),
            },
            2 => {
                let _again = lock.read();
                assert_eq!(data.get(), value);
            }
            _ => {}
        }
    }

    fn keep_writing(&self, mut guard: Guard<'_>, random: &mut Random, inside: Inside<'_>) {
        let Self(lock, data) = self;
        guard.increment();
        let value = write(data, random, inside);
        assert_eq!(guard.get(), value.into());
        let reading = match random.below(6) {
            0 if lock.is_read_write() => (lock.read(), drop(guard)).0,
            0 | 1 if lock.has_downgrade() => guard.downgrade(),
            2 if lock.is_read_write() => {
                let mut again = lock.write();
                return assert_eq!(
                    (again.increment(), data.bump()),
                    (u64::from(value) + 1, value + 1)
                );
            }
            0 | 1 if lock.is_reentrant() => return self.hold(random, inside),
            _ => return,
        };
        assert_eq!(data.get(), value, "a writer got in during a downgrade");
        self.keep_reading(reading, random, inside);
    }
}

impl Subject for Locked {
    fn hold(&self, random: &mut Random, inside: Inside<'_>) {
        let lock = &self.0;
        let mode = if lock.has_readers() && random.below(3) > 0 { Mode::Read } else { Mode::Write };
        let own = || lock.is_reentrant().then(|| lock.own_writes_and_reads());
        let before = own();
        let guard = if lock.has_futures() && random.below(5) == 0 {
            await_or_drop(random, lock.acquire_async(mode)).map(Guard::Send)
        } else {
            lock.acquire(mode, any_form(random)).ok()
        };
        match (guard, mode) {
            (Some(guard), Mode::Read) => self.keep_reading(guard, random, inside),
            (Some(guard), Mode::Write) => {
                assert_eq!(own(), before.map(|(writes, reads)| (writes + 1, reads)));
                self.keep_writing(guard, random, inside);
            }
            (None, _) => {}
        }
        assert_eq!(own(), before);
        assert!(!lock.is_read_write() || before == Some((0, 0)));
    }

    fn assert_at_rest(&self) {
        assert_eq!(self.0.assert_idle(), self.1.get().into());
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
            0 => any_form(random).on_stamped(lock, Mode::Write).ok(),
            1 => any_form(random).on_stamped(lock, Mode::Read).ok(),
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
