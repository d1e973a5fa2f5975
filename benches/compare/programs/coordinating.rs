//! Programs whose threads work side by side, and wait on a Condition for each other's progress.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::stage::{Reading, Stage, Worker};
use crate::locks::{Guard, Lend, Locks, Mutex};
use crate::sample::{aligned, steps};

/// 8 threads compute in phases of 2,000 steps each, and meet after each at a barrier made of a lock
/// and a Condition. The timed call is the meeting.
pub fn phases<L: Locks>(stage: Stage) -> Reading {
    const THREADS: usize = 8;
    #[derive(Default)]
    struct Barrier {
        arrived: usize,
        phase: u64,
        is_closed: bool,
    }
    let shared = aligned((L::Mutex::new(Barrier::default()), L::Condvar::default()));
    let (barrier, opened) = &**shared;
    // Each phase reads one half, which the phase before wrote, and writes the other.
    let cells = [(); 2].map(|()| [(); THREADS].map(|()| aligned(AtomicU64::new(0))));

    // Says whether all came.
    let meet = |phase| {
        let mut guard = barrier.lock();
        guard.data().arrived += 1;
        if guard.data().arrived < THREADS {
            let must_wait = |barrier: &Barrier| barrier.phase == phase && !barrier.is_closed;
            return guard.wait_while(opened, must_wait).data().phase != phase;
        }
        guard.data().arrived = 0;
        guard.data().phase += 1;
        guard.unlock_and_notify_all(opened);
        true
    };
    let work = |worker: &mut Worker| {
        for phase in 0.. {
            let (from, to) = (&cells[phase as usize % 2], &cells[1 - phase as usize % 2]);
            assert_eq!(from[(worker.index + 1) % THREADS].load(Relaxed), phase);
            worker.compute(2000);
            to[worker.index].store(phase + 1, Relaxed);
            if !worker.timed(|| meet(phase)) || !worker.goes_on() {
                return;
            }
            worker.count();
        }
    };
    let close = || {
        let mut guard = barrier.lock();
        guard.data().is_closed = true;
        guard.unlock_and_notify_all(opened);
    };
    stage.run(THREADS, work, close).0
}

/// 4 threads compress numbered blocks, at 1,000 to 5,000 steps each, and write them out in order. The
/// timed call is the writing, with its wait for the blocks before.
pub fn ordered_output<L: Locks>(stage: Stage) -> Reading {
    let next_block = aligned(AtomicU64::new(0));
    let shared = aligned((L::Mutex::new(0_u64), L::Condvar::default()));
    let (written, advanced) = &**shared;

    let write = |block| {
        let mut guard = written.lock().wait_while(advanced, |&written| written < block);
        assert_eq!(*guard.data(), block);
        *guard.data() += 1;
        guard.unlock_and_notify_all(advanced);
    };
    let compress = |worker: &mut Worker| {
        let (block, length) = (next_block.fetch_add(1, Relaxed), 1000 + worker.random_below(4000));
        worker.compute(length as u32);
        worker.timed(|| write(block));
    };
    let (reading, blocks) = stage.run(4, |worker| worker.repeat(compress), || ());
    assert_eq!(*written.lock().data(), blocks.iter().sum::<u64>());
    reading
}

/// 8 threads serve requests of 300 steps from a cache of 16 entries, which expire after 50 uses. The
/// first to miss an entry loads it in 5,000 steps, and others who want it wait for that.
pub fn single_flight<L: Locks>(stage: Stage) -> Reading {
    const KEYS: usize = 16;
    #[derive(Clone, Copy, PartialEq)]
    enum Entry {
        Missing,
        Loading,
        Ready { value: u64, uses_left: u32 },
    }
    let load = |key: usize| steps(key as u64 + 1, 5000);
    let expected: Vec<_> = (0..KEYS).map(load).collect();
    let shared = aligned((L::Mutex::new([Entry::Missing; KEYS]), L::Condvar::default()));
    let (cache, loaded) = &**shared;

    let get = |key: usize| {
        let mut guard = cache.lock().wait_while(loaded, |cache| cache[key] == Entry::Loading);
        if let Entry::Ready { value, uses_left: uses_left @ 1.. } = &mut guard.data()[key] {
            *uses_left -= 1;
            return *value;
        }
        guard.data()[key] = Entry::Loading;
        drop(guard);
        let value = load(key);
        let mut guard = cache.lock();
        assert!(guard.data()[key] == Entry::Loading, "two loads of one key ran at once");
        guard.data()[key] = Entry::Ready { value, uses_left: 50 };
        guard.unlock_and_notify_all(loaded);
        value
    };
    let request = |worker: &mut Worker| {
        let key = worker.random_below(KEYS);
        assert_eq!(worker.timed(|| get(key)), expected[key]);
        worker.compute(300);
    };
    stage.run(8, |worker| worker.repeat(request), || ()).0
}

/// 4 threads set a timer of 0.2 to 2 ms for each request of 1,000 steps, and cancel 15 in 16 of them.
/// A fifth thread sleeps until the earliest is due, and is woken when an earlier one is set.
pub fn timers<L: Locks>(stage: Stage) -> Reading {
    #[derive(Default)]
    struct Timers {
        /// Each timer's deadline and number.
        pending: BTreeSet<(Instant, u64)>,
        set: u64,
        ended: u64,
        /// When the timer thread will next wake by itself.
        alarm: Option<Instant>,
        is_stopped: bool,
    }
    let shared = aligned((L::Mutex::new(Timers::default()), L::Condvar::default()));
    let (timers, changed) = &**shared;

    let set = |deadline| {
        let mut guard = timers.lock();
        let timer = (deadline, guard.data().set);
        guard.data().set += 1;
        guard.data().pending.insert(timer);
        if guard.data().alarm.is_none_or(|alarm| deadline < alarm) {
            guard.data().alarm = Some(deadline);
            guard.unlock_and_notify_one(changed);
        }
        timer
    };
    let cancel = |timer| {
        let mut guard = timers.lock();
        let mut timers = guard.data();
        timers.ended += u64::from(timers.pending.remove(&timer));
    };
    let request = |worker: &mut Worker| {
        let deadline =
            Instant::now() + Duration::from_micros(200 + worker.random_below(1800) as u64);
        let timer = worker.timed(|| set(deadline));
        worker.compute(1000);
        if worker.random_below(16) > 0 {
            worker.timed(|| cancel(timer));
        }
    };
    let fire_when_due = || {
        let mut guard = timers.lock();
        while !guard.data().is_stopped {
            let (now, mut timers) = (Instant::now(), guard.data());
            while timers.pending.first().is_some_and(|timer| timer.0 <= now) {
                timers.pending.pop_first();
                timers.ended += 1;
            }
            let alarm = timers.pending.first().map(|timer| timer.0);
            timers.alarm = alarm;
            drop(timers);
            let must_wait = |timers: &Timers| timers.alarm == alarm && !timers.is_stopped;
            guard = match alarm {
                Some(alarm) => guard.wait_while_for(changed, alarm - now, must_wait),
                None => guard.wait_while(changed, must_wait),
            };
        }
    };
    let stop = || {
        let mut guard = timers.lock();
        guard.data().is_stopped = true;
        guard.unlock_and_notify_one(changed);
    };
    let work =
        |it: &mut Worker| if it.index < 4 { _ = it.repeat(request) } else { fire_when_due() };
    let (reading, _) = stage.run(5, work, stop);
    let mut guard = timers.lock();
    let timers = guard.data();
    assert_eq!(timers.set, timers.ended + timers.pending.len() as u64);
    reading
}
