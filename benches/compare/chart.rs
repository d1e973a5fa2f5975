//! The ratios as an SVG bar chart. It has a background of its own, so it reads on light and dark pages.

use crate::options::Setting;
use crate::text::times;
use crate::{programs, rows};

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 16.0;
/// The height of a line, which has one bar or two.
const LINE: f64 = 27.0;
const BAR: f64 = 11.0;
/// The room beyond each end of a scale, for the tip of a cut bar.
const TIP: f64 = 16.0;

const BACKGROUND: &str = "#f6f8fa";
const GRID: &str = "#d0d7de";
const INK: &str = "#24292f";
/// For the first bar of a line, and for the second.
const FASTER: [&str; 2] = ["#1f6aa5", "#7db4de"];
const SLOWER: [&str; 2] = ["#c4500f", "#f0a673"];

pub fn draw(programs: &[programs::Outcome], rows: &[rows::Outcome]) -> String {
    let mut chart = Chart { parts: Vec::new(), bottom: 0.0 };
    if !programs.is_empty() {
        chart.programs(programs);
    }
    if !rows.is_empty() {
        chart.rows(rows);
    }
    let (parts, height) = (chart.parts.join("\n"), chart.bottom + MARGIN);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="{INK}">
<rect width="{WIDTH}" height="{height}" rx="8" fill="{BACKGROUND}"/>
{parts}
</svg>
"#
    )
}

/// A log scale that reaches this many doublings to each side of 1x.
#[derive(Clone, Copy)]
struct Scale {
    left: f64,
    width: f64,
    doublings: i32,
}

impl Scale {
    fn reach(self) -> f64 {
        2_f64.powi(self.doublings)
    }

    fn x(self, ratio: f64) -> f64 {
        let part = (ratio.log2() / f64::from(self.doublings)).clamp(-1.0, 1.0);
        self.left + self.width / 2.0 + part * (self.width / 2.0 - TIP)
    }
}

struct Chart {
    parts: Vec<String>,
    /// Of what has been drawn.
    bottom: f64,
}

impl Chart {
    fn programs(&mut self, outcomes: &[programs::Outcome]) {
        const NAMES_END: f64 = 170.0;
        self.title(
            "Whole programs: throughput over the better of std and parking_lot",
            "Dark bars are the plain locks, and light ones the reentrant. Log scale: a bar that runs off it is cut.",
        );
        let mut names: Vec<_> = outcomes.iter().map(|it| &*it.program).collect();
        names.dedup();
        let (top, width) = (self.bottom + 44.0, (WIDTH - NAMES_END) / 3.0);
        self.names(NAMES_END, top, &names);
        for (column, setting) in Setting::ALL.into_iter().enumerate() {
            let left = NAMES_END + 6.0 + width * column as f64;
            let scale = Scale { left, width: width - MARGIN, doublings: 2 };
            let lines = outcomes.iter().filter(|it| it.setting == setting);
            let ratios =
                |it: &programs::Outcome| [0, 1].map(|locks| it.throughput(locks).median).into();
            self.text(
                scale.x(1.0),
                top - 24.0,
                r#"text-anchor="middle" font-weight="bold""#,
                setting.name(),
            );
            self.panel(scale, top, lines.map(ratios).collect());
        }
    }

    fn rows(&mut self, outcomes: &[rows::Outcome]) {
        const NAMES_END: f64 = 295.0;
        self.title(
            "Loops around one synchronizer: throughput over the fastest Rust peer",
            "Where there are two bars, the dark one is the plain lock and the light one the reentrant.",
        );
        let top = self.bottom + 28.0;
        self.names(NAMES_END, top, &outcomes.iter().map(|it| &*it.name).collect::<Vec<_>>());
        let left = NAMES_END + 6.0;
        let scale = Scale { left, width: WIDTH - left - MARGIN, doublings: 3 };
        let lines =
            outcomes.iter().map(|it| it.over_best_peer().map(|ratio| ratio.median).collect());
        self.panel(scale, top, lines.collect());
    }

    fn title(&mut self, title: &str, note: &str) {
        self.text(MARGIN, self.bottom + 30.0, r#"font-size="15" font-weight="bold""#, title);
        self.text(MARGIN, self.bottom + 48.0, "", note);
        self.bottom += 50.0;
    }

    fn names(&mut self, end: f64, top: f64, names: &[&str]) {
        for (line, name) in names.iter().enumerate() {
            self.text(end, top + LINE * (line as f64 + 0.5) + 4.0, r#"text-anchor="end""#, name);
        }
        self.bottom = top + LINE * names.len() as f64;
    }

    fn panel(&mut self, scale: Scale, top: f64, lines: Vec<Vec<f64>>) {
        for tick in (-scale.doublings..=scale.doublings).map(|power| 2_f64.powi(power)) {
            let (x, stroke) = (scale.x(tick), if tick == 1.0 { INK } else { GRID });
            let bottom = self.bottom;
            self.parts.push(format!(r#"<path d="M{x:.1} {top}V{bottom}" stroke="{stroke}"/>"#));
            self.text(x, top - 6.0, r#"text-anchor="middle" font-size="11""#, &format!("{tick}x"));
        }
        for (line, ratios) in lines.iter().enumerate() {
            let first = top + LINE * (line as f64 + 0.5) - BAR * ratios.len() as f64 / 2.0;
            for (which, &ratio) in ratios.iter().enumerate() {
                let fill = if ratio < 1.0 { SLOWER } else { FASTER }[which];
                self.bar(scale, first + BAR * which as f64, ratio, fill);
            }
        }
    }

    /// The figure goes on the other side of 1x, where there is always room.
    fn bar(&mut self, scale: Scale, top: f64, ratio: f64, fill: &str) {
        let (from, to, height) = (scale.x(1.0), scale.x(ratio), BAR - 1.0);
        let (way, anchor) = if ratio < 1.0 { (-1.0, "start") } else { (1.0, "end") };
        let mut path = format!("M{from:.1} {top}H{to:.1}v{height}H{from:.1}z");
        if ratio.max(ratio.recip()) > scale.reach() {
            // A gap, and then an arrow's tip.
            let (tip, length) = (to + 4.0 * way, (TIP - 4.0) * way);
            path += &format!("M{tip:.1} {top}l{length} {0}l{1} {0}z", height / 2.0, -length);
        }
        self.parts.push(format!(r#"<path d="{path}" fill="{fill}"/>"#));
        let style = format!(r#"text-anchor="{anchor}" font-size="10""#);
        self.text(from - 4.0 * way, top + height - 1.0, &style, &times(ratio));
    }

    fn text(&mut self, x: f64, y: f64, style: &str, words: &str) {
        self.parts.push(format!(r#"<text x="{x:.0}" y="{y:.0}" {style}>{words}</text>"#));
    }
}
