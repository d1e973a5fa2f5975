//! Sleeping on an address through a fixed table of pthread condition variables.
//!
//! On Apple's systems `atomic-wait` goes through libc++, whose wait has no timed form and whose
//! wake-up reaches no other kind of sleeper. std's `Condvar` allocates there, so it will not do.

use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

/// Prime, so that the same offset in many stacks spreads over the table.
const BUCKETS: usize = 251;

/// Well within what Apple's timed wait accepts.
const LONGEST_SLEEP: Duration = Duration::from_secs(40 * 24 * 60 * 60);

struct Bucket {
    mutex: UnsafeCell<libc::pthread_mutex_t>,
    condvar: UnsafeCell<libc::pthread_cond_t>,
}

// SAFETY: both fields are made for use by many threads, and only pthread calls touch them.
unsafe impl Sync for Bucket {}

fn bucket_of(word: *const AtomicU32) -> &'static Bucket {
    static TABLE: [Bucket; BUCKETS] = [const {
        Bucket {
            mutex: UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER),
            condvar: UnsafeCell::new(libc::PTHREAD_COND_INITIALIZER),
        }
    }; BUCKETS];
    &TABLE[word.addr() % BUCKETS]
}

pub(crate) fn sleep(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let bucket = bucket_of(word);
    let (mutex, condvar) = (bucket.mutex.get(), bucket.condvar.get());
    // SAFETY: the pair is initialized, never moves, and is only used together. This thread holds
    // the mutex when it waits and when it unlocks.
    unsafe {
        libc::pthread_mutex_lock(mutex);
        // Relaxed: a waker changes the word before it takes the mutex.
        if word.load(Relaxed) == expected {
            match timeout {
                None => libc::pthread_cond_wait(condvar, mutex),
                Some(timeout) => timed_wait(condvar, mutex, &timespec(timeout.min(LONGEST_SLEEP))),
            };
        }
        libc::pthread_mutex_unlock(mutex);
    }
}

pub(crate) fn wake(word: *const AtomicU32) {
    let bucket = bucket_of(word);
    // SAFETY: as in `sleep`. Passing through the mutex waits out a sleeper that has read the old
    // value and is not yet waiting.
    unsafe {
        libc::pthread_mutex_lock(bucket.mutex.get());
        libc::pthread_mutex_unlock(bucket.mutex.get());
        libc::pthread_cond_broadcast(bucket.condvar.get());
    }
}

#[cfg(target_vendor = "apple")]
unsafe extern "C" {
    #[link_name = "pthread_cond_timedwait_relative_np"]
    fn timed_wait(
        condvar: *mut libc::pthread_cond_t,
        mutex: *mut libc::pthread_mutex_t,
        timeout: *const libc::timespec,
    ) -> libc::c_int;
}

// The tests on other systems have only the call that takes a time of day.
#[cfg(not(target_vendor = "apple"))]
use libc::pthread_cond_timedwait as timed_wait;

fn timespec(time: Duration) -> libc::timespec {
    #[cfg(not(target_vendor = "apple"))]
    let time = time + std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    libc::timespec { tv_sec: time.as_secs() as _, tv_nsec: time.subsec_nanos() as _ }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Instant;

    #[test]
    fn a_timed_sleep_lasts_its_time_without_polling() {
        let deadline = Instant::now() + Duration::from_millis(50);
        let mut sleeps = 0;
        while let Some(left) = deadline.checked_duration_since(Instant::now()) {
            sleep(&AtomicU32::new(0), 0, Some(left));
            sleeps += 1;
        }
        // The other test's wake-ups are the only thing that can cut a sleep short.
        assert!(sleeps <= ROUNDS + 2, "{sleeps} sleeps");
    }

    const ROUNDS: u32 = 200;

    #[test]
    fn two_threads_take_turns_without_losing_a_wake_up() {
        let turn = AtomicU32::new(0);
        let timeout = Duration::from_secs(60);
        let started = Instant::now();
        let play = |first| {
            for mine in (first..ROUNDS).step_by(2) {
                while turn.load(Relaxed) != mine {
                    sleep(&turn, mine - 1, Some(timeout));
                    assert!(started.elapsed() < timeout, "a wake-up was lost");
                }
                turn.store(mine + 1, Relaxed);
                wake(&turn);
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(|| play(1));
            play(0);
        });
        assert_eq!(turn.into_inner(), ROUNDS);
    }
}
