//! The contention profile: its start and its stop, and what a release adds to it.

mod output;
mod tally;

use std::cmp::Reverse;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Instant;
use std::{error, fmt};

use crossbeam_utils::CachePadded;
pub use output::{Profile, Row};
use tally::Tally;

use super::facts::Site;
use super::state::record::{self, Contents, Entry};
use super::system::{Guarded, collect, list};
use crate::diagnostics::hold::{Access, Hold};

const SHARDS: usize = 64;

/// The sums of the running profile, in shards by the locks' ids.
static TALLIES: [CachePadded<Guarded<Option<Tally>>>; SHARDS] =
    [const { CachePadded::new(Guarded::new(None)) }; SHARDS];

/// Acquire and Release between one profile and the next, as for a lock. For a wait or a release it
/// is a hint: what counts is whether its shard has a tally.
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

#[inline]
pub(super) fn is_running() -> bool {
    IS_RUNNING.load(Relaxed)
}

fn with_tally(contents: &Contents, add: impl FnOnce(&mut Tally)) {
    if is_running() {
        TALLIES[contents.id.place(SHARDS)].with(|tally| tally.as_mut().map(add));
    }
}

/// For a hold that ends: blames the line that took it for what its lock's waiters have lost since
/// the last release. No single holder of permits is to blame for a wait.
pub(super) fn blame(contents: &Contents, hold: Hold, site: Site) {
    if !contents.waits.is_empty() && !matches!(hold.access, Access::Permits(_)) {
        let entries = contents.waits.oldest_first().map(|(_, entry)| entry);
        with_tally(contents, |tally| tally.blame(contents, entries, site));
    }
}

pub(super) fn add_ended(contents: &Contents, entry: &Entry) {
    with_tally(contents, |tally| tally.add_ended(contents, entry));
}

/// Measures the waits of all threads and tasks, from its start to its stop. Dropping it stops it too.
///
/// ```
/// use aqs_core::Aqs;
/// use aqs_core::diagnostics::Profiler;
/// use std::time::Duration;
///
/// let (never, brief) = (Aqs::new(0), Duration::from_millis(20));
/// let profiler = Profiler::start()?;
/// assert!(Profiler::start().is_err());
/// assert!(never.request(|_| None::<()>).wait_for(brief).is_err());
/// let profile = profiler.stop();
///
/// assert_eq!(profile.waits()[0].count, 1);
/// println!("{profile}");
/// println!("{}", profile.folded_waits());
/// # Ok::<(), aqs_core::diagnostics::ProfilerBusy>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping it stops the profile"]
pub struct Profiler {
    began: Instant,
}

impl Profiler {
    /// Starts to measure. Of a wait that is under way, the rest counts.
    ///
    /// # Errors
    /// If another is running.
    pub fn start() -> Result<Self, ProfilerBusy> {
        if IS_RUNNING.swap(true, Acquire) {
            return Err(ProfilerBusy);
        }
        let began = Instant::now();
        TALLIES.iter().for_each(|shard| shard.with(|tally| *tally = Some(Tally::new(began))));
        Ok(Self { began })
    }

    /// Stops. Of a wait that is under way, the part so far counts.
    #[must_use]
    pub fn stop(self) -> Profile {
        let (mut waits, mut holds) = (list(), list());
        let mut tallies = collect(TALLIES.iter().map(|shard| shard.with(Option::take)));
        for record in record::all() {
            record.with(|contents| {
                if let Some(tally) = &mut tallies[contents.id.place(SHARDS)] {
                    contents
                        .waits
                        .oldest_first()
                        .for_each(|it| tally.add_unfinished(contents, it.1));
                }
            });
        }
        tallies.into_iter().flatten().for_each(|tally| tally.drain_into(&mut waits, &mut holds));
        for rows in [&mut waits, &mut holds] {
            tally::merge_others(rows);
            rows.sort_unstable_by_key(|row| Reverse(row.total));
        }
        Profile { duration: self.began.elapsed(), waits, holds }
    }
}

impl Drop for Profiler {
    fn drop(&mut self) {
        TALLIES.iter().for_each(|shard| shard.with(|tally| *tally = None));
        IS_RUNNING.store(false, Release);
    }
}

/// Only one [`Profiler`], which has an example, runs at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProfilerBusy;

impl fmt::Display for ProfilerBusy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("a contention profile is running already: stop that one first")
    }
}

impl error::Error for ProfilerBusy {}
