//! Programs whose threads mostly sleep.

use std::collections::VecDeque;
use std::thread;
use std::time::{Duration, Instant};

use super::stage::{Reading, Stage, Worker};
use crate::locks::{Guard, Lend, Locks, Mutex, Semaphore};
use crate::sample::aligned;

/// 32 writers append a record and wait until it is flushed. Whoever finds no flush running sleeps
/// 50 µs for one, and wakes all.
pub fn group_commit<L: Locks>(stage: Stage) -> Reading {
    #[derive(Default)]
    struct Log {
        appended: u64,
        flushed: u64,
        is_flushing: bool,
    }
    let shared = aligned((L::Mutex::new(Log::default()), L::Condvar::default()));
    let (log, flush_ended) = &**shared;

    let commit = || {
        let mut guard = log.lock();
        guard.data().appended += 1;
        let mine = guard.data().appended;
        let mut guard = guard.wait_while(flush_ended, |log| log.flushed < mine && log.is_flushing);
        if guard.data().flushed >= mine {
            return;
        }
        guard.data().is_flushing = true;
        let appended = guard.data().appended;
        drop(guard);
        thread::sleep(Duration::from_micros(50));
        let mut guard = log.lock();
        assert!(guard.data().flushed < mine, "two flushes ran at once");
        guard.data().flushed = appended;
        guard.data().is_flushing = false;
        guard.unlock_and_notify_all(flush_ended);
    };
    let (reading, commits) = stage.run(32, |it| it.repeat(|it| it.timed(commit)), || ());
    assert_eq!(log.lock().data().flushed, commits.iter().sum::<u64>());
    reading
}

/// 32 threads share 8 connections through a Condition, and sleep 20 µs with one. The timed call is
/// the wait for a connection.
pub fn connection_pool<L: Locks>(stage: Stage) -> Reading {
    const CONNECTIONS: usize = 8;
    // A connection is the number of its queries.
    let shared = aligned((L::Mutex::new(vec![0_u64; CONNECTIONS]), L::Condvar::default()));
    let (idle, returned) = &**shared;

    let query = |worker: &mut Worker| {
        let take = || idle.lock().wait_while(returned, Vec::is_empty).data().pop().unwrap();
        let queries = worker.timed(take);
        thread::sleep(Duration::from_micros(20));
        let mut guard = idle.lock();
        guard.data().push(queries + 1);
        guard.unlock_and_notify_one(returned);
    };
    let (reading, queries) = stage.run(32, |worker| worker.repeat(query), || ());
    let idle = idle.lock().data().clone();
    assert_eq!((idle.len(), idle.iter().sum::<u64>()), (CONNECTIONS, queries.iter().sum()));
    reading
}

/// 8 threads wait on a Condition for the order to stop, and beat each time that a timeout of 100 to
/// 500 µs ends. What counts as the call's time is how late it came back.
pub fn heartbeats<L: Locks>(stage: Stage) -> Reading {
    #[derive(Default)]
    struct Service {
        beats: u64,
        is_stopped: bool,
    }
    let shared = aligned((L::Mutex::new(Service::default()), L::Condvar::default()));
    let (service, stopped) = &**shared;

    let work = |worker: &mut Worker| {
        let mut beats = 0;
        loop {
            let timeout = Duration::from_micros(100 + worker.random_below(400) as u64);
            let started = Instant::now();
            let mut guard = service.lock().wait_while_for(stopped, timeout, |it| !it.is_stopped);
            if guard.data().is_stopped {
                return beats;
            }
            guard.data().beats += 1;
            drop(guard);
            worker.record(started.elapsed().checked_sub(timeout).expect("no wait ends early"));
            worker.count();
            beats += 1;
        }
    };
    let stop = || {
        let mut guard = service.lock();
        guard.data().is_stopped = true;
        guard.unlock_and_notify_all(stopped);
    };
    let (reading, beats) = stage.run(8, work, stop);
    assert_eq!(service.lock().data().beats, beats.iter().sum::<u64>());
    reading
}

/// 4 workers wait on a semaphore for jobs of 500 steps. A fifth thread sleeps for `gap` before it queues
/// each. What counts as the call's time is how long a job waited for a worker.
pub fn idle_workers<L: Locks>(stage: Stage, gap: Duration) -> Reading {
    const WORKERS: usize = 4;
    // A job is the time at which it was queued. A permit without a job tells a worker to stop.
    let shared = aligned((L::Mutex::new(VecDeque::new()), L::Semaphore::empty()));
    let (jobs, queued) = &**shared;

    let hand_out = |worker: &mut Worker| {
        let mut count = 0;
        while worker.goes_on() {
            thread::sleep(gap);
            jobs.lock().data().push_back(Instant::now());
            queued.post();
            count += 1;
        }
        (0..WORKERS).for_each(|_| queued.post());
        count
    };
    let serve = |worker: &mut Worker| {
        let mut count = 0;
        loop {
            queued.wait();
            let Some(job) = jobs.lock().data().pop_front() else { return count };
            worker.record(job.elapsed());
            worker.compute(500);
            worker.count();
            count += 1;
        }
    };
    let work = |it: &mut Worker| if it.index == 0 { hand_out(it) } else { serve(it) };
    let (reading, counts) = stage.run(1 + WORKERS, work, || ());
    assert_eq!(counts[0], counts[1..].iter().sum::<u64>());
    reading
}
