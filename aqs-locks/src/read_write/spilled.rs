//! One thread's holds on the locks that found their slot taken.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::mem;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::common::hold_count::one_more;

/// Holds by lock identity.
type Map = HashMap<u64, u32, BuildHasherDefault<DefaultHasher>>;

/// An empty map with no more room than this is kept, so that a repeated spill allocates once.
const KEPT_ROOM: usize = 16;

/// Only its thread changes it. The mutex is for `holds` from other threads.
///
/// Nothing allocates or frees under the mutex: the allocator may be waiting for such a thread.
pub(super) struct Spilled(Mutex<Map>);

impl Spilled {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(Map::with_hasher(BuildHasherDefault::new())))
    }

    fn map(&self) -> MutexGuard<'_, Map> {
        // Nothing panics under this mutex.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn holds(&self, lock: u64) -> u32 {
        self.map().get(&lock).copied().unwrap_or(0)
    }

    /// Records the first holds on `lock`.
    #[cold]
    pub(super) fn enter(&self, lock: u64, holds: u32) {
        let mut map = self.map();
        if map.len() < map.capacity() {
            map.insert(lock, holds);
            return;
        }
        let room = 2 * (map.len() + 1);
        drop(map);
        let mut other = Map::with_capacity_and_hasher(room, BuildHasherDefault::new());
        let mut map = self.map();
        other.extend(map.drain().chain([(lock, holds)]));
        mem::swap(&mut *map, &mut other);
    }

    /// Adds a hold if there is one already, and returns whether there was.
    #[cold]
    pub(super) fn reenter(&self, lock: u64) -> bool {
        let holds = self.holds(lock);
        if holds > 0 {
            self.set(lock, one_more(holds));
        }
        holds > 0
    }

    /// Gives up `holds`, and returns whether that was all of them.
    #[cold]
    pub(super) fn leave(&self, lock: u64, holds: u32) -> bool {
        let left = self.holds(lock) - holds;
        if left > 0 {
            self.set(lock, left);
            return false;
        }
        let mut map = self.map();
        map.remove(&lock);
        let too_large =
            (map.is_empty() && map.capacity() > KEPT_ROOM).then(|| mem::take(&mut *map));
        drop((map, too_large));
        true
    }

    /// `insert` would make room even for a key that is there.
    fn set(&self, lock: u64, holds: u32) {
        if let Some(recorded) = self.map().get_mut(&lock) {
            *recorded = holds;
        }
    }
}
