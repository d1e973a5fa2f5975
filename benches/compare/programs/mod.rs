//! Whole programs, written as a user would write them. Each checks its result.

mod handing_over;
mod outcome;
mod sharing;
mod sleeping;
mod stage;

pub use outcome::{Outcome, details, summary};
use stage::{Reading, Stage};

use crate::locks::{Locks, ParkingLot, Plain, Reentrant, Std};
use crate::options::{Options, Setting};
use crate::rounds::{interleave, median};

/// On a busy host a thread loses whole time slices, by chance. A sample of only a few shows that
/// chance, and can be off by ten times for any contender.
const BUSY_STRETCH: u32 = 4;

#[derive(Clone, Copy)]
struct Program {
    name: &'static str,
    mostly_sleeps: bool,
    run: fn(Stage) -> Reading,
}

fn all<L: Locks>() -> Vec<Program> {
    let working = |name, run| Program { name, mostly_sleeps: false, run };
    let asleep = |name, run| Program { name, mostly_sleeps: true, run };
    vec![
        working("one slot", handing_over::one_slot::<L>),
        working("one slot, notify", handing_over::one_slot_notified::<L>),
        working("pipeline", handing_over::pipeline::<L>),
        working("thread pool", handing_over::thread_pool::<L>),
        working("phases", handing_over::phases::<L>),
        working("bank", sharing::bank::<L>),
        working("sharded cache", sharing::sharded_cache::<L>),
        working("settings", sharing::settings::<L>),
        working("logger", sharing::logger::<L>),
        working("LRU cache", sharing::lru_cache::<L>),
        working("work stealing", sharing::work_stealing::<L>),
        asleep("group commit", sleeping::group_commit::<L>),
        asleep("connection pool", sleeping::connection_pool::<L>),
        asleep("heartbeats", sleeping::heartbeats::<L>),
    ]
}

/// Measures the programs that are wanted, and prints a line for each.
pub fn measure(options: &Options) -> Vec<Outcome> {
    let lists = [all::<Plain>(), all::<Reentrant>(), all::<Std>(), all::<ParkingLot>()];
    let mut outcomes = Vec::new();
    for at in (0..lists[0].len()).filter(|&at| options.wants("programs", lists[0][at].name)) {
        for &setting in &options.settings {
            if outcomes.is_empty() {
                println!("{}", outcome::line_of_heads());
            }
            let outcome = compare(lists.each_ref().map(|list| list[at]), setting, options);
            println!("{}", outcome.line());
            outcomes.push(outcome);
        }
    }
    outcomes
}

fn compare(versions: [Program; 4], setting: Setting, options: &Options) -> Outcome {
    let Program { name, mostly_sleeps, .. } = versions[0];
    let length = options.length * if setting == Setting::Busy { BUSY_STRETCH } else { 1 };
    let stage = Stage { setting, length, times_calls: true };
    let samples = interleave(versions.len(), options.rounds, |which| {
        let run = versions[which].run;
        if mostly_sleeps {
            // Beside a sleep the clock costs nothing, so one sample serves for both.
            run(Stage { length: 2 * stage.length, ..stage })
        } else {
            let slowest_call = run(stage).slowest_call;
            Reading { slowest_call, ..run(Stage { times_calls: false, ..stage }) }
        }
    });
    let medians = |which: usize| Reading {
        rate: median(samples[which].iter().map(|it| it.rate)),
        slowest_call: median(samples[which].iter().map(|it| it.slowest_call)),
        cpu: median(samples[which].iter().map(|it| it.cpu)),
    };
    let (ours, peers) = ([0, 1].map(medians), [2, 3].map(medians));
    Outcome { program: name, setting, mostly_sleeps, ours, peers }
}
