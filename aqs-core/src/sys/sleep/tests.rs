//! The ways of sleeping that Linux itself does not use.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::elsewhere::{portable, pthread};

type Sleep = unsafe fn(&AtomicU32, u32, Option<Duration>);
type Wake = unsafe fn(*const AtomicU32, u32);

const ROUNDS: u32 = 200;

/// One after the other, so that neither check's wake-ups cut the other's sleep short.
fn check(mark: u32, sleep: Sleep, wake: Wake) {
    assert!(mark > 2);
    // SAFETY: each caller passes a mark that belongs with its functions.
    let sleep = |word: &AtomicU32, timeout| unsafe { sleep(word, mark, Some(timeout)) };
    // SAFETY: likewise.
    let wake = |word: &AtomicU32| unsafe { wake(word, mark) };

    let (deadline, mut sleeps) = (Instant::now() + Duration::from_millis(50), 0);
    while let Some(left) = deadline.checked_duration_since(Instant::now()) {
        sleep(&AtomicU32::new(mark), left);
        sleeps += 1;
    }
    assert!(sleeps <= 3, "a timed sleep polls: {sleeps} sleeps");

    let words = [AtomicU32::new(0), AtomicU32::new(mark)];
    let (started, patience) = (Instant::now(), Duration::from_secs(60));
    let take_turns = |mine: &AtomicU32, theirs: &AtomicU32| {
        for _ in 0..ROUNDS {
            while mine.swap(mark, Relaxed) == mark {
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
    check(pthread::own_mark(), pthread::sleep_marked, pthread::wake_marked);
}

#[test]
fn another_copys_pthread_table_is_found_from_its_mark() {
    let mark = pthread::another_mark();
    assert_ne!(mark, pthread::own_mark());
    check(mark, pthread::sleep_marked, pthread::wake_marked);
}

#[test]
fn the_portable_table_keeps_time_and_loses_no_wake_up() {
    check(portable::own_mark(), portable::sleep_marked, portable::wake_marked);
}
