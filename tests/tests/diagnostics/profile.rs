//! The contention profile. Times are checked against each other and from below, never from above.

use std::time::Duration;

use aqs_conditions::Condition;
use aqs_core::diagnostics::{Profile, Profiler, Row, dump};
use aqs_locks::{Mutex, MutexExt, ReentrantReadWriteLock, Semaphore};
use aqs_tests::{Task, wait_until};

use crate::reports::without_numbers;
use crate::stage::{alone, block, call_at, hold_then};

static MUTEX: Mutex<()> = Mutex::new(());
const WHILE: Duration = Duration::from_millis(20);

/// Lets every waiter lose at least `WHILE` more.
fn dawdle() {
    let shortest = || dump().waiters().map(|waiter| waiter.waited).min().unwrap();
    let before = shortest();
    wait_until(|| shortest() >= before + WHILE);
}

fn counts(rows: &[Row]) -> Vec<(String, u64)> {
    assert!(rows.is_sorted_by(|one, next| one.total >= next.total));
    assert!(rows.iter().all(|row| row.longest <= row.total));
    let mut counts: Vec<_> = rows.iter().map(|row| (call_at(row.location), row.count)).collect();
    counts.sort();
    counts
}

fn total(rows: &[Row]) -> Duration {
    rows.iter().map(|row| row.total).sum()
}

#[test]
fn each_holder_in_turn_is_blamed_for_those_who_wait_through_it() {
    alone(|| {
        let (profiler, first) = (Profiler::start().unwrap(), MUTEX.try_lock());
        let second = Task::queued(MUTEX.lock_async());
        let threads = [(); 2].map(|()| block("last", || drop(MUTEX.lock())));
        dawdle();
        let second = {
            let mut second = second;
            drop(first);
            second.poll().unwrap()
        };
        dawdle();
        drop(second);
        threads.into_iter().for_each(|thread| thread.join().unwrap());
        let profile = profiler.stop();

        assert_eq!(counts(profile.waits()), [("lock()".into(), 2), ("lock_async()".into(), 1)]);
        let [threads, task] = profile.waits() else { unreachable!() };
        assert!(threads.total >= 4 * WHILE && threads.longest >= 2 * WHILE && task.total >= WHILE);
        assert!(threads.longest < threads.total && threads.longest <= profile.duration());
        let of = |call| profile.holds().iter().find(|row| call_at(row.location) == call).unwrap();
        assert_eq!((of("try_lock()").count, of("lock_async()").count), (3, 2));
        assert!(of("try_lock()").total >= 3 * WHILE && of("lock_async()").total >= 2 * WHILE);
        assert!(total(profile.holds()) <= total(profile.waits()));
    });
}

#[test]
fn a_reader_is_blamed_for_a_wait_that_times_out_or_outlasts_the_profile() {
    alone(|| {
        static LOCK: ReentrantReadWriteLock<()> = ReentrantReadWriteLock::new(());
        let _reader = hold_then("reader", || LOCK.read(), drop);
        block("before", || drop(LOCK.write()));
        dawdle();
        let profiler = Profiler::start().unwrap();
        assert!(LOCK.try_write_for(WHILE).is_err());
        let profile = profiler.stop();
        assert_eq!(counts(profile.waits()), [("try_write_for()".into(), 1), ("write()".into(), 1)]);
        assert!(profile.waits().iter().all(|row| row.total <= profile.duration()));
        assert_eq!(counts(profile.holds()), [("read()".into(), 2)]);
        assert!(total(profile.holds()) >= WHILE);
    });
}

#[test]
fn nothing_counts_outside_a_profile_and_a_wait_for_a_signal_never_does() {
    alone(|| {
        let give_up = || assert!(Semaphore::new(0).try_acquire_for(1, WHILE).is_err());
        let dropped = Profiler::start().unwrap();
        assert!(Profiler::start().unwrap_err().to_string().contains("already"));
        give_up();
        drop(dropped);
        give_up();
        let profiler = Profiler::start().unwrap();
        assert!(Condition::new().wait_for(&mut MUTEX.lock(), WHILE).is_err());
        let profile = profiler.stop();
        assert!(profile.waits().is_empty() && profile.holds().is_empty());
    });
}

/// One wait for a new lock.
pub fn contend(name: &str, meanwhile: fn()) {
    let mutex = Mutex::new(());
    mutex.set_name(name);
    let held = mutex.lock();
    let waiter = Task::queued(mutex.lock_async());
    meanwhile();
    drop(held);
    drop(waiter.finish_at_once());
}

#[test]
fn a_hot_lock_keeps_its_row_among_any_number_that_come_and_go() {
    alone(|| {
        let profiler = Profiler::start().unwrap();
        (0..10_000).for_each(|n| contend(&format!("before {n}"), || ()));
        contend("hot", || (0..5).for_each(|_| dawdle()));
        (0..10_000).for_each(|n| contend(&format!("after {n}"), || ()));
        let profile = profiler.stop();
        for rows in [profile.waits(), profile.holds()] {
            assert!(rows.len() <= 2049);
            assert_eq!(rows.iter().map(|row| row.count).sum::<u64>(), 20_001);
            assert_eq!(rows.iter().filter(|row| row.lock.address().is_none()).count(), 1);
            assert!(rows.iter().any(|row| row.lock.name() == Some("hot")));
        }
    });
}

fn hostile_profile() -> Profile {
    let profiler = Profiler::start().unwrap();
    contend("a;b 1\n\u{1b}[2J\"", dawdle);
    profiler.stop()
}

#[test]
fn a_name_corrupts_neither_the_table_nor_the_stacks() {
    alone(|| {
        let profile = hostile_profile();
        let plain = |text: String| without_numbers(&text.replace(file!(), "file"));
        let lock = r#"Mutex "a\u{#b}b #\n\u{#b}[#J\"""#;
        assert_eq!(plain(profile.folded_waits().to_string()), format!("{lock};file:#:# #\n"));
        assert_eq!(plain(profile.folded_holds().to_string()), format!("{lock};file:#:# #\n"));
        let folded = profile.folded_waits().to_string();
        let micros: u128 = folded.trim_end().rsplit(' ').next().unwrap().parse().unwrap();
        assert_eq!(micros, profile.waits()[0].total.as_nanos().div_ceil(1000));

        let table = profile.to_string();
        let lines: Vec<_> = table.lines().collect();
        assert!(lines.len() == 7 && !table.contains('\u{1b}'), "{table}");
        for (heading, row) in [(lines[2], lines[3]), (lines[5], lines[6])] {
            assert_eq!(heading.find("lock"), row.find(r#"Mutex "a;b 1\n\u{1b}[2J\"""#));
            assert_eq!(heading.len() - "waits at".len(), row.find(file!()).unwrap());
        }
        assert!(format!("{profile:.0}").ends_with("and 1 more"));
    });
}
