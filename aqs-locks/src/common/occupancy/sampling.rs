//! How `RwLock`, whose holds have no owners, tells another thread's read from the caller's own.
//!
//! An uncontended read leaves no trace of its thread, so an overlap alone proves nothing. Once two
//! threads have each made one, the lock *samples* its next few reads: each takes the slow path and
//! records its thread. An overlap then counts if another thread made the read before it. After a few
//! such proofs that threads share the lock, it is enough that another thread made the overlap before.

use std::cell::Cell;

use aqs_core::ThreadId;

use super::stripes::Overlaps;
use super::{Entry, Occupancy};
use crate::common::sys;

/// Sampling ends at a write, or on average after so many reads that overlap no other.
const LONE_READS_TO_SAMPLE: u32 = 32;

/// Most overlaps fall outside a sample, so proving them all would keep a busy lock waiting for its
/// stripes several times as long.
const OVERLAPS_TO_PROVE: usize = 3;

sys::thread_local! {
    /// The thread's sampled reads that overlapped no other, on any lock.
    static LONE_READS: Cell<u32> = const { Cell::new(0) };
}

/// What `Overlaps::last_reader` holds for the calling thread. It is never 0, which stands for nobody.
fn reader_id() -> usize {
    1 + ThreadId::current().as_u64() as usize % (Overlaps::READER_IDS - 1)
}

impl Occupancy {
    /// For a reader that has just entered on the slow path.
    #[inline]
    pub(crate) fn sample(&self, entry: Entry<'_>) {
        match entry {
            Entry::Overlapping => self.sample_overlap(),
            Entry::Alone if self.state().is_sampling() => self.sample_lone_read(),
            _ => {}
        }
    }

    fn sample_overlap(&self) {
        self.count_overlap(|old| {
            let me = reader_id();
            let is_shared = old.count >= OVERLAPS_TO_PROVE || self.state().is_sampling();
            let follows_another = old.last_reader != me && old.last_reader != 0;
            if follows_another && !is_shared {
                self.update(|state| Some(state.with_sampling()));
            }
            // A model checker can afford only a few threads, so there a thread's own overlaps count too.
            let counts = follows_another && is_shared || sys::MODELLED;
            Overlaps { count: old.count + usize::from(counts), last_reader: me }
        });
    }

    #[cold]
    fn sample_lone_read(&self) {
        self.stripes.update_overlaps(|old| Overlaps { last_reader: reader_id(), ..old });
        if LONE_READS.with(|reads| reads.replace((reads.get() + 1) % LONE_READS_TO_SAMPLE)) + 1
            == LONE_READS_TO_SAMPLE
        {
            self.update(|state| Some(state.without_sampling()));
        }
    }
}
