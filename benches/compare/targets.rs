//! The project's targets for speed, beside what a run measured.

use crate::estimate::{Figure, Ratios, or_none};
use crate::options::Setting;
use crate::programs::{self, Digest, LOCKS};
use crate::{costs, rows, text};

#[derive(Clone, Copy)]
enum Bound {
    AtLeast(f64),
    AtMost(f64),
    /// The figure is only reported.
    Open,
}

use Bound::{AtLeast, AtMost, Open};

/// `figures` are for the plain locks and the reentrant ones, or for the only kind that there is.
fn line(what: String, bound: Bound, figures: Vec<Option<Figure>>) -> Option<Vec<String>> {
    figures.iter().flatten().next()?;
    let target = match bound {
        AtLeast(least) => format!("at least {least}x"),
        AtMost(most) => format!("at most {most}x"),
        Open => String::new(),
    };
    let cell = |figure: &Option<Figure>| {
        let is_missed = figure.as_ref().is_some_and(|figure| match bound {
            AtLeast(least) => figure.ratio < least,
            AtMost(most) => figure.ratio > most,
            Open => false,
        });
        or_none(figure.as_ref()) + verdict(is_missed)
    };
    let mut cells = vec![what, target];
    cells.extend(figures.iter().map(cell));
    cells.resize(2 + LOCKS.len(), String::new());
    Some(cells)
}

fn of_programs(outcomes: &[programs::Outcome], setting: Setting) -> Vec<Vec<String>> {
    type Read = fn(&Digest) -> Option<Figure>;
    let by_host = |idle, busy| if setting == Setting::Busy { busy } else { idle };
    let figures: [(_, _, Read); _] = [
        ("programs with Conditions, mean", by_host(AtLeast(1.3), Open), |it| it.condition_mean()),
        ("all programs, mean", by_host(AtLeast(1.25), AtLeast(1.0)), |it| it.mean()),
        ("all programs, median", by_host(AtLeast(1.05), Open), |it| it.median()),
        ("all programs, worst", by_host(AtLeast(0.9), AtLeast(0.8)), |it| it.worst()),
        (programs::LONG_POOL, AtLeast(1.0), |it| it.of_program(programs::LONG_POOL)),
        ("most CPU time, where threads mostly sleep", AtMost(1.3), |it| it.most_cpu()),
        ("worst slowest call of 1 ms or more, over std's", AtMost(2.0), |it| it.worst_call()),
        ("over the baseline, mean", Open, |it| Some(it.over_baseline()?.geometric_mean())),
        ("over the baseline, worst", Open, |it| Some(it.over_baseline()?.lowest())),
    ];
    let digests = [0, 1].map(|locks| Digest::new(outcomes, &[setting], locks));
    let to_line = |(what, bound, read): (&str, Bound, Read)| {
        line(format!("{}: {what}", setting.name()), bound, digests.iter().map(read).collect())
    };
    figures.into_iter().filter_map(to_line).collect()
}

fn of_rows(outcomes: &[rows::Outcome]) -> Vec<Vec<String>> {
    let of_row = |row: &rows::Outcome| {
        let target = row.target?;
        let rival = row.rival(target)?;
        let figures = row.ours().map(|ours| Some(ours.over(rival).into())).collect();
        line(format!("{}, over {}", row.name, rival.name), AtLeast(target.at_least), figures)
    };
    let over_baseline = |what: &str, read: fn(&Ratios) -> Figure| {
        let figure = |locks| {
            let ratio =
                |it: &rows::Outcome| Some((it.over_baseline().nth(locks)?, it.name.clone()));
            Ratios::of(outcomes.iter().filter_map(ratio)).as_ref().map(read)
        };
        line(format!("loops: over the baseline, {what}"), Open, vec![figure(0), figure(1)])
    };
    let sums =
        [over_baseline("mean", Ratios::geometric_mean), over_baseline("worst", Ratios::lowest)];
    outcomes.iter().map(of_row).chain(sums).flatten().collect()
}

fn of_futures() -> Vec<String> {
    const MOST_BYTES: usize = 144;
    let (call, bytes) = costs::sizes::largest_future();
    let figure = format!("{bytes} (`{call}`){}", verdict(bytes > MOST_BYTES));
    let target = format!("at most {MOST_BYTES}");
    vec!["bytes of the largest acquire future".into(), target, figure, String::new()]
}

fn verdict(is_missed: bool) -> &'static str {
    if is_missed { " **missed**" } else { "" }
}

pub fn table(programs: &[programs::Outcome], rows: &[rows::Outcome]) -> String {
    let mut lines = Setting::ALL.map(|setting| of_programs(programs, setting)).concat();
    lines.extend(of_rows(rows));
    lines.push(of_futures());
    let note = "A program's figure is ours over the better of std and parking_lot, unless it names \
                another. A mean is geometric, and covers only what this run measured.";
    text::table("Targets", note, &["What", "Target", LOCKS[0], LOCKS[1]], lines)
}
