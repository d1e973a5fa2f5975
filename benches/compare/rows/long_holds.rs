//! What long holds cost the waiters, in time and in CPU.

use std::time::{Duration, Instant};

use super::lock::{self, Data, Workload};
use super::report::{cpu_nanos, shares, wait_cells};
use super::row::interleave;
use crate::machine::thread_cpu_time;
use crate::options::Options;
use crate::sample::{Run, Sample};
use crate::text::{figure, table};

#[derive(Clone, Copy)]
struct LongHolds(Duration);

impl Workload for LongHolds {
    fn threads(self) -> usize {
        8
    }

    /// By the thread's CPU clock where there is one, so that the holds can be taken off the total.
    fn inside(self, _: &mut Data) {
        let started = Instant::now();
        let clock = || thread_cpu_time().unwrap_or_else(|| started.elapsed());
        let end = clock() + self.0;
        while clock() < end {}
    }

    fn steps_outside(self) -> u32 {
        100
    }
}

pub fn long_holds(options: &Options) -> String {
    let mut rows = Vec::new();
    for hold in [Duration::from_micros(10), Duration::from_millis(1)] {
        let mut contenders = lock::barging(LongHolds(hold));
        for contender in &mut contenders {
            contender.run = Run { length: options.length * 3, rounds: 0, times_waits: true };
        }
        for score in interleave(&mut contenders, options.rounds) {
            let burnt = score.median(|sample| {
                let holding = hold.as_nanos() as f64 * sample.total() as f64;
                (cpu_nanos(sample) - holding) / sample.elapsed.as_nanos() as f64
            });
            let start =
                [format!("{hold:?}"), score.name.into(), figure(score.median(Sample::rate) * 1e3)];
            let end = [shares(&score), format!("{:.1}%", burnt * 100.0)];
            rows.push([&start[..], &wait_cells(&score), &end].concat());
        }
    }
    let note =
        "8 threads. The last column is the CPU spent outside the holds, as a share of one core.";
    let heads = ["Hold", "Lock", "Holds per ms", "99.9%", "Worst", "Shares", "Waiters' CPU"];
    table("Long holds", note, &heads, rows)
}
