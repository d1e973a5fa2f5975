//! Figures and tables as text.

/// In Markdown. It is empty if there are no rows.
pub fn table(title: &str, note: &str, heads: &[&str], rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let (rule, heads) = ("---|".repeat(heads.len()), heads.join(" | "));
    let rows: String = rows.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
    format!("### {title}\n\n{note}\n\n| {heads} |\n|{rule}\n{rows}\n")
}

/// To three significant digits.
pub fn figure(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 5.0);
    if value == 0.0 { "0".into() } else { format!("{value:.0$}", decimals as usize) }
}

pub fn time(nanos: f64) -> String {
    match nanos {
        _ if nanos.is_nan() => "not measured".into(),
        ..1e3 => format!("{} ns", figure(nanos)),
        ..1e6 => format!("{} µs", figure(nanos / 1e3)),
        _ => format!("{} ms", figure(nanos / 1e6)),
    }
}

pub fn times(ratio: f64) -> String {
    match ratio {
        _ if ratio.is_nan() => "not measured".into(),
        ..0.01 => format!("{ratio:.4}x"),
        ..10.0 => format!("{ratio:.2}x"),
        _ => format!("{}x", figure(ratio)),
    }
}

/// The lowest of the ratios, with the name of its row.
pub fn lowest(ratios: impl Iterator<Item = (f64, String)>) -> String {
    named(ratios.min_by(|a, b| a.0.total_cmp(&b.0)))
}

/// The highest of the ratios, with the name of its row.
pub fn highest(ratios: impl Iterator<Item = (f64, String)>) -> String {
    named(ratios.max_by(|a, b| a.0.total_cmp(&b.0)))
}

fn named(row: Option<(f64, String)>) -> String {
    row.map_or("none".into(), |(ratio, name)| format!("{} ({name})", times(ratio)))
}
