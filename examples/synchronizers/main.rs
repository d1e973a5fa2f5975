//! Nine synchronizers whose waiters want different things. Four tell the queue their waiters' needs,
//! and five are policies of an arbiter.
//!
//! `cargo run --example synchronizers` shows them all, and `-- pool` after that only one.

#![forbid(unsafe_code)]

mod budget;
mod channel;
mod lock_manager;
mod on_an_arbiter;
mod phaser;
mod pool;
mod priority_semaphore;
mod range_lock;
mod sequencer;
mod single_flight;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::{env, thread};

const PROGRAMS: [(&str, fn()); 9] = [
    ("sequencer", wait_for_a_log),
    ("budget", share_memory),
    ("priority_semaphore", serve_the_urgent_first),
    ("phaser", work_in_steps),
    ("lock_manager", on_an_arbiter::convert_a_table_lock),
    ("range_lock", on_an_arbiter::lock_parts_of_a_file),
    ("channel", on_an_arbiter::pass_values_to_a_task),
    ("pool", on_an_arbiter::shed_load),
    ("single_flight", on_an_arbiter::fetch_once),
];

fn main() {
    let is_named = |name: &str| env::args().skip(1).any(|argument| argument == name);
    let is_any_named = PROGRAMS.iter().any(|(name, _)| is_named(name));
    for (name, program) in PROGRAMS.iter().filter(|(name, _)| !is_any_named || is_named(name)) {
        println!("== {name}");
        program();
    }
}

/// Only so that these programs' waiters queue in a known order.
fn until(is_queued: impl Fn() -> bool) {
    while !is_queued() {
        thread::yield_now();
    }
}

fn wait_for_a_log() {
    let durable = sequencer::Sequencer::default();
    thread::scope(|scope| {
        let far = scope.spawn(|| durable.reached(10).wait());
        until(|| durable.queue_length() == 1);
        let near = scope.spawn(|| {
            let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
            runtime.block_on(async { durable.reached(5).await })
        });
        until(|| durable.queue_length() == 2);

        durable.advance(7);
        assert_eq!((near.join().unwrap(), durable.queue_length()), (7, 1));
        println!("at 7, a task that waits for 5 goes on, past a thread that waits for 10");
        durable.advance(3);
        assert_eq!(far.join().unwrap(), 10);
        println!("at 10, so does the thread");
    });
}

fn share_memory() {
    let memory = budget::Budget::new(100);
    let (cache, buffer) = (memory.reserve(70).wait(), memory.reserve(30).wait());
    thread::scope(|scope| {
        let large = scope.spawn(|| *memory.reserve(80).wait());
        until(|| memory.queue_length() == 1);
        let small = scope.spawn(|| *memory.reserve(20).wait());
        until(|| memory.queue_length() == 2);

        drop(buffer);
        assert_eq!((small.join().unwrap(), memory.queue_length()), (20, 1));
        println!("with 30 bytes free, a request for 20 passes one for 80");
        drop(cache);
        assert_eq!(large.join().unwrap(), 80);
    });
    assert!(memory.reserve(100).try_now().is_some());
    println!("in the end all 100 are free");
}

fn serve_the_urgent_first() {
    let (desk, served) = (&priority_semaphore::PrioritySemaphore::new(1), &Mutex::new(Vec::new()));
    let busy = desk.acquire(1, 0).wait();
    thread::scope(|scope| {
        for (job, priority) in [("backup", 9), ("mail", 5), ("alarm", 0), ("report", 5)] {
            let ahead = desk.queue_length();
            scope.spawn(move || {
                let _permit = desk.acquire(1, priority).wait();
                served.lock().unwrap().push(job);
            });
            until(|| desk.queue_length() > ahead);
        }
        drop(busy);
    });
    let served = served.lock().unwrap();
    assert_eq!(*served, ["alarm", "mail", "report", "backup"]);
    println!("served {served:?}");
}

fn work_in_steps() {
    const PARTIES: u32 = 4;
    const STEPS: u32 = 500;
    let (phaser, done) = (phaser::Phaser::new(PARTIES), AtomicU32::new(0));
    let work = || {
        for step in 1..=STEPS {
            done.fetch_add(1, SeqCst);
            assert_eq!(phaser.ended(phaser.arrive()).wait(), step);
            assert!(done.load(SeqCst) >= step * PARTIES, "a party is still in step {step}");
        }
    };
    thread::scope(|scope| (0..PARTIES).for_each(|_| _ = scope.spawn(work)));
    assert_eq!(phaser.queue_length(), 0);
    println!(
        "{PARTIES} threads took {STEPS} steps, and none began one before all had ended the last"
    );
}
