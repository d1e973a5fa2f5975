//! Whole programs, written as a user would write them. Each checks its result.

mod buffers;
mod coordinating;
mod digest;
mod handing_over;
mod outcome;
mod sharing;
mod sleeping;
mod stage;

use std::time::Duration;

use buffers::Wake;
pub use digest::{Digest, summary};
use outcome::Readings;
pub use outcome::{Outcome, details};
pub use stage::{Reading, Stage};

use crate::baseline::Baseline;
use crate::locks::{Locks, ParkingLot, Plain, Reentrant, Std};
use crate::options::{Options, Setting};
use crate::rounds::interleave;
use crate::text::thousands;

/// Our two sets of locks. An argument named `locks` is an index into this.
pub const LOCKS: [&str; 2] = ["plain", "reentrant"];

/// The program that has a target of its own.
pub const LONG_POOL: &str = "pool, queue of 1,024";

#[derive(Clone, Copy)]
pub struct Kind {
    waits_on_conditions: bool,
    mostly_sleeps: bool,
    /// On the peers it is the same as another program, so a mean or a median would count it twice.
    is_variant: bool,
}

pub struct Program {
    pub name: String,
    kind: Kind,
    pub run: Box<dyn Fn(Stage) -> Reading>,
}

fn all<L: Locks + 'static>() -> Vec<Program> {
    const SHARES: Kind =
        Kind { waits_on_conditions: false, mostly_sleeps: false, is_variant: false };
    const WAITS: Kind = Kind { waits_on_conditions: true, ..SHARES };
    const SLEEPS: Kind = Kind { mostly_sleeps: true, ..WAITS };
    const IDLES: Kind = Kind { mostly_sleeps: true, ..SHARES };

    let one = |name: &str, kind, run: fn(Stage) -> Reading| {
        vec![Program { name: name.into(), kind, run: Box::new(run) }]
    };
    // The size takes the place of the `#` in the name.
    let sized = |name: &str, kind, sizes: &[usize], run: fn(Stage, usize) -> Reading| {
        let at = |&size: &usize| {
            let name = name.replace('#', &thousands(size));
            Program { name, kind, run: Box::new(move |stage| run(stage, size)) }
        };
        sizes.iter().map(at).collect()
    };
    let programs = [
        sized(
            "buffer of #, signal",
            Kind { is_variant: true, ..WAITS },
            &[1, 64, 1024],
            |stage, size| buffers::many_to_many::<L>(stage, size, Wake::AllThroughTheGuard),
        ),
        sized("buffer of #, notify", WAITS, &[1, 64, 1024], |stage, size| {
            buffers::many_to_many::<L>(stage, size, Wake::All)
        }),
        sized("pipeline, buffers of #", WAITS, &[4, 64, 1024], buffers::pipeline::<L>),
        sized("pool, queue of #", WAITS, &[4, 64, 1024], buffers::pool::<L>),
        one("job batches", WAITS, handing_over::job_batches::<L>),
        one("request and reply", WAITS, handing_over::request_and_reply::<L>),
        one("phases", WAITS, coordinating::phases::<L>),
        one("ordered output", WAITS, coordinating::ordered_output::<L>),
        one("single flight", WAITS, coordinating::single_flight::<L>),
        one("timers", WAITS, coordinating::timers::<L>),
        one("bank", SHARES, sharing::bank::<L>),
        one("sharded cache", SHARES, sharing::sharded_cache::<L>),
        one("settings", SHARES, sharing::settings::<L>),
        sized("logger, buffer of # KiB", IDLES, &[1], sharing::logger::<L>),
        sized("logger, buffer of # KiB", SHARES, &[16, 256], sharing::logger::<L>),
        one("short lines", SHARES, sharing::short_lines::<L>),
        one("LRU cache", SHARES, sharing::lru_cache::<L>),
        one("work stealing", SHARES, sharing::work_stealing::<L>),
        one("group commit", SLEEPS, sleeping::group_commit::<L>),
        one("connection pool", SLEEPS, sleeping::connection_pool::<L>),
        one("heartbeats", SLEEPS, sleeping::heartbeats::<L>),
        sized("idle workers, # µs", IDLES, &[50, 300], |stage, micros| {
            sleeping::idle_workers::<L>(stage, Duration::from_micros(micros as u64))
        }),
    ];
    programs.into_iter().flatten().collect()
}

/// All programs on each of our [`LOCKS`], on std and on parking_lot.
pub fn versions() -> [Vec<Program>; 4] {
    [all::<Plain>(), all::<Reentrant>(), all::<Std>(), all::<ParkingLot>()]
}

/// Measures the programs that are wanted, and prints a line for each.
pub fn measure(options: &Options, baseline: Option<&Baseline>) -> Vec<Outcome> {
    let lists = versions();
    let mut outcomes = Vec::new();
    for at in (0..lists[0].len()).filter(|&at| options.wants("programs", &lists[0][at].name)) {
        for &setting in &options.settings {
            if outcomes.is_empty() {
                println!("{}", outcome::line_of_heads());
            }
            let versions = lists.each_ref().map(|list| &list[at]);
            let outcome = compare(versions, baseline, setting, options);
            println!("{}", outcome.line());
            outcomes.push(outcome);
        }
    }
    outcomes
}

fn compare(
    versions: [&Program; 4],
    baseline: Option<&Baseline>,
    setting: Setting,
    options: &Options,
) -> Outcome {
    let Program { name, kind, .. } = versions[0];
    let sample = |which: usize, stage| match versions.get(which) {
        Some(version) => (version.run)(stage),
        None => baseline.unwrap().run_program(name, which - versions.len(), stage),
    };
    let contenders = versions.len() + baseline.map_or(0, |_| LOCKS.len());
    let (rounds, length) = options.sampling(setting);
    let stage = Stage { setting, length, times_calls: true };

    let (untimed, timed);
    if kind.mostly_sleeps {
        // Beside a sleep the clock costs nothing, so one sample serves for both. Such a program does
        // few operations, so on an idle host its samples are lengthened.
        let length = length.max(2 * options.length);
        timed = interleave(contenders, rounds, |which| sample(which, Stage { length, ..stage }));
        untimed = timed.clone();
    } else {
        let fast = Stage { times_calls: false, ..stage };
        untimed = interleave(contenders, rounds, |which| sample(which, fast));
        timed = interleave(versions.len(), (rounds / 2).max(1), |which| sample(which, stage));
    }
    let readings = |which: usize| Readings {
        untimed: untimed[which].clone(),
        timed: timed.get(which).cloned().unwrap_or_default(),
    };
    Outcome {
        program: name.clone(),
        setting,
        kind: *kind,
        ours: [0, 1].map(readings),
        peers: [2, 3].map(readings),
        baseline: baseline.map(|_| [4, 5].map(readings)),
    }
}
