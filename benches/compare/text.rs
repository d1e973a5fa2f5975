//! Figures and tables as text.

/// A table in Markdown, under its title and a note. It is empty if there are no rows.
pub fn table(title: &str, note: &str, heads: &[&str], rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() { String::new() } else { section(title, note, &grid(heads, rows)) }
}

pub fn section(title: &str, note: &str, grid: &str) -> String {
    format!("### {title}\n\n{note}\n\n{grid}\n")
}

/// A table in Markdown, by itself.
pub fn grid(heads: &[&str], rows: Vec<Vec<String>>) -> String {
    let (rule, heads) = ("---|".repeat(heads.len()), heads.join(" | "));
    let rows: String = rows.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
    format!("| {heads} |\n|{rule}\n{rows}")
}

/// With a comma after the thousands.
pub fn thousands(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        high => format!("{},{:03}", thousands(high), count % 1000),
    }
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
