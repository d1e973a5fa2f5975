//! What it costs to serve a waiter of a ranked queue, as the queue grows.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Wake, Waker};
use std::time::Instant;

use aqs_core::{Aqs, Need};

use crate::estimate::median;
use crate::options::Options;
use crate::sample::{seed, steps};
use crate::text::{figure, table, time};

const SIZES: [usize; 3] = [100, 1000, 10_000];

pub fn measure(options: &Options) -> String {
    let runs = SIZES.map(|tasks| (0..options.rounds).map(|round| run(tasks, round)).collect());
    let row = |name: &str, cell: fn(&Vec<Cost>) -> String| {
        [vec![name.into()], runs.iter().map(cell).collect()].concat()
    };
    let rows = vec![
        row("Time", |runs| time(median(runs.iter().map(|cost| cost.nanos)))),
        row("Wake-ups", |runs| figure(runs.iter().map(|cost| cost.wake_ups).fold(0.0, f64::max))),
    ];
    let note = "Tasks wait for a counter to reach random targets, and it goes up by one at a time. \
                The time includes joining the queue.";
    table("A sequencer", note, &["For each task, among", "100", "1,000", "10,000"], rows)
}

/// For each task.
struct Cost {
    nanos: f64,
    wake_ups: f64,
}

/// The tasks that were woken, in order. One thread runs them all.
struct Woken {
    tasks: Vec<AtomicUsize>,
    count: AtomicUsize,
}

struct Task(usize, Arc<Woken>);

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        let Woken { tasks, count } = &*self.1;
        tasks[count.fetch_add(1, Relaxed) % tasks.len()].store(self.0, Relaxed);
    }
}

fn run(count: usize, round: usize) -> Cost {
    let (counter, mut random) = (&Aqs::new(0), seed(round));
    let tasks = (0..count).map(|_| AtomicUsize::new(0)).collect();
    let woken = Arc::new(Woken { tasks, count: AtomicUsize::new(0) });
    let task = |index| {
        random = steps(random, 1);
        let target = 1 + (random >> 32) % count as u64;
        let reached = counter.request(move |_| (counter.state() >= target).then_some(()));
        let future = reached.needing(Need::at_least(target).ranked(target)).into_future();
        (Box::pin(future), Waker::from(Arc::new(Task(index, Arc::clone(&woken)))))
    };
    let mut tasks: Vec<_> = (0..count).map(task).collect();
    let mut is_served = |index: usize| {
        let (future, waker) = &mut tasks[index];
        future.as_mut().poll(&mut Context::from_waker(waker)).is_ready()
    };

    let started = Instant::now();
    assert!(!(0..count).any(&mut is_served));
    let (mut polled, mut served) = (0, 0);
    for _ in 0..count {
        counter.add_to_state(1);
        counter.wake();
        while polled < woken.count.load(Relaxed) {
            served += usize::from(is_served(woken.tasks[polled % count].load(Relaxed)));
            polled += 1;
        }
    }
    let nanos = started.elapsed().as_nanos() as f64;
    assert_eq!(served, count);
    Cost { nanos: nanos / count as f64, wake_ups: polled as f64 / count as f64 }
}
