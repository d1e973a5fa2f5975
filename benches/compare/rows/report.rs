//! What the rows measured, as text.

use super::outcome::{Outcome, Score};
use super::row::{Group, PARKING_LOT, PLAIN, REENTRANT, Side, Waits};
use crate::estimate::{Ratio, Ratios, or_none};
use crate::sample::Sample;
use crate::text::{figure, grid, table, time};

fn joined(ratios: impl Iterator<Item = Ratio>, between: &str) -> String {
    ratios.map(|ratio| ratio.to_string()).collect::<Vec<_>>().join(between)
}

fn rates<'a>(scores: impl Iterator<Item = &'a Score>) -> String {
    let each = scores.map(|score| format!("{} {}", score.name, figure(score.rate())));
    each.collect::<Vec<_>>().join(", ")
}

pub fn line(outcome: &Outcome) -> String {
    let (name, ratios) = (&outcome.name, joined(outcome.over_best_peer(), " "));
    let before = joined(outcome.over_baseline(), " ");
    let before = if before.is_empty() { before } else { format!(" /base: {before:13}") };
    let present = outcome.scores.iter().filter(|score| score.side != Side::Baseline);
    format!("{name:44} {ratios:13}{before}  {}", rates(present))
}

pub fn summary(outcomes: &[Outcome]) -> String {
    let counted: Vec<_> = outcomes.iter().filter(|it| it.group == Group::Locks).collect();
    let row = |locks: &str| {
        let throughput =
            |it: &&Outcome| (named(&it.scores, locks).over(it.best_peer()), it.name.clone());
        let ratios = Ratios::of(counted.iter().map(throughput))?;
        let waits = counted.iter().filter(|it| it.waits == Waits::Summed).map(|it| {
            let worst = |name| named(&it.timed, name).samples.iter().map(|it| it.waits[1].into());
            (Ratio::of(worst(locks), worst(PARKING_LOT)), it.name.clone())
        });
        let worst_wait = or_none(Ratios::of(waits).map(|it| it.highest()));
        let [mean, lowest] = [ratios.geometric_mean(), ratios.lowest()].map(|it| it.to_string());
        Some(vec![locks.into(), mean, lowest, worst_wait])
    };
    let note = format!(
        "The throughput of {} barging lock and read-write rows, over the best Rust peer of each. \
         The worst wait is that of the tight rows with 8 and 64 threads, over parking_lot's.",
        counted.len()
    );
    let heads = ["Locks", "Geometric mean", "Lowest", "Worst wait"];
    let rows = [PLAIN, REENTRANT].into_iter().filter_map(row).collect();
    table("Loops around one lock, in short", &note, &heads, rows)
}

fn named<'a>(scores: &'a [Score], name: &str) -> &'a Score {
    scores.iter().find(|score| score.name == name).expect("it ran in this row")
}

pub fn throughput(outcomes: &[Outcome]) -> String {
    fn with_brackets(ratios: impl Iterator<Item = Ratio>) -> String {
        ratios.map(Ratio::with_brackets).collect::<Vec<_>>().join("<br>")
    }
    let row = |outcome: &Outcome| {
        let mut peers: Vec<_> = outcome.on(Side::Peer).collect();
        peers.sort_by(|a, b| b.rate().total_cmp(&a.rate()));
        vec![
            outcome.name.clone(),
            rates(outcome.ours()),
            with_brackets(outcome.over_best_peer()),
            rates(peers.into_iter()),
            with_brackets(outcome.over_jdk()),
            with_brackets(outcome.over_baseline()),
        ]
    };
    let note = "Rates are million operations a second. A ratio is the median of the ratios within each \
                round, and in brackets is their middle half.";
    let heads = [
        "Row",
        "Ours",
        "Over the best Rust peer",
        "Rust peers",
        "Over the JDK",
        "Over the baseline",
    ];
    table("Throughput", note, &heads, outcomes.iter().map(row).collect())
}

/// The table for the manual.
pub fn selection(outcomes: &[Outcome]) -> String {
    let row = |outcome: &Outcome| {
        vec![
            outcome.name.clone(),
            outcome.best_peer().name.into(),
            joined(outcome.over_best_peer(), ", "),
            joined(outcome.over_jdk(), ", "),
        ]
    };
    let rows = outcomes.iter().filter(|it| it.is_in_manual).map(row);
    grid(&["Loop", "Fastest Rust peer", "Over that peer", "Over the JDK"], rows.collect())
}

pub fn waits(outcomes: &[Outcome]) -> String {
    let mut rows = Vec::new();
    for outcome in outcomes {
        for timed in &outcome.timed {
            let untimed = named(&outcome.scores, timed.name);
            let names = [outcome.name.clone(), timed.name.into()];
            let cpu = time(untimed.median(|sample| cpu_nanos(sample) / sample.total() as f64));
            rows.push([&names[..], &wait_cells(timed), &[shares(untimed), cpu]].concat());
        }
    }
    let note = "Ours beside the fastest Rust peer and parking_lot. The shares are the least and the most \
                served thread's, with 1 for an even share. Waits come from separate runs that read the clock.";
    table("Waits", note, &["Row", "Lock", "99.9%", "Worst", "Shares", "CPU per operation"], rows)
}

/// The time that 99.9% of a round's waits did not exceed, and its longest, as medians over the rounds.
pub fn wait_cells(score: &Score) -> [String; 2] {
    [0, 1].map(|which| time(score.median(|sample| sample.waits[which].into())))
}

pub fn shares(score: &Score) -> String {
    let share = |sample: &Sample, pick: fn(u64, u64) -> u64| {
        let picked = sample.operations.iter().copied().reduce(pick).unwrap();
        picked as f64 * sample.operations.len() as f64 / sample.total() as f64
    };
    let [least, most] = [u64::min, u64::max].map(|pick| score.median(|sample| share(sample, pick)));
    format!("{least:.2}-{most:.2}")
}

pub fn cpu_nanos(sample: &Sample) -> f64 {
    sample.cpu.map_or(f64::NAN, |cpu| cpu.as_nanos() as f64)
}
