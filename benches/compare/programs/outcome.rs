//! What one program measured, and the table of all such outcomes.

use super::Kind;
use super::stage::Reading;
use crate::estimate::{Ratio, median};
use crate::options::Setting;
use crate::text::{figure, table, time};

/// One contender's readings, one for each round.
pub struct Readings {
    /// These give the rate and the CPU time.
    pub untimed: Vec<Reading>,
    /// These give the slowest call.
    pub timed: Vec<Reading>,
}

impl Readings {
    fn rates(&self) -> impl Iterator<Item = f64> {
        self.untimed.iter().map(|it| it.rate)
    }

    fn cpu_times(&self) -> impl Iterator<Item = f64> {
        self.untimed.iter().map(|it| it.cpu)
    }

    fn slowest_calls(&self) -> impl Iterator<Item = f64> {
        self.timed.iter().map(|it| it.slowest_call)
    }

    /// In nanoseconds.
    pub fn slowest_call(&self) -> f64 {
        median(self.slowest_calls())
    }
}

/// One program in one setting.
pub struct Outcome {
    pub program: String,
    pub setting: Setting,
    pub kind: Kind,
    /// On the plain locks, and on the reentrant ones.
    pub ours: [Readings; 2],
    /// On std, and on parking_lot.
    pub peers: [Readings; 2],
    /// On the baseline's plain locks, and on its reentrant ones.
    pub baseline: Option<[Readings; 2]>,
}

impl Outcome {
    /// Ours over the faster peer's.
    pub fn throughput(&self, locks: usize) -> Ratio {
        let peer = self.peer_with_least(|peer| -median(peer.rates()));
        Ratio::of(self.ours[locks].rates(), peer.rates())
    }

    /// Ours over that of the peer which uses less.
    pub fn cpu_time(&self, locks: usize) -> Ratio {
        let peer = self.peer_with_least(|peer| median(peer.cpu_times()));
        Ratio::of(self.ours[locks].cpu_times(), peer.cpu_times())
    }

    pub fn slowest_call_over_std(&self, locks: usize) -> Ratio {
        Ratio::of(self.ours[locks].slowest_calls(), self.peers[0].slowest_calls())
    }

    pub fn over_baseline(&self, locks: usize) -> Option<Ratio> {
        Some(Ratio::of(self.ours[locks].rates(), self.baseline.as_ref()?[locks].rates()))
    }

    fn peer_with_least(&self, cost: impl Fn(&Readings) -> f64) -> &Readings {
        self.peers.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap()
    }

    fn cells(&self, show: fn(Ratio) -> String) -> Vec<String> {
        let mut cells = vec![format!("{}, {}", self.program, self.setting.name())];
        cells.extend([0, 1].map(|locks| show(self.throughput(locks))));
        cells.extend([0, 1].map(|locks| self.over_baseline(locks).map(show).unwrap_or_default()));
        cells.extend(self.peers.iter().map(|peer| figure(median(peer.rates()) / 1e3)));
        cells.extend(self.ours.iter().chain(&self.peers).map(|it| time(it.slowest_call())));
        cells.extend([0, 1].map(|locks| self.cpu_time(locks).to_string()));
        cells
    }

    pub fn line(&self) -> String {
        line(&self.cells(|ratio| ratio.to_string()))
    }
}

pub fn line_of_heads() -> String {
    let heads =
        "|plain|reentr.|/base:|reentr.|std k/s|p_lot|slowest:|reentr.|std|p_lot|CPU:|reentr.";
    line(&heads.split('|').map(String::from).collect::<Vec<_>>())
}

fn line(cells: &[String]) -> String {
    let figures: String = cells[1..].iter().map(|cell| format!(" {cell:>8}")).collect();
    format!("{:36}{figures}", cells[0])
}

pub fn details(outcomes: &[Outcome]) -> String {
    let note = "Ratios are ours over the better of std and parking_lot, with the middle half of the \
                rounds in brackets. The peers' rates are thousand operations a second, and CPU time \
                is for the same work.";
    let heads = [
        "Program",
        "Throughput: plain",
        "reentrant",
        "Over the baseline: plain",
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
    let rows = outcomes.iter().map(|it| it.cells(Ratio::with_brackets));
    table("Programs", note, &heads, rows.collect())
}
