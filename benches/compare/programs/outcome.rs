//! What the programs measured, and its tables.

use super::stage::Reading;
use crate::options::Setting;
use crate::rounds::geometric_mean;
use crate::text::{figure, highest, lowest, table, time, times};

/// A slowest call below this many nanoseconds is left out of the summary.
const NEGLIGIBLE_CALL: f64 = 1e6;

/// One program in one setting. Each reading is the median over the rounds.
pub struct Outcome {
    pub program: &'static str,
    pub setting: Setting,
    pub mostly_sleeps: bool,
    /// On the plain locks, and on the reentrant ones.
    pub ours: [Reading; 2],
    /// On std, and on parking_lot.
    pub peers: [Reading; 2],
}

impl Outcome {
    fn name(&self) -> String {
        format!("{}, {}", self.program, self.setting.name())
    }

    /// Ours over the better peer, which is chosen for each figure anew.
    pub fn ratios(&self) -> [Reading; 2] {
        let [std, parking_lot] = self.peers;
        self.ours.map(|ours| Reading {
            rate: ours.rate / std.rate.max(parking_lot.rate),
            slowest_call: ours.slowest_call / std.slowest_call.min(parking_lot.slowest_call),
            cpu: ours.cpu / std.cpu.min(parking_lot.cpu),
        })
    }

    fn cells(&self) -> Vec<String> {
        let ratios = self.ratios();
        let all = self.ours.iter().chain(&self.peers);
        let mut cells = vec![self.name()];
        cells.extend(ratios.map(|it| times(it.rate)));
        cells.extend(self.peers.map(|it| figure(it.rate / 1e3)));
        cells.extend(all.map(|it| time(it.slowest_call)));
        cells.extend(ratios.map(|it| times(it.cpu)));
        cells
    }

    pub fn line(&self) -> String {
        line(&self.cells())
    }
}

pub fn line_of_heads() -> String {
    let heads = "|plain|reentr.|std k/s|p_lot|slowest:|reentr.|std|p_lot|CPU:|reentr.";
    line(&heads.split('|').map(String::from).collect::<Vec<_>>())
}

fn line(cells: &[String]) -> String {
    let figures: String = cells[1..].iter().map(|cell| format!(" {cell:>8}")).collect();
    format!("{:25}{figures}", cells[0])
}

pub fn summary(outcomes: &[Outcome]) -> String {
    let row = |(which, locks): (usize, &str)| {
        let all = || outcomes.iter().map(|it| (it, it.ratios()[which], it.name()));
        let slow = all().filter(|(it, ..)| it.ours[which].slowest_call >= NEGLIGIBLE_CALL);
        let sleeping = all().filter(|(it, ..)| it.mostly_sleeps);
        Some(vec![
            locks.into(),
            times(geometric_mean(all().map(|(_, ratio, _)| ratio.rate))?),
            lowest(all().map(|(_, ratio, name)| (ratio.rate, name))),
            highest(slow.map(|(_, ratio, name)| (ratio.slowest_call, name))),
            highest(sleeping.map(|(_, ratio, name)| (ratio.cpu, name))),
        ])
    };
    let heads = [
        "Locks",
        "Throughput, geometric mean",
        "Lowest throughput",
        "Worst slowest call of 1 ms or more",
        "Most CPU time, where threads mostly sleep",
    ];
    let rows = ["plain", "reentrant"].into_iter().enumerate().filter_map(row).collect();
    table("The programs in short", "Ours over the better of std and parking_lot.", &heads, rows)
}

pub fn details(outcomes: &[Outcome]) -> String {
    let note = "Ratios are ours over the better of std and parking_lot. The peers' rates are thousand \
                operations a second, and CPU time is for the same work.";
    let heads = [
        "Program",
        "Throughput: plain",
        "reentrant",
        "std",
        "parking_lot",
        "Slowest call: plain",
        "reentrant",
        "std",
        "parking_lot",
        "CPU time: plain",
        "reentrant",
    ];
    table("Programs", note, &heads, outcomes.iter().map(Outcome::cells).collect())
}
