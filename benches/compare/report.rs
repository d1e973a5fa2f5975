//! The results as Markdown tables.

use crate::row::{Against, JDK, Outcome, Score};
use crate::sample::Sample;
use crate::text::{figure, table, time};

pub fn progress(outcome: &Outcome) -> String {
    let scores =
        outcome.scores.iter().map(|score| format!("{} {}", score.name, figure(score.rate())));
    scores.collect::<Vec<_>>().join(", ")
}

pub fn throughput(outcomes: &[Outcome]) -> String {
    let mut rows = Vec::new();
    for outcome in outcomes {
        let mut cells = vec![outcome.name.clone(), figure(outcome.scores[0].rate())];
        let (jdk, rust): (Vec<_>, Vec<_>) =
            outcome.targets().partition(|(_, it)| it.peer.name == JDK);
        for targets in [rust, jdk] {
            let each = targets.iter().map(|(target, ratio)| {
                let ((low, high), peer) = (ratio.spread, ratio.peer);
                let verdict = match target {
                    None => String::new(),
                    Some(target) if ratio.of_medians < *target => format!(", **misses {target}**"),
                    Some(target) => format!(", meets {target}"),
                };
                let (ratio, rate) = (ratio.of_medians, figure(peer.rate()));
                format!("{ratio:.2}x ({low:.2}-{high:.2}) {} {rate}{verdict}", peer.name)
            });
            cells.push(each.collect::<Vec<_>>().join("<br>"));
        }
        rows.push(cells);
    }
    let note = "Rates are million operations a second. A ratio is ours over the peer's, of the medians; \
                in brackets is the middle half of the ratios within a round.";
    table("Throughput", note, &["Row", "aqs", "Against Rust peers", "Against the JDK"], rows)
        + &mean(outcomes)
}

fn mean(outcomes: &[Outcome]) -> String {
    let counted = outcomes.iter().filter(|outcome| outcome.is_in_mean);
    let ratios: Vec<_> =
        counted.filter_map(|it| Some(it.ratio(Against::BestPeer)?.of_medians)).collect();
    let Some(lowest) = ratios.iter().copied().reduce(f64::min) else { return String::new() };
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    format!(
        "Over the {} barging lock and read-write rows, against the best Rust peer of each, the geometric \
         mean is **{mean:.2}x** (target 1.2) and the lowest is {lowest:.2}x (target 0.9).\n\n",
        ratios.len()
    )
}

pub fn waits(outcomes: &[Outcome]) -> String {
    let mut rows = Vec::new();
    for outcome in outcomes {
        for timed in &outcome.waits {
            let untimed = outcome.scores.iter().find(|score| score.name == timed.name).unwrap();
            let names = [outcome.name.clone(), timed.name.into()];
            let cpu = time(untimed.median(|sample| cpu_nanos(sample) / sample.total() as f64));
            rows.push([&names[..], &wait_cells(timed), &[shares(untimed), cpu]].concat());
        }
    }
    let note = "Ours beside the fastest Rust peer. The shares are the least and the most served thread's, \
                with 1 for an even share. Waits come from separate runs that read the clock.";
    table("Waits", note, &["Row", "Lock", "99.9%", "Worst", "Shares", "CPU per operation"], rows)
}

pub fn wait_cells(score: &Score) -> [String; 2] {
    let at = |sample: &Sample, part: f64| {
        f64::from(sample.waits[((sample.waits.len() - 1) as f64 * part) as usize])
    };
    let worst = score.samples.iter().map(|sample| at(sample, 1.0)).fold(0.0, f64::max);
    [time(score.median(|sample| at(sample, 0.999))), time(worst)]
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
