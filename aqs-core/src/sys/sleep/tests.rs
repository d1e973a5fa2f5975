//! The ways of sleeping that Linux itself does not use.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::elsewhere::{portable, pthread};

type Sleep = unsafe fn(&AtomicU32, u32, Option<Duration>);
type Wake = unsafe fn(*const AtomicU32, u32);

const ROUNDS: u32 = 200;

/// One after the other, so that neither check's wake-ups cut the other's sleep short.
fn check(table_id: u32, sleep: Sleep, wake: Wake) {
    assert!(table_id > 2);
    // SAFETY: each caller passes a table id that belongs with its functions.
    let sleep = |word: &AtomicU32, timeout| unsafe { sleep(word, table_id, Some(timeout)) };
    // SAFETY: likewise.
    let wake = |word: &AtomicU32| unsafe { wake(word, table_id) };

    let (deadline, mut sleeps) = (Instant::now() + Duration::from_millis(50), 0);
    while let Some(left) = deadline.checked_duration_since(Instant::now()) {
        sleep(&AtomicU32::new(table_id), left);
        sleeps += 1;
    }
    assert!(sleeps <= 3, "a timed sleep polls: {sleeps} sleeps");

    let words = [AtomicU32::new(0), AtomicU32::new(table_id)];
    let (started, patience) = (Instant::now(), Duration::from_secs(60));
    let take_turns = |mine: &AtomicU32, theirs: &AtomicU32| {
        for _ in 0..ROUNDS {
            while mine.swap(table_id, Relaxed) == table_id {
                sleep(mine, patience);
                assert!(started.elapsed() < patience, "a wake-up was lost");
            }
            theirs.store(0, Relaxed);
            wake(theirs);
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| take_turns(&words[1], &words[0]));
        take_turns(&words[0], &words[1]);
    });
}

#[test]
fn the_pthread_table_keeps_time_and_loses_no_wake_up() {
    check(pthread::own_table_id(), pthread::sleep_in_table, pthread::wake_in_table);
}

#[test]
fn another_copys_pthread_table_is_found_from_its_id() {
    let table_id = pthread::another_table_id();
    assert_ne!(table_id, pthread::own_table_id());
    check(table_id, pthread::sleep_in_table, pthread::wake_in_table);
}

#[test]
fn the_portable_table_keeps_time_and_loses_no_wake_up() {
    check(portable::own_table_id(), portable::sleep_in_table, portable::wake_in_table);
}
