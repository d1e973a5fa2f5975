//! The ratios as an SVG bar chart. It has a ground of its own, so it reads on light and dark pages.

use crate::row::{Against, JDK, Outcome};

const WIDTH: f64 = 860.0;
const TOP: f64 = 78.0;
const LINE: f64 = 21.0;
const LABELS_END: f64 = 320.0;
/// Where a ratio of 1 is, and how far each doubling is from it.
const EVEN: f64 = 440.0;
const DOUBLING: f64 = 66.0;

const FASTER: &str = "#2b7bba";
const SLOWER: &str = "#d9601a";
const INK: &str = "#24292f";

fn x(ratio: f64) -> f64 {
    EVEN + ratio.clamp(0.33, 20.0).log2() * DOUBLING
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{words}</text>"#)
}

pub fn draw(outcomes: &[Outcome]) -> String {
    let bottom = TOP + LINE * outcomes.len() as f64;
    let height = bottom + 14.0;
    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="{INK}">"#
        ),
        format!(r##"<rect width="{WIDTH}" height="{height}" rx="8" fill="#f6f8fa"/>"##),
        r#"<text x="16" y="26" font-size="15" font-weight="bold">Throughput of aqs over the fastest Rust peer of each row</text>"#.into(),
        text(16.0, 45.0, "start", "Log scale. Blue bars are wins and orange bars are losses."),
        text(WIDTH - 16.0, TOP - 8.0, "end", "over the JDK"),
    ];
    for tick in [0.5, 1.0, 2.0, 4.0, 8.0, 16.0] {
        let (x, stroke) = (x(tick), if tick == 1.0 { INK } else { "#d0d7de" });
        parts.push(format!(r#"<path d="M{x:.0} {}V{bottom}" stroke="{stroke}"/>"#, TOP - 4.0));
        parts.push(text(x, TOP - 8.0, "middle", &format!("{tick}x")));
    }
    for (line, outcome) in outcomes.iter().enumerate() {
        let top = TOP + LINE * line as f64;
        parts.push(text(LABELS_END, top + 14.0, "end", &outcome.name));
        if let Some(ratio) = outcome.ratio(Against::BestPeer).map(|ratio| ratio.of_medians) {
            let (left, right) = (x(ratio).min(EVEN), x(ratio).max(EVEN));
            let (width, fill) =
                ((right - left).max(1.0), if ratio < 1.0 { SLOWER } else { FASTER });
            parts.push(format!(
                r#"<rect x="{left:.1}" y="{}" width="{width:.1}" height="14" fill="{fill}"/>"#,
                top + 3.0
            ));
            parts.push(text(right + 5.0, top + 14.0, "start", &format!("{ratio:.2}x")));
        }
        if let Some(jdk) = outcome.ratio(Against::Peers(&[JDK])) {
            parts.push(text(WIDTH - 16.0, top + 14.0, "end", &format!("{:.2}x", jdk.of_medians)));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}
