//! `StampedLock`'s stamps. Its queue is tested with the other read-write locks.

use aqs_core::SyncError::NotHeld;
use aqs_locks::{Stamp, StampedLock};
use aqs_tests::{assert_stays, elsewhere};

use crate::subjects::Form::{self, Plain};
use crate::subjects::{each, stamped_locks};

fn holds(lock: &StampedLock) -> (bool, usize) {
    (lock.is_write_locked(), lock.read_lock_count())
}

fn optimistic(lock: &StampedLock) -> Stamp {
    lock.try_optimistic_read().unwrap()
}

/// A way to get a stamp, how to tell its kind, and what it holds.
type Mode = (fn(&StampedLock) -> Stamp, fn(Stamp) -> bool, (bool, usize));

const WRITE: Mode = (|lock| lock.try_write().unwrap(), Stamp::is_write, (true, 0));
const READ: Mode = (|lock| lock.try_read().unwrap(), Stamp::is_read, (false, 1));
const OPTIMISTIC: Mode = (optimistic, Stamp::is_optimistic, (false, 0));
const MODES: [Mode; 3] = [WRITE, READ, OPTIMISTIC];

type Convert = fn(&StampedLock, Stamp) -> Option<Stamp>;

/// In the order of [`MODES`].
const CONVERSIONS: [Convert; 3] = [
    StampedLock::try_convert_to_write,
    StampedLock::try_convert_to_read,
    StampedLock::try_convert_to_optimistic,
];

fn write_once(lock: &StampedLock) {
    lock.unlock_write(lock.try_write().unwrap()).unwrap();
}

#[track_caller]
fn assert_useless(lock: &StampedLock, stamp: Stamp) {
    let before = holds(lock);
    assert!(!lock.validate(stamp));
    assert_eq!(CONVERSIONS.map(|convert| convert(lock, stamp)), [None; 3]);
    let unlocks = [lock.unlock(stamp), lock.unlock_read(stamp), lock.unlock_write(stamp)];
    assert_eq!((unlocks, holds(lock)), ([Err(NotHeld); 3], before));
}

#[test]
fn every_conversion_gives_a_valid_stamp_of_its_kind() {
    for (writes_before, (get, ..)) in [0, 1].into_iter().flat_map(|n| MODES.map(|mode| (n, mode))) {
        for (convert, (_, is_of_kind, held)) in CONVERSIONS.into_iter().zip(MODES) {
            let lock = StampedLock::new();
            (0..writes_before).for_each(|_| write_once(&lock));
            let stamp = convert(&lock, get(&lock)).unwrap();
            assert!(is_of_kind(stamp) && lock.validate(stamp));
            assert_eq!(MODES.iter().filter(|(_, is_of_kind, _)| is_of_kind(stamp)).count(), 1);
            assert_eq!(holds(&lock), held);
            assert_eq!(lock.unlock(stamp).is_ok(), !stamp.is_optimistic());
            assert_eq!(holds(&lock), (false, 0));
        }
    }
}

#[test]
fn readers_do_not_invalidate_an_optimistic_stamp() {
    let lock = StampedLock::new();
    let before = optimistic(&lock);
    let read = lock.try_read().unwrap();
    let during = optimistic(&lock);
    assert!(lock.validate(before) && lock.validate(during));
    lock.unlock_read(read).unwrap();
    assert!(lock.validate(before) && lock.validate(during));
}

#[test]
fn any_write_invalidates_an_optimistic_stamp_from_its_beginning() {
    for (get, ..) in MODES {
        let lock = StampedLock::new();
        let stamp = optimistic(&lock);
        let write = lock.try_convert_to_write(get(&lock)).unwrap();
        assert_eq!(lock.try_optimistic_read(), None);
        assert_useless(&lock, stamp);
        lock.unlock_write(write).unwrap();
        assert_useless(&lock, stamp);
    }
}

#[test]
fn a_writer_that_only_waits_invalidates_nothing() {
    each(stamped_locks(), |lock| {
        let (read, writer) = (lock.read(), lock.queue_writer(Form::LONG));
        let stamp = optimistic(&lock);
        writer.cancel();
        assert!(lock.validate(stamp) && lock.validate(read));
    });
}

