//! What a check has played.

use std::fmt;

/// The scripts that a check played and that passed. `Display` says the same in words.
///
/// ```
/// use aqs_conformance::{Kit, Model};
///
/// fn check_thoroughly<M: Model>(kit: &Kit<M>) {
///     let coverage = kit.check_with_coverage().unwrap();
///     assert!(coverage.scripts() >= 10_000 && coverage.most_waiters >= 3, "{coverage}");
/// }
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// Every script without threads was played, up to this many steps. Of scripts that differ only
    /// in the numbers of their threads, one stands for all.
    pub complete_length: usize,
    /// How many scripts that took.
    pub short_scripts: usize,
    /// How many random scripts were played without threads.
    pub random_scripts: usize,
    /// How many scripts were played on real threads.
    pub threaded_scripts: usize,
    /// The steps of all those scripts.
    pub steps: usize,
    /// The most calls that waited at one time.
    pub most_waiters: usize,
    /// How many calls waited and then succeeded.
    pub wake_ups: usize,
    /// A script that failed on one thread and passed on real ones, as happens where a synchronizer
    /// asks which thread calls it. No further script was played without threads.
    pub needs_threads: Option<String>,
}

impl Coverage {
    /// How many scripts were played in all.
    #[must_use]
    pub fn scripts(&self) -> usize {
        self.short_scripts + self.random_scripts + self.threaded_scripts
    }

    pub(crate) fn add(&mut self, steps: usize, most_waiters: usize, wake_ups: usize) {
        self.steps += steps;
        self.most_waiters = self.most_waiters.max(most_waiters);
        self.wake_ups += wake_ups;
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { complete_length, short_scripts, random_scripts, threaded_scripts, .. } = self;
        let Self { steps, most_waiters, wake_ups, .. } = self;
        match short_scripts + random_scripts {
            0 => write!(f, "Without threads: no scripts.")?,
            _ => write!(
                f,
                "Without threads: {short_scripts} short scripts, complete up to length \
                 {complete_length}, and {random_scripts} random ones."
            )?,
        }
        write!(
            f,
            " On threads: {threaded_scripts}. In all, {steps} steps and {wake_ups} wake-ups, with \
             up to {most_waiters} waiting at once."
        )?;
        let Some(script) = &self.needs_threads else { return Ok(()) };
        write!(f, "\nThe scripts without threads ended early, since this one needs real threads:")?;
        script.lines().try_for_each(|line| write!(f, "\n    {line}"))
    }
}
