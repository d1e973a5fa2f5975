//! `StampedCell`.

use std::fmt::Debug;
use std::thread;

use aqs_locks::StampedCell;
use aqs_tests::{Actor, assert_misuse, assert_stays, elsewhere, panic_of, watchdog};
use bytemuck::Pod;

use crate::subjects::forever;

#[test]
fn a_value_of_any_size_and_alignment_comes_back_whole() {
    fn check<T: Pod + Debug + PartialEq>(first: T, second: T) {
        let cell = StampedCell::new(first);
        assert_eq!(cell.load(), first);
        cell.store(second);
        assert_eq!(cell.load(), second);
        cell.update(|value| assert_eq!(std::mem::replace(value, first), second));
        assert_eq!(cell.into_inner(), first);
    }
    watchdog(|| {
        check((), ());
        check(1_u8, 2);
        check([1_u8, 2, 3], [4, 5, 6]);
        check([1_u16, 2, 3, 4, 5], [6, 7, 8, 9, 10]);
        check([0.5_f32, 1.5, 2.5], [3.5, 4.5, 5.5]);
        check(u128::MAX - 1, 1 << 100);
        check::<[u8; 31]>(std::array::from_fn(|index| index as u8), [0xff; 31]);
        check([1_u64; 512], [2; 512]);
    });
}

#[test]
fn updates_are_not_lost_and_loads_are_not_torn() {
    const UPDATES: u64 = 5000;
    watchdog(|| {
        let cell = StampedCell::new([0_u64; 32]);
        let take_part = || {
            for _ in 0..UPDATES {
                cell.update(|words| *words = words.map(|word| word + 1));
                let words = cell.load();
                assert_eq!(words, [words[0]; 32]);
            }
        };
        thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(take_part))));
        assert_eq!(cell.load(), [3 * UPDATES; 32]);
    });
}

#[test]
fn a_load_during_an_update_waits_for_the_new_value() {
    watchdog(|| {
        let (cell, reader, mut load) = (forever(StampedCell::new([0; 2])), Actor::spawn(), None);
        cell.update(|[first, second]| {
            *first = 1;
            let load = load.insert(reader.start(|_| cell.load()));
            assert_stays(|| !load.is_finished());
            *second = 1;
        });
        assert_eq!(load.unwrap().finish(), [1, 1]);
    });
}

#[test]
fn a_panic_in_update_leaves_the_old_value_and_the_cell_usable() {
    watchdog(|| {
        let cell = StampedCell::new([1, 1]);
        panic_of(|| {
            cell.update(|[first, _]| {
                *first = 2;
                panic!("half-way");
            });
        });
        assert_eq!(elsewhere(|| cell.load()), [1, 1]);
        cell.store([3, 3]);
        assert_eq!(cell.load(), [3, 3]);
    });
}

#[test]
fn using_a_cell_inside_its_own_update_is_refused() {
    watchdog(|| {
        let cell = StampedCell::new(1);
        cell.update(|value| {
            assert_misuse("deadlock", "argument", || cell.load());
            assert_misuse("deadlock", "argument", || cell.store(2));
            assert_misuse("deadlock", "argument", || cell.update(|_| ()));
            *value = 3;
        });
        assert_eq!(cell.load(), 3);
    });
}
