//! What it costs to wake or cancel a waiter, as the queue grows.

use std::sync::{Barrier, mpsc};
use std::task::{Context, Waker};
use std::thread;
use std::time::{Duration, Instant};

use aqs_core::Interrupter;
use aqs_locks::CountDownLatch;

use crate::estimate::median;
use crate::machine;
use crate::options::Options;
use crate::text::{table, time};

pub fn measure(options: &Options) -> String {
    type Cost = fn(usize) -> Duration;
    let jobs: [(_, Cost); 4] = [
        ("Waking a thread", |count| through_a_latch(count, |latch, _| latch.count_down())),
        ("Cancelling a thread", |count| {
            through_a_latch(count, |_, waiters| {
                waiters.iter().rev().for_each(Interrupter::interrupt)
            })
        }),
        ("Waking a task", wake_tasks),
        ("Cancelling a task", cancel_tasks),
    ];
    let rows = jobs.map(|(name, cost)| {
        let each = |count| {
            median((0..options.rounds).map(|_| cost(count).as_nanos() as f64 / count as f64))
        };
        [vec![name.into()], [10, 100, 1000].map(|count| time(each(count))).into()].concat()
    });
    let note = "The time for all of them, divided by their number.";
    table(
        "Waking and cancelling",
        note,
        &["Cost of each, among", "10", "100", "1,000"],
        rows.into(),
    )
}

/// The time from the start of `end_waits` until the last of `count` queued threads is out.
fn through_a_latch(
    count: usize,
    end_waits: impl FnOnce(&CountDownLatch, &[Interrupter]),
) -> Duration {
    let (latch, all_out) = (&CountDownLatch::new(1), &Barrier::new(count));
    let (handles, received) = mpsc::channel();
    thread::scope(|scope| {
        let wait = |index| {
            let handles = handles.clone();
            scope.spawn(move || {
                machine::pin(0, index);
                handles.send(Interrupter::current()).unwrap();
                let _either_way = latch.wait_interruptibly();
                let out = Instant::now();
                all_out.wait();
                out
            })
        };
        let threads: Vec<_> = (0..count).map(wait).collect();
        let waiters: Vec<_> = received.iter().take(count).collect();
        while latch.queue_length() < count {
            thread::yield_now();
        }
        // Lets the last of them fall asleep.
        thread::sleep(Duration::from_millis(2));
        let started = Instant::now();
        end_waits(latch, &waiters);
        threads.into_iter().map(|thread| thread.join().unwrap()).max().unwrap() - started
    })
}

fn is_ready(future: &mut (impl Future + Unpin)) -> bool {
    std::pin::Pin::new(future).poll(&mut Context::from_waker(Waker::noop())).is_ready()
}

fn queue_tasks(latch: &CountDownLatch, count: usize) -> Vec<impl Future + Unpin> {
    let mut tasks: Vec<_> = (0..count).map(|_| Box::pin(latch.wait_async())).collect();
    assert!(!tasks.iter_mut().any(is_ready));
    tasks
}

fn wake_tasks(count: usize) -> Duration {
    let latch = CountDownLatch::new(1);
    let mut tasks = queue_tasks(&latch, count);
    let started = Instant::now();
    latch.count_down();
    assert!(tasks.iter_mut().all(is_ready));
    started.elapsed()
}

/// From the middle of the queue, where a search from either end would be slowest.
fn cancel_tasks(count: usize) -> Duration {
    let latch = CountDownLatch::new(1);
    let mut tasks = queue_tasks(&latch, count);
    tasks.rotate_left(count / 2);
    let started = Instant::now();
    tasks.clear();
    started.elapsed()
}
