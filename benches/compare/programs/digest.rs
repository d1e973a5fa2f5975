//! The figures that sum up all programs.

use super::{LOCKS, Outcome};
use crate::estimate::{Figure, Ratio, Ratios, or_none};
use crate::options::Setting;
use crate::text::grid;

/// A slowest call below this many nanoseconds is not compared.
const NEGLIGIBLE_CALL: f64 = 1e6;

/// The outcomes of one of our sets of locks in some settings. A figure is `None` if no program that
/// it covers was measured.
pub struct Digest<'a> {
    outcomes: &'a [Outcome],
    settings: Vec<Setting>,
    locks: usize,
}

impl<'a> Digest<'a> {
    pub fn new(outcomes: &'a [Outcome], settings: &[Setting], locks: usize) -> Self {
        Self { outcomes, settings: settings.into(), locks }
    }

    /// `ratio` gives `None` for an outcome that does not count.
    fn ratios(&self, ratio: impl Fn(&Outcome) -> Option<Ratio>) -> Option<Ratios> {
        let outcomes = self.outcomes.iter().filter(|it| self.settings.contains(&it.setting));
        Ratios::of(outcomes.filter_map(|it| Some((ratio(it)?, it.program.clone()))))
    }

    fn throughputs(&self, counts: impl Fn(&Outcome) -> bool) -> Option<Ratios> {
        self.ratios(|it| counts(it).then(|| it.throughput(self.locks)))
    }

    pub fn mean(&self) -> Option<Figure> {
        Some(self.throughputs(|it| !it.kind.is_variant)?.geometric_mean())
    }

    pub fn median(&self) -> Option<Figure> {
        Some(self.throughputs(|it| !it.kind.is_variant)?.median())
    }

    pub fn worst(&self) -> Option<Figure> {
        Some(self.throughputs(|_| true)?.lowest())
    }

    pub fn condition_mean(&self) -> Option<Figure> {
        let counts = |it: &Outcome| it.kind.waits_on_conditions && !it.kind.is_variant;
        Some(self.throughputs(counts)?.geometric_mean())
    }

    pub fn of_program(&self, name: &str) -> Option<Figure> {
        Some(self.throughputs(|it| it.program == name)?.geometric_mean())
    }

    pub fn most_cpu(&self) -> Option<Figure> {
        Some(self.ratios(|it| it.kind.mostly_sleeps.then(|| it.cpu_time(self.locks)))?.highest())
    }

    pub fn worst_call(&self) -> Option<Figure> {
        let counts = |it: &Outcome| it.ours[self.locks].slowest_call() >= NEGLIGIBLE_CALL;
        Some(self.ratios(|it| counts(it).then(|| it.slowest_call_over_std(self.locks)))?.highest())
    }

    pub fn over_baseline(&self) -> Option<Ratios> {
        self.ratios(|it| it.over_baseline(self.locks))
    }
}

/// The table for the manual. An idle host stands for the pinned and the unpinned runs together.
pub fn summary(outcomes: &[Outcome]) -> String {
    type Read = fn(&Digest) -> Option<Figure>;
    let figures: [(_, Read); _] = [
        ("Throughput, median", |it| it.median()),
        ("Throughput, geometric mean", |it| it.mean()),
        ("The same, programs with Conditions", |it| it.condition_mean()),
        ("Throughput, worst", |it| it.worst()),
        ("CPU time where threads mostly sleep, worst", |it| it.most_cpu()),
        ("Slowest call over std's, worst of 1 ms or more", |it| it.worst_call()),
    ];
    let hosts = [("idle", &[Setting::Pinned, Setting::Unpinned][..]), ("busy", &[Setting::Busy])];
    let (mut heads, mut digests) = (vec![String::new()], Vec::new());
    for (host, settings) in hosts {
        heads.extend(LOCKS.map(|locks| format!("{locks}, {host} host")));
        digests.extend([0, 1].map(|locks| Digest::new(outcomes, settings, locks)));
    }
    let row = |(what, read): (&str, Read)| {
        [what.into()].into_iter().chain(digests.iter().map(|it| or_none(read(it)))).collect()
    };
    grid(&heads.iter().map(String::as_str).collect::<Vec<_>>(), figures.map(row).into())
}
