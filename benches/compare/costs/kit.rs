//! How many scripts a second the conformance kit plays without threads.

use std::time::Instant;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_locks::Semaphore;

use crate::estimate::median;
use crate::options::Options;
use crate::text::{figure, table, thousands};

pub fn measure(options: &Options) -> String {
    let (build, target) = if cfg!(debug_assertions) { ("debug", 500) } else { ("release", 5000) };
    let row = |threads: usize| {
        let runs: Vec<_> = (0..options.rounds.min(3)).map(|seed| run(threads, seed)).collect();
        let rate = median(runs.iter().map(|run| run.scripts_a_second)) as usize;
        let steps = figure(median(runs.iter().map(|run| run.steps_a_script)));
        let verdict = if rate < target { " **missed**" } else { "" };
        vec![threads.to_string(), steps, thousands(rate) + verdict]
    };
    let note = format!(
        "It checks a fair `Semaphore` with all short scripts and 10,000 random ones, in a {build} \
         build. The target is {} scripts a second.",
        thousands(target)
    );
    let heads = ["Threads in a script", "Steps in a script", "Scripts a second"];
    table("The conformance kit", &note, &heads, vec![row(4), row(6)])
}

struct Speed {
    scripts_a_second: f64,
    steps_a_script: f64,
}

/// The time includes one script on real threads, which is the least that a check plays.
fn run(threads: usize, seed: usize) -> Speed {
    let kit = Kit::new(Free(2))
        .waits([1, 2, 3].map(Op::Acquire), &[Form::Now, Form::Async])
        .ops([1, 2].map(Op::Release))
        .threads(threads)
        .seed(seed as u64)
        .cases(1);
    let started = Instant::now();
    let coverage = kit.check_with_coverage().expect("the semaphore conforms");
    let scripts = coverage.scripts() as f64;
    Speed {
        scripts_a_second: scripts / started.elapsed().as_secs_f64(),
        steps_a_script: coverage.steps as f64 / scripts,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Acquire(usize),
    Release(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Free(usize);

impl Model for Free {
    type Subject = Semaphore;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Semaphore {
        Semaphore::fair(self.0)
    }

    fn queue_length(semaphore: &Semaphore) -> usize {
        semaphore.queue_length()
    }

    fn call(semaphore: &Semaphore, (): &mut (), op: Op, _: Form) -> Reply {
        match op {
            Op::Acquire(count) => {
                semaphore.try_acquire(count).map(|permit| permit.forget()).is_some().into()
            }
            Op::Release(count) => {
                semaphore.release(count);
                Reply::Done
            }
        }
    }

    fn start(semaphore: &Semaphore, op: Op) -> Task<'_, ()> {
        let Op::Acquire(count) = op else { unreachable!("{op:?} has no future") };
        Task::new(semaphore.acquire_async(count), |permit, ()| {
            permit.forget();
            Reply::Done
        })
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::Acquire(count) if count > self.0 => return Effect::Waits,
            Op::Acquire(count) => self.0 -= count,
            Op::Release(count) => self.0 += count,
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        Order::Fifo
    }

    fn turn(&self, _: Op, _: usize) -> Turn {
        Turn::InOrder
    }
}
