//! Exclusive locks.

use std::cell::RefCell;

use aqs_locks::ReentrantLock;
use aqs_locks::raw::RawMutex;
use parking_lot::{FairMutex, ReentrantMutex};

use super::row::{
    Contender, Group, JDK, PARKING_LOT, PLAIN, REENTRANT, Row, Waits, contender, threads,
};
use crate::locks::Write;
use crate::sample::{Run, Sample, Worker, aligned, steps, timed};

#[derive(Clone, Copy)]
pub struct Data {
    pub count: u64,
    pub noise: u64,
}

pub const DATA: Data = Data { count: 0, noise: 1 };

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

    fn inside(self, data: &mut Data) {
        data.noise = steps(data.noise, self.inside);
    }

    fn steps_outside(self) -> u32 {
        self.outside
    }
}

/// One write, with its wait.
pub fn write(lock: &impl Write<Data>, worker: &mut Worker, inside: impl FnOnce(&mut Data)) {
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

fn sample<L: Write<Data>>(lock: L, work: impl Workload, run: Run) -> Sample {
    let lock: &L = &aligned(lock);
    let (sample, writes) = timed(work.threads(), run, move |worker| {
        write(lock, worker, |data| work.inside(data));
        worker.random = steps(worker.random, work.steps_outside());
    });
    assert_eq!(lock.write(|data| data.count), writes);
    sample
}

pub fn barging(work: impl Workload) -> Vec<Contender> {
    vec![
        contender(PLAIN, move |run| sample(aqs_locks::Mutex::new(DATA), work, run)),
        contender(REENTRANT, move |run| sample(ReentrantLock::new(DATA), work, run)),
        contender("std", move |run| sample(std::sync::Mutex::new(DATA), work, run)),
        contender(PARKING_LOT, move |run| sample(parking_lot::Mutex::new(DATA), work, run)),
        contender("ReentrantMutex", move |run| {
            sample(ReentrantMutex::new(RefCell::new(DATA)), work, run)
        }),
        contender("usync", move |run| sample(usync::Mutex::new(DATA), work, run)),
    ]
}

fn fair(work: Steps) -> Vec<Contender> {
    let plain = || aqs_locks::Mutex::from_raw(RawMutex::fair(), DATA);
    vec![
        contender(PLAIN, move |run| sample(plain(), work, run)),
        contender(REENTRANT, move |run| sample(ReentrantLock::fair(DATA), work, run)),
        contender("FairMutex", move |run| sample(FairMutex::new(DATA), work, run)),
    ]
}

pub fn rows() -> Vec<Row> {
    let tight = |threads| Steps { threads, inside: 0, outside: 0 };
    let mixed = |threads| Steps { threads, inside: 20, outside: 100 };
    let jdk = |work: Steps, fair: u8| {
        format!("lock {} {fair} {} {}", work.threads, work.inside, work.outside)
    };
    let row = |group, name: &str, work: Steps| {
        Row::new(group, format!("lock, {}{name}", threads(work.threads)), barging(work))
            .with_jdk(jdk(work, 0))
    };

    let mut rows = vec![
        row(Group::Locks, "", tight(1)).with_target(0.85).in_manual(),
        row(Group::Locks, ", tight", tight(2)).with_waits(Waits::Listed),
        row(Group::Locks, ", tight", tight(8)).with_waits(Waits::Summed).in_manual(),
        row(Group::Locks, ", tight", tight(64)).with_waits(Waits::Summed),
        row(Group::Locks, ", mixed", mixed(2)).with_waits(Waits::Listed),
        row(Group::Locks, ", mixed", mixed(8)).with_waits(Waits::Listed).in_manual(),
        row(Group::Locks, ", mixed", mixed(64)).with_waits(Waits::Listed),
    ];
    // Other hold times, to show that the spinning is not fitted to the two above.
    rows.extend([(5, 20), (100, 100), (500, 2000)].map(|(inside, outside)| {
        let name = format!(", {inside} in and {outside} out");
        row(Group::Others, &name, Steps { threads: 4, inside, outside })
    }));
    let fair_row = |count| {
        Row::new(Group::Others, format!("fair lock, {}, mixed", threads(count)), fair(mixed(count)))
            .with_jdk(jdk(mixed(count), 1))
            .with_waits(Waits::Listed)
    };
    // `FairMutex` lets a thread spin before it queues, so only the JDK's order is as strict as ours.
    rows.extend([fair_row(2), fair_row(8).with_target_over(JDK, 1.0).in_manual()]);
    rows
}
