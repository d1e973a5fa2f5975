//! `StampedLock` and `StampedCell`.

use std::sync::atomic::Ordering::Relaxed;

use aqs_core::checked::AtomicU32;
use aqs_locks::{Stamp, StampedCell, StampedLock};
use aqs_models::{Data, explore, scope};

/// Two numbers that are equal whenever nobody writes, and plain data beside them.
struct Pair {
    lock: StampedLock,
    halves: [AtomicU32; 2],
    data: Data,
}

impl Pair {
    /// A lock that was never written has no identity yet, which takes paths of its own.
    fn explore(preemptions: usize, model: impl Fn(&Self) + Copy + Send + Sync + 'static) {
        for written_before in [false, true] {
            explore(preemptions, move || {
                let halves = [const { AtomicU32::new(0) }; 2];
                let pair = Self { lock: StampedLock::new(), halves, data: Data::default() };
                if written_before {
                    pair.lock.unlock(pair.lock.write()).unwrap();
                }
                model(&pair);
                assert!(pair.lock.try_write().is_some() && pair.lock.queue_length() == 0);
            });
        }
    }

    /// Writes under `stamp`, unlocks, and returns the new value.
    fn write(&self, stamp: Stamp) -> u32 {
        let value = self.data.bump();
        self.halves.iter().for_each(|half| half.store(value, Relaxed));
        self.lock.unlock_write(stamp).unwrap();
        value
    }

    fn read_optimistically(&self) -> Option<(Stamp, [u32; 2])> {
        let stamp = self.lock.try_optimistic_read()?;
        Some((stamp, self.halves.each_ref().map(|half| half.load(Relaxed))))
    }

    fn assert_valid_reads_are_whole(&self) {
        if let Some((stamp, [one, other])) = self.read_optimistically() {
            assert!(one == other || !self.lock.validate(stamp), "a torn read was validated");
        }
    }
}

#[test]
fn an_optimistic_read_that_validates_is_not_torn() {
    Pair::explore(4, |pair| {
        scope(|threads| {
            threads.spawn(|| (0..2).for_each(|_| _ = pair.write(pair.lock.write())));
            pair.assert_valid_reads_are_whole();
        });
    });
}

#[test]
fn a_write_by_conversion_invalidates_an_optimistic_read_too() {
    Pair::explore(4, |pair| {
        scope(|threads| {
            threads.spawn(|| pair.assert_valid_reads_are_whole());
            pair.write(pair.lock.try_convert_to_write(pair.lock.read()).unwrap());
        });
    });
}

#[test]
fn a_reader_does_not_invalidate_an_optimistic_read() {
    Pair::explore(4, |pair| {
        scope(|threads| {
            threads.spawn(|| pair.lock.unlock_read(pair.lock.read()).unwrap());
            assert!(pair.lock.validate(pair.lock.try_optimistic_read().unwrap()));
        });
    });
}

#[test]
fn an_optimistic_stamp_converts_only_if_nothing_was_written_since() {
    Pair::explore(3, |pair| {
        scope(|threads| {
            threads.spawn(|| _ = pair.write(pair.lock.write()));
            let Some((stamp, [seen, _])) = pair.read_optimistically() else { return };
            if let Some(stamp) = pair.lock.try_convert_to_write(stamp) {
                assert_eq!(pair.write(stamp), seen + 1);
            }
        });
    });
}

#[test]
fn a_read_stamp_converts_only_for_the_sole_reader() {
    Pair::explore(3, |pair| {
        let convert = || {
            let stamp = pair.lock.read();
            let seen = pair.data.get();
            match pair.lock.try_convert_to_write(stamp) {
                Some(stamp) => assert_eq!(pair.write(stamp), seen + 1),
                None => pair.lock.unlock_read(stamp).unwrap(),
            }
        };
        scope(|threads| {
            threads.spawn(convert);
            convert();
        });
    });
}

#[test]
fn a_write_stamp_that_converts_to_a_read_stamp_lets_a_queued_reader_in() {
    Pair::explore(3, |pair| {
        let mut stamp = pair.lock.write();
        scope(|threads| {
            threads.spawn(|| {
                let stamp = pair.lock.read();
                assert_eq!(pair.data.get(), 1);
                pair.lock.unlock_read(stamp).unwrap();
            });
            pair.data.bump();
            stamp = pair.lock.try_convert_to_read(stamp).unwrap();
        });
        pair.lock.unlock_read(stamp).unwrap();
    });
}

#[test]
fn a_cell_loads_whole_values_in_order_and_what_came_before_them() {
    explore(2, || {
        let (cell, data) = (StampedCell::new([0_u64; 2]), Data::default());
        scope(|threads| {
            threads.spawn(|| {
                data.bump();
                cell.store([1, 1]);
                cell.store([2, 2]);
            });
            let [earlier, later] = [cell.load(), cell.load()];
            assert!(earlier[0] == earlier[1] && later[0] == later[1] && earlier <= later);
            assert!(later == [0, 0] || data.get() == 1);
        });
    });
}

#[test]
fn racing_updates_of_a_cell_both_count() {
    explore(3, || {
        let cell = StampedCell::new([0_u64; 2]);
        let count = || cell.update(|words| *words = words.map(|word| word + 1));
        scope(|threads| {
            threads.spawn(count);
            count();
        });
        assert_eq!(cell.load(), [2, 2]);
    });
}
