//! How samples become one figure.

use std::fmt;

use crate::text::times;

/// One contender's figure over another's. It is the median of the ratios within each round, so a change
/// in the machine's speed between rounds cancels out. Every ratio that the benchmark prints is one.
#[derive(Clone, Copy)]
pub struct Ratio {
    pub median: f64,
    /// The quartiles of the same ratios, so they enclose the median.
    middle_half: [f64; 2],
}

impl Ratio {
    /// Both give a figure for each round.
    pub fn of(ours: impl Iterator<Item = f64>, theirs: impl Iterator<Item = f64>) -> Self {
        let [low, median, high] = quartiles(ours.zip(theirs).map(|(ours, theirs)| ours / theirs));
        Self { median, middle_half: [low, high] }
    }

    pub fn with_brackets(self) -> String {
        let [low, high] = self.middle_half.map(times);
        format!("{self} ({}-{})", low.trim_end_matches('x'), high.trim_end_matches('x'))
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&times(self.median))
    }
}

/// A quartile that falls between two values is interpolated.
fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|part| {
        let at = part * (values.len() - 1) as f64;
        let (below, above) = (values[at.floor() as usize], values[at.ceil() as usize]);
        below + (above - below) * at.fract()
    })
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    quartiles(values)[1]
}

/// Ratios, each with the name of its program or row. There is at least one.
pub struct Ratios(Vec<(f64, String)>);

impl Ratios {
    pub fn of(named: impl Iterator<Item = (Ratio, String)>) -> Option<Self> {
        let mut sorted: Vec<_> = named.map(|(ratio, name)| (ratio.median, name)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        (!sorted.is_empty()).then_some(Self(sorted))
    }

    pub fn geometric_mean(&self) -> Figure {
        let logarithms: f64 = self.0.iter().map(|it| it.0.ln()).sum();
        Figure { ratio: (logarithms / self.0.len() as f64).exp(), source: None }
    }

    pub fn median(&self) -> Figure {
        Figure { ratio: median(self.0.iter().map(|it| it.0)), source: None }
    }

    pub fn lowest(&self) -> Figure {
        self.at(0)
    }

    pub fn highest(&self) -> Figure {
        self.at(self.0.len() - 1)
    }

    fn at(&self, index: usize) -> Figure {
        let (ratio, name) = self.0[index].clone();
        Figure { ratio, source: Some(name) }
    }
}

/// A ratio that sums up several.
pub struct Figure {
    pub ratio: f64,
    /// The program or row that it comes from, if it is a single one's.
    source: Option<String>,
}

impl From<Ratio> for Figure {
    fn from(ratio: Ratio) -> Self {
        Self { ratio: ratio.median, source: None }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&times(self.ratio))?;
        self.source.iter().try_for_each(|name| write!(f, " ({name})"))
    }
}

/// For a cell of a table.
pub fn or_none(figure: Option<impl fmt::Display>) -> String {
    figure.map_or("none".into(), |figure| figure.to_string())
}
