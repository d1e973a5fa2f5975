//! The contention profile: its start and its stop, and what a release adds to it.

mod output;
mod tally;

use std::cmp::Reverse;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::time::Instant;
use std::{error, fmt};

pub use output::{Profile, Row};
pub(super) use tally::Tally;

use super::facts::Site;
use super::system::list;
use super::tag::Tag;
use super::waits;

/// Acquire and Release between one profile and the next, as for a lock. For a wait or a release it
/// is a hint: what counts is whether its list has a tally.
static IS_RUNNING: AtomicBool = AtomicBool::new(false);

#[inline]
pub(super) fn is_running() -> bool {
    IS_RUNNING.load(Relaxed)
}

/// For a hold that ends: blames the line that took it for what its lock's waiters have lost since
/// the last release.
#[cold]
#[inline(never)]
pub(super) fn blame(tag: &Tag, site: Site) {
    let lock = tag.id();
    let shard = waits::shard_of(lock);
    if shard.may_have_entries() {
        let waits = shard.lock();
        if let Some(tally) = waits.tally.borrow_mut().as_mut() {
            tally.blame(waits.entries().filter(|entry| entry.lock == lock), site);
        }
    }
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
        waits::shards().for_each(|shard| drop(shard.lock().tally.replace(Some(Tally::new(began)))));
        Ok(Self { began })
    }

    /// Stops. Of a wait that is under way, the part so far counts.
    #[must_use]
    pub fn stop(self) -> Profile {
        let (mut waits, mut holds) = (list(), list());
        for shard in waits::shards() {
            let listed = shard.lock();
            if let Some(mut tally) = listed.tally.take() {
                listed.entries().for_each(|entry| tally.add_unfinished(entry));
                drop(listed);
                tally.drain_into(&mut waits, &mut holds);
            }
        }
        for rows in [&mut waits, &mut holds] {
            tally::merge_others(rows);
            rows.sort_unstable_by_key(|row| Reverse(row.total));
        }
        Profile { duration: self.began.elapsed(), waits, holds }
    }
}

impl Drop for Profiler {
    fn drop(&mut self) {
        waits::shards().for_each(|shard| drop(shard.lock().tally.take()));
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
