//! A finished profile: as data, as a table, and as folded stacks.

use std::fmt;
use std::panic::Location;
use std::time::Duration;

use crate::diagnostics::on::facts::Lock;
use crate::diagnostics::on::name::Escaped;
use crate::diagnostics::on::system::List;

/// The time lost to waiting. [`Profiler`](super::Profiler) makes one, and has an example.
///
/// `Display` gives two tables, with the first 20 rows of each. `{:.5}` gives the first five.
#[derive(Clone, Debug)]
pub struct Profile {
    pub(super) duration: Duration,
    pub(super) waits: List<Row>,
    pub(super) holds: List<Row>,
}

/// The time lost at one lock and one line. [`Profiler`](super::Profiler) has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The lock. A profile keeps about the 2,000 costliest rows apart, and adds up the others by
    /// type and line.
    pub lock: Lock,
    /// The line that waited, or that took the hold which others waited for.
    pub location: &'static Location<'static>,
    /// How many waits there were. A wait counts for each hold that it waited through.
    pub count: u64,
    /// Their time in all.
    pub total: Duration,
    /// The time of the longest.
    pub longest: Duration,
}

impl Profile {
    /// The time from the start to the stop.
    #[must_use]
    pub fn duration(&self) -> Duration {
        self.duration
    }

    /// The time lost by each waiting line, the most first. The wait for a Condition's signal is
    /// left out.
    #[must_use]
    pub fn waits(&self) -> &[Row] {
        &self.waits
    }

    /// The time that each holding line made others wait, the most first. It adds up to less than
    /// the waits do: not all have a holder, and the time that a waiter takes to wake is nobody's.
    #[must_use]
    pub fn holds(&self) -> &[Row] {
        &self.holds
    }

    /// The [`waits`](Self::waits) as input for inferno or `flamegraph.pl`: a stack of a lock and a
    /// line for each row, in microseconds.
    #[must_use]
    pub fn folded_waits(&self) -> impl fmt::Display {
        fmt::from_fn(|f| fold(&self.waits, f))
    }

    /// The [`holds`](Self::holds), likewise.
    #[must_use]
    pub fn folded_holds(&self) -> impl fmt::Display {
        fmt::from_fn(|f| fold(&self.holds, f))
    }
}

fn fold(rows: &[Row], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    rows.iter().try_for_each(|row| {
        // A semicolon would part frames, and a line that starts with `#` is a comment.
        let (lock, line) = (Escaped(row.lock, &[';', '#']), Escaped(row.location, &[';']));
        writeln!(f, "{lock};{line} {}", row.total.as_nanos().div_ceil(1000))
    })
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lost = self.waits.iter().fold(Duration::ZERO, |sum, row| sum.saturating_add(row.total));
        let count: u64 = self.waits.iter().map(|row| row.count).sum();
        let plural = if count == 1 { "" } else { "s" };
        write!(f, "{count} wait{plural} lost {lost:.1?} in {:.1?}", self.duration)?;
        table(&self.waits, ["time lost", "waits at"], f)?;
        table(&self.holds, ["made wait", "taken at"], f)
    }
}

fn table(rows: &[Row], [total, line]: [&str; 2], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if rows.is_empty() {
        return Ok(());
    }
    let (shown, rest) = rows.split_at(f.precision().unwrap_or(20).min(rows.len()));
    let locks: Vec<_> = shown.iter().map(|row| row.lock.to_string()).collect();
    let width = locks.iter().map(|lock| lock.chars().count()).max().unwrap_or(0).min(200);
    write!(f, "\n\n{total:>9} {:>8} {:>9}  {:width$}  {line}", "waits", "longest", "lock")?;
    for (Row { total, count, longest, location, .. }, lock) in shown.iter().zip(locks) {
        let line = Escaped(location, &[]);
        write!(f, "\n{total:>9.1?} {count:>8} {longest:>9.1?}  {lock:width$}  {line}")?;
    }
    if rest.is_empty() { Ok(()) } else { write!(f, "\nand {} more", rest.len()) }
}
