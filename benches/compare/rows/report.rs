//! What the rows measured, as text.

use super::row::{Group, JDK, Outcome, PARKING_LOT, PLAIN, REENTRANT, Score, Waits};
use crate::rounds::{geometric_mean, quartiles};
use crate::sample::Sample;
use crate::text::{figure, highest, lowest, table, time, times};

fn rates<'a>(scores: impl Iterator<Item = &'a Score>) -> String {
    let each = scores.map(|score| format!("{} {}", score.name, figure(score.rate())));
    each.collect::<Vec<_>>().join(", ")
}

pub fn line(outcome: &Outcome) -> String {
    let ratios: String =
        outcome.ours().map(|ours| format!(" {:>7}", times(outcome.ratio(ours)))).collect();
    format!("{:37}{ratios:16}  {}", outcome.name, rates(outcome.scores.iter()))
}

pub fn summary(outcomes: &[Outcome]) -> String {
    let counted: Vec<_> = outcomes.iter().filter(|it| it.group == Group::Locks).collect();
    let row = |locks: &str| {
        let ratios = counted.iter().map(|it| (it.ratio(named(&it.scores, locks)), it.name.clone()));
        let waits = counted.iter().filter(|it| it.waits == Waits::Summed).map(|it| {
            let worst = |name| wait(named(&it.timed, name), 1.0);
            (worst(locks) / worst(PARKING_LOT), it.name.clone())
        });
        let mean = geometric_mean(ratios.clone().map(|(ratio, _)| ratio))?;
        Some(vec![locks.into(), times(mean), lowest(ratios), highest(waits)])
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
    let row = |outcome: &Outcome| {
        let each = |cell: &dyn Fn(&Score) -> String| {
            outcome.ours().map(cell).collect::<Vec<_>>().join("<br>")
        };
        let over_the_best = |ours: &Score| {
            let pairs = ours.samples.iter().zip(&outcome.best_peer().samples);
            let [low, _, high] = quartiles(pairs.map(|(ours, theirs)| ours.rate() / theirs.rate()));
            format!("{} ({low:.2}-{high:.2})", times(outcome.ratio(ours)))
        };
        let mut peers: Vec<_> = outcome.peers().collect();
        peers.sort_by(|a, b| b.rate().total_cmp(&a.rate()));
        let jdk = outcome.scores.iter().find(|score| score.name == JDK);
        vec![
            outcome.name.clone(),
            each(&|ours| rates([ours].into_iter())),
            each(&over_the_best),
            rates(peers.into_iter()),
            jdk.map_or(String::new(), |jdk| each(&|ours| times(ours.rate() / jdk.rate()))),
        ]
    };
    let note = "Rates are million operations a second. A ratio is ours over the peer's, of the medians; \
                in brackets is the middle half of the ratios within a round.";
    let heads = ["Row", "Ours", "Over the best Rust peer", "Rust peers", "Over the JDK"];
    table("Throughput", note, &heads, outcomes.iter().map(row).collect())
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

/// The nanoseconds that this part of a round's waits did not exceed, as the median over the rounds.
fn wait(score: &Score, part: f64) -> f64 {
    score.median(|sample| sample.waits[((sample.waits.len() - 1) as f64 * part) as usize].into())
}

pub fn wait_cells(score: &Score) -> [String; 2] {
    [0.999, 1.0].map(|part| time(wait(score, part)))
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