#[test]
fn only_the_sole_hold_converts_to_a_write_stamp() {
    let lock = StampedLock::new();
    let [first, second] = [(); 2].map(|()| lock.try_read().unwrap());
    assert_eq!(lock.try_convert_to_write(first), None);
    assert_eq!(holds(&lock), (false, 2));
    lock.unlock_read(second).unwrap();
    assert_eq!(lock.try_convert_to_write(optimistic(&lock)), None);
    assert!(lock.try_convert_to_write(first).is_some());
}

#[test]
fn a_stale_stamp_does_nothing_whatever_is_held_now() {
    for (get_old, ..) in MODES {
        for (get_new, ..) in MODES {
            let lock = StampedLock::new();
            let old = get_old(&lock);
            assert!(lock.try_convert_to_optimistic(old).is_some());
            write_once(&lock);
            let new = get_new(&lock);
            assert_useless(&lock, old);
            assert!(lock.validate(new));
        }
    }
}

#[test]
fn a_stamp_does_nothing_on_another_lock_with_the_same_history() {
    for (get, ..) in MODES {
        let locks = [StampedLock::new(), StampedLock::new()];
        locks.iter().for_each(write_once);
        let [foreign, _own] = locks.each_ref().map(get);
        assert_useless(&locks[1], foreign);
    }
}

#[test]
fn a_stamp_unlocks_only_its_own_mode_and_only_once() {
    let lock = StampedLock::new();
    let write = lock.try_write().unwrap();
    assert_eq!((lock.unlock_read(write), holds(&lock)), (Err(NotHeld), (true, 0)));
    assert_eq!((lock.unlock_write(write), lock.unlock_write(write)), (Ok(()), Err(NotHeld)));

    let read = lock.try_read().unwrap();
    let refused = [lock.unlock_write(read), lock.unlock_read(optimistic(&lock))];
    assert_eq!((refused, holds(&lock)), ([Err(NotHeld); 2], (false, 1)));
    assert_eq!((lock.unlock_read(read), lock.unlock_read(read)), (Ok(()), Err(NotHeld)));
    assert_eq!(CONVERSIONS.map(|convert| convert(&lock, read)), [None; 3]);
}

#[test]
fn the_lock_has_no_owner_and_is_not_reentrant() {
    let lock = StampedLock::new();
    let write = lock.try_write().unwrap();
    assert_eq!((lock.try_write(), lock.try_read()), (None, None));
    assert_eq!(elsewhere(|| lock.unlock(write)), Ok(()));
}

#[test]
fn converting_a_write_stamp_to_a_read_stamp_lets_readers_in_but_no_writer() {
    each(stamped_locks(), |lock| {
        let write = lock.write();
        let (reader, writer) = (lock.queue_reader(Plain), lock.queue_writer(Plain));
        let read = lock.try_convert_to_read(write).unwrap();
        reader.granted().release();
        assert_stays(|| holds(&lock) == (false, 1) && lock.queue_length() == 1);
        lock.unlock(read).unwrap();
        writer.granted();
    });
}

#[test]
fn converting_a_hold_to_an_optimistic_stamp_wakes_a_writer() {
    each(stamped_locks(), |lock| {
        for (get, ..) in [WRITE, READ] {
            let (held, writer) = (get(&lock), lock.queue_writer(Plain));
            let stamp = lock.try_convert_to_optimistic(held).unwrap();
            writer.granted().release();
            assert!(!lock.validate(stamp));
        }
    });
}

#[test]
#[cfg(unix)]
fn an_optimistic_read_works_on_memory_that_cannot_be_written() {
    const SIZE: usize = size_of::<StampedLock>();
    let (flags, null) = (libc::MAP_PRIVATE | libc::MAP_ANON, std::ptr::null_mut());
    // SAFETY: the page is new, aligned, large enough, and not used after it is unmapped.
    unsafe {
        let page = libc::mmap(null, SIZE, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
        assert_ne!(page, libc::MAP_FAILED);
        let lock = page.cast::<StampedLock>();
        lock.write(StampedLock::new());
        assert_eq!(libc::mprotect(page, SIZE, libc::PROT_READ), 0);
        assert!((*lock).validate(optimistic(&*lock)));
        assert_eq!(libc::munmap(page, SIZE), 0);
    }
}
