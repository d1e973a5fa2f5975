//! Optimistic reads and conversions, which the other locks lack.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use aqs_locks::{Stamp, StampedCell, StampedLock};

use crate::run::{STEPS, THREADS, Worker, share};

/// Two numbers that are equal except during a write.
#[derive(Default)]
struct Pair {
    lock: StampedLock,
    halves: [AtomicU64; 2],
    writes: AtomicU64,
}

impl Pair {
    fn load(&self) -> [u64; 2] {
        self.halves.each_ref().map(|half| half.load(Relaxed))
    }

    /// Takes a stamp of any mode, and converts it a few times at random.
    fn step(&self, worker: &mut Worker<'_>) {
        let (lock, timeout) = (&self.lock, worker.rng.timeout());
        let mut next = match worker.rng.below(8) {
            0 => Some(lock.write()),
            1 => lock.try_write_for(timeout).ok(),
            2 => Some(lock.read()),
            3 => lock.try_read_for(timeout).ok(),
            _ => lock.try_optimistic_read(),
        };
        let mut seen = None;
        while let Some(stamp) = next {
            seen = self.use_stamp(stamp, seen, worker);
            next = match worker.rng.below(5) {
                0 => lock.try_convert_to_write(stamp),
                1 => lock.try_convert_to_read(stamp),
                2 => lock.try_convert_to_optimistic(stamp),
                _ => None,
            };
            if next.is_none() {
                assert_eq!(lock.unlock(stamp).is_ok(), !stamp.is_optimistic());
            }
        }
    }

    /// Returns the value if the stamp was valid. No write may come between two valid stamps of one
    /// chain of conversions.
    fn use_stamp(&self, stamp: Stamp, seen: Option<u64>, worker: &mut Worker<'_>) -> Option<u64> {
        let [mut value, other] = self.load();
        if !self.lock.validate(stamp) {
            assert!(stamp.is_optimistic());
            return None;
        }
        assert_eq!((other, seen.unwrap_or(value)), (value, value));
        if stamp.is_write() {
            value += 1;
            self.halves[0].store(value, Relaxed);
            worker.dawdle();
            self.halves[1].store(value, Relaxed);
            self.writes.fetch_add(1, Relaxed);
        }
        Some(value)
    }
}

#[test]
fn a_valid_stamp_never_shows_half_a_write_through_any_conversion() {
    share(4, [Pair::default()], |pair, run| {
        let at_rest = || {
            let lock = &pair.lock;
            assert_eq!(
                (lock.is_write_locked(), lock.read_lock_count(), lock.queue_length()),
                (false, 0, 0)
            );
            assert_eq!(pair.load(), [pair.writes.load(Relaxed); 2]);
        };
        run.bursts(THREADS, |worker| (0..STEPS).for_each(|_| pair.step(worker)), at_rest);
    });
}

#[test]
fn a_cell_never_shows_a_torn_or_older_value() {
    share(3, [StampedCell::new([0_u64; 8])], |cell, run| {
        let updates = AtomicU64::new(0);
        let burst = |worker: &mut Worker<'_>| {
            let mut latest = 0;
            for _ in 0..8 * STEPS {
                if worker.rng.one_in(8) {
                    cell.update(|words| {
                        worker.dawdle();
                        *words = words.map(|word| word + 1);
                    });
                    updates.fetch_add(1, Relaxed);
                    latest += 1;
                }
                let words = cell.load();
                assert!(words == [words[0]; 8] && words[0] >= latest, "{words:?} after {latest}");
                latest = words[0];
            }
        };
        run.bursts(THREADS, burst, || assert_eq!(cell.load(), [updates.load(Relaxed); 8]));
    });
}
