//! Exclusive locks.

use std::cell::RefCell;

use aqs_locks::ReentrantLock;
use parking_lot::{FairMutex, ReentrantMutex};

use super::{contenders, threads};
use crate::row::{Against, Contender, OURS, Row};
use crate::sample::{Run, Sample, Worker, aligned, steps, timed};

const REENTRANT_MUTEX: &str = "ReentrantMutex";
const PLAIN_MUTEXES: &[&str] = &["std", "parking_lot", "usync"];

#[derive(Clone, Copy)]
pub struct Data {
    pub count: u64,
    pub noise: u64,
}

pub const DATA: Data = Data { count: 0, noise: 1 };

pub trait Lock: Sync {
    fn write<R>(&self, f: impl FnOnce(&mut Data) -> R) -> R;
}

/// Implements `Lock` from an expression that lends the data mutably.
macro_rules! locks {
    ($($type:ty => |$lock:ident| $data:expr;)*) => {$(
        impl Lock for $type {
            #[inline(always)]
            fn write<R>(&self, f: impl FnOnce(&mut Data) -> R) -> R {
                let $lock = self;
                f(&mut $data)
            }
        }
    )*};
}

pub(super) use locks;

locks! {
    ReentrantLock<Data> => |lock| lock.lock().borrow_mut();
    aqs_locks::Mutex<Data> => |lock| lock.lock();
    std::sync::Mutex<Data> => |lock| lock.lock().unwrap();
    parking_lot::Mutex<Data> => |lock| lock.lock();
    ReentrantMutex<RefCell<Data>> => |lock| lock.lock().borrow_mut();
    FairMutex<Data> => |lock| lock.lock();
    usync::Mutex<Data> => |lock| lock.lock();
}

pub trait Workload: Copy + Sync + 'static {
    fn threads(self) -> usize;
    fn inside(self, data: &mut Data);
    fn steps_outside(self) -> u32;
}

#[derive(Clone, Copy)]
struct Steps {
    threads: usize,
    inside: u32,
    outside: u32,
}

impl Workload for Steps {
    fn threads(self) -> usize {
        self.threads
    }

    #[inline(always)]
    fn inside(self, data: &mut Data) {
        data.noise = steps(data.noise, self.inside);
    }

    #[inline(always)]
    fn steps_outside(self) -> u32 {
        self.outside
    }
}

/// One write, with its wait.
#[inline(always)]
pub(super) fn write(lock: &impl Lock, worker: &mut Worker, inside: impl FnOnce(&mut Data)) {
    let asked = worker.start_wait();
    let waited = lock.write(|data| {
        let waited = asked.map(|asked| asked.elapsed());
        data.count += 1;
        inside(data);
        waited
    });
    worker.record(waited);
    worker.writes += 1;
}

fn sample<L: Lock>(lock: L, work: impl Workload, run: Run) -> Sample {
    let lock: &L = &aligned(lock);
    let (sample, writes) = timed(
        work.threads(),
        run,
        #[inline(always)]
        move |worker| {
            write(lock, worker, |data| work.inside(data));
            worker.random = steps(worker.random, work.steps_outside());
        },
    );
    assert_eq!(lock.write(|data| data.count), writes);
    sample
}

pub fn barging(work: impl Workload) -> Vec<Contender> {
    contenders![|run|
        OURS => sample(ReentrantLock::new(DATA), work, run),
        "std" => sample(std::sync::Mutex::new(DATA), work, run),
        "parking_lot" => sample(parking_lot::Mutex::new(DATA), work, run),
        REENTRANT_MUTEX => sample(ReentrantMutex::new(RefCell::new(DATA)), work, run),
        "usync" => sample(usync::Mutex::new(DATA), work, run),
    ]
}

fn fair(work: Steps) -> Vec<Contender> {
    contenders![|run|
        OURS => sample(ReentrantLock::fair(DATA), work, run),
        "FairMutex" => sample(FairMutex::new(DATA), work, run),
    ]
}

fn plain(work: Steps) -> Vec<Contender> {
    let mut all = barging(work);
    all[0].0 = "aqs ReentrantLock";
    all.insert(0, (OURS, Box::new(move |run| sample(aqs_locks::Mutex::new(DATA), work, run))));
    all
}

pub fn rows() -> Vec<Row> {
    let tight = |threads| Steps { threads, inside: 0, outside: 0 };
    let mixed = |threads| Steps { threads, inside: 20, outside: 100 };
    let jdk = |work: Steps, fair: u8| {
        format!("lock {} {fair} {} {}", work.threads, work.inside, work.outside)
    };
    let row = |name: &str, work: Steps| {
        Row::new(format!("lock, {}{name}", threads(work.threads)), barging(work))
            .with_jdk(1.0, jdk(work, 0))
            .reporting_waits(work.threads > 1)
    };

    let mut rows = vec![
        row("", tight(1))
            .target(1.1, Against::Peers(&[REENTRANT_MUTEX]))
            .target(0.95, Against::Peers(PLAIN_MUTEXES))
            .in_mean(),
    ];
    rows.extend(
        [2, 8, 64]
            .map(|count| row(", tight", tight(count)).target(1.25, Against::BestPeer).in_mean()),
    );
    rows.extend(
        [2, 8, 64]
            .map(|count| row(", mixed", mixed(count)).target(1.0, Against::BestPeer).in_mean()),
    );
    // Other hold times, to show that the spinning is not fitted to the two above.
    rows.extend([(5, 20), (100, 100), (500, 2000)].map(|(inside, outside)| {
        let name = format!(", {inside} in and {outside} out");
        row(&name, Steps { threads: 4, inside, outside })
            .target(None, Against::BestPeer)
            .reporting_waits(false)
    }));
    rows.extend([(2, 1.0), (8, 2.0)].map(|(count, over_jdk)| {
        Row::new(format!("fair lock, {}, mixed", threads(count)), fair(mixed(count)))
            .target((count == 2).then_some(1.0), Against::BestPeer)
            .with_jdk(over_jdk, jdk(mixed(count), 1))
            .reporting_waits(true)
    }));
    rows.push(
        Row::new("Mutex, 1 thread", plain(tight(1)))
            .target(1.0, Against::Peers(&["aqs ReentrantLock"])),
    );
    rows
}
