//! The sums of a running profile, for the locks of one shard.

use std::time::{Duration, Instant};

use super::output::Row;
use crate::diagnostics::on::facts::{Holder, Lock, Mode, Site};
use crate::diagnostics::on::name::Name;
use crate::diagnostics::on::state::record::{Contents, Entry};
use crate::diagnostics::on::system::{List, list};

/// How many rows of single locks each shard keeps, of waits and again of holds.
const MOST_ROWS: usize = 32;

pub(super) struct Tally {
    began: Instant,
    waits: Rows,
    holds: Rows,
}

/// To wait for a signal is to be idle, and loses no time.
fn counts(entry: &Entry) -> bool {
    entry.waiter.mode != Mode::Signal
}

fn row(contents: &Contents, entry: &Entry, location: Site, time: Duration) -> Row {
    let lock = Lock { name: contents.lock.name, ..entry.waiter.lock };
    Row { lock, location, count: 1, total: time, longest: time }
}

impl Tally {
    pub(super) fn new(began: Instant) -> Self {
        Self { began, waits: Rows::new(), holds: Rows::new() }
    }

    /// After a grant, the time since the last release is the hand-over's, and no holder's.
    pub(super) fn add_ended(&mut self, contents: &Contents, entry: &Entry) {
        let waiter = &entry.waiter;
        self.add(
            contents,
            entry,
            waiter.is_timed || waiter.is_interruptible || waiter.thread.is_none(),
        );
    }

    pub(super) fn add_unfinished(&mut self, contents: &Contents, entry: &Entry) {
        self.add(contents, entry, true);
    }

    fn add(&mut self, contents: &Contents, entry: &Entry, may_be_kept_out: bool) {
        if !counts(entry) {
            return;
        }
        let (waiter, now) = (&entry.waiter, Instant::now());
        self.waits.add(row(
            contents,
            entry,
            waiter.location,
            now.duration_since(entry.since.max(self.began)),
        ));
        let is_in_the_way = |holder: &Holder| {
            let is_own =
                (holder.thread_id(), holder.location) == (waiter.thread_id(), waiter.location);
            holder.excludes(waiter) && !is_own
        };
        if may_be_kept_out && let Some(holder) = contents.find_holder(is_in_the_way) {
            self.blame(contents, [entry].into_iter(), holder.location);
        }
    }

    /// `entries` are among the waits of `contents`.
    pub(super) fn blame<'a>(
        &mut self,
        contents: &Contents,
        entries: impl Iterator<Item = &'a Entry>,
        site: Site,
    ) {
        let mut now = None;
        let shares = entries.filter(|entry| counts(entry)).map(|entry| {
            let now = *now.get_or_insert_with(Instant::now);
            (entry, now.duration_since(entry.blamed_until.replace(now).max(self.began)))
        });
        let mut sum = None::<Row>;
        for (entry, time) in shares {
            match &mut sum {
                Some(sum) => sum.count_in(1, time, time),
                None => sum = Some(row(contents, entry, site, time)),
            }
        }
        sum.into_iter().for_each(|sum| self.holds.add(sum));
    }

    pub(super) fn drain_into(self, waits: &mut List<Row>, holds: &mut List<Row>) {
        for (rows, into) in [(self.waits, waits), (self.holds, holds)] {
            into.extend(rows.single.iter().map(|(row, _)| row).chain(&rows.others));
        }
    }
}

/// Keeps the locks that cost most by the Space-Saving rule of Metwally, Agrawal and El Abbadi: a
/// new row takes the place of the lightest, and starts from its weight. What is put out is not lost.
struct Rows {
    single: List<(Row, Duration)>,
    /// One for each type and line, which the program's text bounds.
    others: List<Row>,
}

impl Rows {
    fn new() -> Self {
        Self { single: list(), others: list() }
    }

    fn add(&mut self, new: Row) {
        if let Some((row, weight)) = self.single.iter_mut().find(|(row, _)| row.is_like(&new)) {
            row.absorb(&new);
            *weight = weight.saturating_add(new.total);
        } else if self.single.len() < MOST_ROWS {
            self.single.push((new, new.total));
        } else if let Some((row, weight)) = self.single.iter_mut().min_by_key(|(_, weight)| *weight)
        {
            let lock = Lock { id: None, name: Name::NONE, ..row.lock };
            add_to(&mut self.others, Row { lock, ..*row });
            (*row, *weight) = (new, weight.saturating_add(new.total));
        }
    }
}

fn add_to(rows: &mut List<Row>, new: Row) {
    match rows.iter_mut().find(|row| row.is_like(&new)) {
        Some(row) => row.absorb(&new),
        None => rows.push(new),
    }
}

/// Adds up the shards' rows for other locks.
pub(super) fn merge_others(rows: &mut List<Row>) {
    let mut others = list();
    rows.iter().filter(|row| row.lock.id.is_none()).for_each(|row| add_to(&mut others, *row));
    rows.retain(|row| row.lock.id.is_some());
    rows.extend(others);
}

impl Row {
    fn is_like(&self, other: &Self) -> bool {
        self.lock.id == other.lock.id
            && self.location == other.location
            && (self.lock.id.is_some() || self.lock.type_name == other.lock.type_name)
    }

    fn absorb(&mut self, later: &Self) {
        self.lock = later.lock;
        self.count_in(later.count, later.total, later.longest);
    }

    fn count_in(&mut self, count: u64, total: Duration, longest: Duration) {
        self.count += count;
        self.total = self.total.saturating_add(total);
        self.longest = self.longest.max(longest);
    }
}
