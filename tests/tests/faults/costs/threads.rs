//! What threads cost the bundled synchronizers, some of which serve no tasks.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use aqs_conditions::CyclicBarrier;
use aqs_core::{Interrupter, queue_steps};
use aqs_locks::CountDownLatch;
use aqs_tests::adapters::{Form, Mode, Type, Variant, subjects};
use aqs_tests::{forever, wait_until, watchdog};

use super::orders;

const N: usize = 50;

/// Threads that each make one call, and the queue's steps so far.
#[derive(Default)]
struct Waiters {
    threads: Vec<(Interrupter, Option<JoinHandle<u64>>)>,
    steps: u64,
}

impl Waiters {
    /// Returns once `waiting` has counted the new thread, or the thread has finished.
    fn spawn(&mut self, waiting: impl Fn() -> usize, call: impl FnOnce() + Send + 'static) {
        let ((send, receive), before) = (mpsc::channel(), waiting());
        let thread = thread::spawn(move || {
            send.send(Interrupter::current()).unwrap();
            call();
            queue_steps()
        });
        let interrupter = receive.recv().unwrap();
        wait_until(|| waiting() > before || thread.is_finished());
        self.threads.push((interrupter, Some(thread)));
    }

    /// Counts the steps of a call on this thread.
    fn count<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let (before, result) = (queue_steps(), call());
        self.steps += queue_steps() - before;
        result
    }

    fn interrupt(&mut self, index: usize) {
        self.threads[index].0.interrupt();
        self.join(index);
    }

    fn join(&mut self, index: usize) {
        self.steps += self.threads[index].1.take().map_or(0, |thread| thread.join().unwrap());
    }
}

/// Four times the threads take about five times the steps, and a quadratic cost would tend to sixteen.
/// The bound leaves room for the scheduler, which decides how often a woken thread loses a race.
#[track_caller]
fn assert_near_linear(name: &str, scenario: impl Fn(&mut Waiters, usize)) {
    let [small, large] = [N, 4 * N].map(|n| {
        let mut waiters = Waiters::default();
        scenario(&mut waiters, n);
        (0..waiters.threads.len()).for_each(|index| waiters.join(index));
        waiters.steps
    });
    assert!(small >= N as u64, "{name} did not use the queue");
    assert!(large < 9 * small, "{name}: {small} steps, then {large}");
}

#[test]
fn the_read_write_locks_and_the_stamped_lock() {
    let layouts: [fn(usize, usize) -> usize; 3] =
        [|_, _| 0, |index, _| index % 2, |index, n| 2 * index / n];
    let kinds = |of| matches!(of, Type::ReadWrite | Type::Stamped);
    for subject in subjects(|kind| kinds(kind.of) && kind.variant == Variant::Usual) {
        for (order, layout) in layouts.into_iter().enumerate() {
            let scenario = move |waiters: &mut Waiters, n: usize| {
                let writing = subject.write();
                let arrive = |waiters: &mut Waiters, index| {
                    let mode = [Mode::Read, Mode::Write][layout(index, n)];
                    let call = move || drop(subject.acquire(mode, Form::Interruptibly));
                    waiters.spawn(|| subject.queue_length(), call);
                };
                (0..n).for_each(|index| arrive(waiters, index));
                for (index, &departing) in orders(n)[order][..n / 2].iter().enumerate() {
                    waiters.interrupt(departing);
                    arrive(waiters, 2 * index);
                }
                waiters.count(|| drop(writing));
                (0..n)
                    .for_each(|_| waiters.count(|| drop(subject.acquire(Mode::Write, Form::Try))));
            };
            watchdog(move || {
                assert_near_linear(&format!("{:?}, layout {order}", **subject), scenario)
            });
        }
    }
}

#[test]
fn a_latch() {
    for order in 0..3 {
        let scenario = move |waiters: &mut Waiters, n: usize| {
            let latch = forever(CountDownLatch::new(1));
            for _ in 0..n {
                waiters.spawn(|| latch.queue_length(), || _ = latch.wait_interruptibly());
            }
            orders(n)[order][..n / 2].iter().for_each(|&index| waiters.interrupt(index));
            waiters.count(|| latch.count_down());
        };
        watchdog(move || assert_near_linear("latch", scenario));
    }
}

#[test]
fn a_barrier_that_opens_or_breaks() {
    for breaks in [false, true] {
        let scenario = move |waiters: &mut Waiters, n: usize| {
            let barrier = forever(CyclicBarrier::new(n + 1));
            let wait = move || assert_eq!(barrier.wait_interruptibly().is_err(), breaks);
            (0..n).for_each(|_| waiters.spawn(|| barrier.number_waiting(), wait));
            if breaks { waiters.interrupt(n / 2) } else { waiters.count(wait) }
        };
        watchdog(move || assert_near_linear("barrier", scenario));
    }
}
