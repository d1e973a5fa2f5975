//! Read holds of every sort count in both copies, and their guards may cross between them.

use aqs_copies::Shared;
use aqs_tests::adapters::overlap_reads;
use aqs_tests::{elsewhere, watchdog};

use crate::stage::{Copy, library, shared};

fn with_and_without_stripes(scenario: fn(&'static Shared, Copy)) {
    watchdog(move || {
        let (plain, striped) = (shared(), shared());
        overlap_reads(|| striped.read_write.read());
        [plain, striped].into_iter().for_each(|shared| scenario(shared, library()));
    });
}

/// Issue 1559 of folly.
#[test]
fn a_reader_keeps_out_the_other_copys_writer() {
    with_and_without_stripes(|shared, library| {
        (0..40).for_each(|_| drop(shared.read_write.read()));
        for guard in [(); 3].map(|()| shared.read_write.read()) {
            assert!(!library.try_write(shared) && !elsewhere(|| library.try_write(shared)));
            drop(guard);
        }
        assert!(library.try_write(shared));
    });
}

#[test]
fn a_guard_that_the_other_copy_drops_leaves_no_hold_behind() {
    with_and_without_stripes(|shared, library| {
        let lock = &shared.read_write;
        for (guard, left) in [(); 3].map(|()| lock.read()).into_iter().zip([2, 1, 0]) {
            library.end_read(guard);
            assert_eq!((lock.read_hold_count(), lock.read_lock_count()), (left, left));
        }
        drop(lock.write());
    });
}

#[test]
fn a_guard_upgrades_in_the_other_copy_only_if_it_is_the_only_one() {
    with_and_without_stripes(|shared, library| {
        let lock = &shared.read_write;
        let guards = [(); 2].map(|()| lock.read());
        let [(first, wrote_first), (second, wrote_second)] =
            guards.map(|guard| library.write_through(guard));
        assert_eq!((wrote_first, wrote_second, lock.read_lock_count()), (false, false, 2));
        drop(first);
        let (second, wrote) = library.write_through(second);
        assert_eq!((wrote, lock.read_lock_count()), (true, 1));
        drop(second);
        assert!(library.try_write(shared) && lock.read_hold_count() == 0);
    });
}
