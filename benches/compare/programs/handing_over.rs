//! Programs whose threads hand work to each other through unbounded queues, and wait for the results.

use std::collections::VecDeque;
use std::sync::Arc;

use super::stage::{Reading, Stage, Worker};
use crate::locks::{Guard, Lend, Locks, Mutex};
use crate::sample::{aligned, steps};

/// One thread hands jobs of 500 steps to 4 workers, and waits for them after every 500 jobs.
/// The timed call is the handing in.
pub fn job_batches<L: Locks>(stage: Stage) -> Reading {
    const BATCH: u64 = 500;
    #[derive(Default)]
    struct Pool {
        jobs: VecDeque<u64>,
        unfinished: usize,
        is_closed: bool,
    }
    let shared = aligned((L::Mutex::new(Pool::default()), <[L::Condvar; 2]>::default()));
    let (pool, [has_jobs, is_idle]) = &**shared;

    let submit = |job| {
        let mut guard = pool.lock();
        guard.data().jobs.push_back(job);
        guard.data().unfinished += 1;
        guard.unlock_and_notify_one(has_jobs);
    };
    let hand_out = |worker: &mut Worker| {
        let (mut job, mut sum) = (0, 0);
        while worker.goes_on() {
            job += 1;
            sum += job;
            worker.timed(|| submit(job));
            if job % BATCH == 0 {
                pool.lock().wait_while(is_idle, |pool| pool.unfinished > 0 && !pool.is_closed);
            }
        }
        sum
    };
    let serve = |worker: &mut Worker| {
        let mut sum = 0;
        loop {
            let must_wait = |pool: &Pool| pool.jobs.is_empty() && !pool.is_closed;
            let job = pool.lock().wait_while(has_jobs, must_wait).data().jobs.pop_front();
            let Some(job) = job else { return sum };
            worker.compute(500);
            worker.count();
            sum += job;
            let mut guard = pool.lock();
            guard.data().unfinished -= 1;
            if guard.data().unfinished == 0 {
                guard.unlock_and_notify_one(is_idle);
            }
            if !worker.goes_on() {
                return sum;
            }
        }
    };
    let close = || {
        for waiters in [has_jobs, is_idle] {
            let mut guard = pool.lock();
            guard.data().is_closed = true;
            guard.unlock_and_notify_all(waiters);
        }
    };
    let work = |it: &mut Worker| if it.index == 0 { hand_out(it) } else { serve(it) };
    let (reading, sums) = stage.run(5, work, close);
    let left: u64 = pool.lock().data().jobs.iter().sum();
    assert_eq!(sums[0], sums[1..].iter().sum::<u64>() + left);
    reading
}

/// 6 callers send requests to 2 servers, which spend 200 steps on each. A caller waits for its reply on
/// a lock and a Condition that it makes for that request. The timed call is the round trip.
pub fn request_and_reply<L: Locks>(stage: Stage) -> Reading {
    const SERVERS: usize = 2;
    const STEPS: u32 = 200;
    struct Request<L: Locks> {
        question: u64,
        reply: L::Mutex<Option<u64>>,
        replied: L::Condvar,
    }
    struct Inbox<L: Locks> {
        requests: VecDeque<Arc<Request<L>>>,
        is_closed: bool,
    }
    let empty = Inbox::<L> { requests: VecDeque::new(), is_closed: false };
    let shared = aligned((L::Mutex::new(empty), L::Condvar::default()));
    let (inbox, has_requests) = &**shared;

    // Gives `None` once the inbox is closed.
    let call = |question| {
        let request = Request { question, reply: Mutex::new(None), replied: L::Condvar::default() };
        let request = Arc::new(request);
        let mut guard = inbox.lock();
        if guard.data().is_closed {
            return None;
        }
        guard.data().requests.push_back(Arc::clone(&request));
        guard.unlock_and_notify_one(has_requests);
        let mut reply = request.reply.lock().wait_while(&request.replied, Option::is_none);
        reply.data().take()
    };
    let ask = |worker: &mut Worker| {
        let mut sum = 0_u64;
        loop {
            let question = worker.random_below(1000) as u64 + 1;
            let Some(reply) = worker.timed(|| call(question)) else { return sum };
            sum = sum.wrapping_add(reply);
            worker.count();
        }
    };
    let serve = || {
        let mut sum = 0_u64;
        loop {
            let must_wait = |inbox: &Inbox<L>| inbox.requests.is_empty() && !inbox.is_closed;
            let next = inbox.lock().wait_while(has_requests, must_wait).data().requests.pop_front();
            let Some(request) = next else { return sum };
            let answer = steps(request.question, STEPS);
            sum = sum.wrapping_add(answer);
            let mut reply = request.reply.lock();
            *reply.data() = Some(answer);
            reply.unlock_and_notify_one(&request.replied);
        }
    };
    let close = || {
        let mut guard = inbox.lock();
        guard.data().is_closed = true;
        guard.unlock_and_notify_all(has_requests);
    };
    let work = |worker: &mut Worker| if worker.index < SERVERS { serve() } else { ask(worker) };
    let (reading, sums) = stage.run(SERVERS + 6, work, close);
    let total = |sums: &[u64]| sums.iter().copied().fold(0, u64::wrapping_add);
    assert_eq!(total(&sums[..SERVERS]), total(&sums[SERVERS..]));
    reading
}
