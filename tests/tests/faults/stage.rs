//! Puts threads where a scenario needs them.

use std::fs;
use std::hint::spin_loop;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::Interrupter;
use aqs_tests::adapters::{Guard, Kind, Subject, subjects};
use aqs_tests::erased::{Job, Output, erase, restore};
use aqs_tests::{alongside, panic_of, wait_until, watchdog};

/// Runs `scenario` on every subject that is `wanted`.
pub fn each(wanted: fn(&Kind) -> bool, scenario: fn(&'static Subject)) {
    for subject in subjects(wanted) {
        println!("{subject:?}");
        watchdog(move || scenario(subject));
    }
}

pub fn all(_: &Kind) -> bool {
    true
}

/// A thread that plays one part.
pub struct Player<T> {
    thread: JoinHandle<Output>,
    output: PhantomData<T>,
    pub interrupter: Interrupter,
    /// Where Linux says whether the thread sleeps.
    stat: Option<PathBuf>,
}

fn spawn(part: Job) -> (JoinHandle<Output>, Interrupter, Option<PathBuf>) {
    let (introduce, introduction) = mpsc::channel();
    let thread = thread::spawn(move || {
        let task = fs::read_link("/proc/thread-self").ok();
        let stat = task.map(|task| Path::new("/proc").join(task).join("stat"));
        introduce.send((Interrupter::current(), stat)).unwrap();
        part()
    });
    let (interrupter, stat) = introduction.recv().unwrap();
    (thread, interrupter, stat)
}

impl<T: Send + 'static> Player<T> {
    pub fn start(part: impl FnOnce() -> T + Send + 'static) -> Self {
        let (thread, interrupter, stat) = spawn(erase(part));
        Self { thread, interrupter, stat, output: PhantomData }
    }

    /// Returns once `part` has made a queue longer and sleeps there, or has ended.
    pub fn queued_in(
        length: impl Fn() -> usize,
        part: impl FnOnce() -> T + Send + 'static,
    ) -> Self {
        let before = length();
        let player = Self::start(part);
        wait_until(|| player.has_ended() || length() > before && player.may_be_asleep());
        player
    }

    /// Returns once `part` sleeps in the queue of `subject`.
    #[track_caller]
    pub fn queued(subject: &Subject, part: impl FnOnce() -> T + Send + 'static) -> Self {
        let player = Self::queued_in(|| subject.queue_length(), part);
        assert!(!player.has_ended(), "it did not have to wait");
        player
    }

    /// Gives `part` the write lock, and returns once it waits on `condition` or has ended.
    pub fn awaiting(
        subject: &'static Subject,
        condition: &Condition,
        part: impl FnOnce(Guard<'static>) -> T + Send + 'static,
    ) -> Self {
        Self::queued_in(|| subject.write().waiters(condition), move || part(subject.write()))
    }

    /// Exact on Linux. Elsewhere it is always true, and a scenario may find its waiter still
    /// spinning.
    pub fn may_be_asleep(&self) -> bool {
        let stat = self.stat.as_ref().and_then(|stat| fs::read_to_string(stat).ok());
        stat.is_none_or(|stat| !stat.contains(") R "))
    }

    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Also waits for the thread's destructors.
    pub fn join(self) -> T {
        restore(self.thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

/// The rounds of a race: a few at least, and more if the machine is quick.
pub fn rounds() -> impl Iterator<Item = u32> {
    let start = Instant::now();
    (0..256).take_while(move |&round| round < 3 || start.elapsed() < Duration::from_millis(40))
}

/// Runs `here` and `there` at the same moment, give or take a skew that depends on `round`.
pub fn race<T: Send>(round: u32, here: impl FnOnce(), there: impl FnOnce() -> T + Send) -> T {
    let arrived = AtomicUsize::new(0);
    let set_off = |side: u32| {
        arrived.fetch_add(1, Relaxed);
        let start = Instant::now();
        while arrived.load(Relaxed) < 2 {
            if start.elapsed() > Duration::from_micros(200) {
                thread::yield_now();
            }
        }
        if round % 2 == side {
            (0..round / 2 * 3).for_each(|_| spin_loop());
        }
    };
    alongside(
        || {
            set_off(0);
            here();
        },
        || {
            set_off(1);
            there()
        },
    )
}

/// Returns within 150 µs after `deadline`, which is about when a sleeper's timer fires. The exact
/// moment depends on `round`.
pub fn pass(deadline: Instant, round: u32) {
    spin_until(deadline + Duration::from_micros(u64::from(round * 37 % 150)));
}

/// Unlike a sleep, this is exact, and does not look like a waiter that has parked.
pub fn spin_until(moment: Instant) {
    while Instant::now() < moment {
        spin_loop();
    }
}

struct Planted;

/// Panics without a message.
pub fn planted_panic() -> ! {
    resume_unwind(Box::new(Planted))
}

/// Whether `f` ended in a [`planted_panic`]. Any other panic goes on.
pub fn hits_planted_panic<T>(f: impl FnOnce() -> T) -> bool {
    match catch_unwind(AssertUnwindSafe(f)) {
        Ok(_) => false,
        Err(panic) if panic.is::<Planted>() => true,
        Err(panic) => resume_unwind(panic),
    }
}

#[track_caller]
pub fn assert_panics<T>(expected: &str, f: impl FnOnce() -> T) {
    let message = panic_of(f).message;
    assert!(message.contains(expected), "{message:?}");
}
