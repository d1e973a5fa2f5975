//! One thread's notes: a hash table that grows twice and no more, since leaked holds stay in it.

use std::sync::OnceLock;

use super::slot::{Key, Slot};
use crate::diagnostics::on::call::Origin;
use crate::diagnostics::on::facts::{Mode, Site};
use crate::diagnostics::on::system::collect;
use crate::diagnostics::on::tag::LockId;

/// The sizes of its parts: 1, 8 and 128 KB.
const FIRST: usize = 64;
const FURTHER: [usize; 2] = [512, 8192];

/// How many slots of each part a lock may use.
const WINDOW: usize = 8;

pub(super) struct Table {
    pub(super) first: [Slot; FIRST],
    /// Set by the table's thread alone, so nobody ever waits for them.
    further: [OnceLock<&'static [Slot]>; 2],
}

fn window(part: &[Slot], key: u64) -> impl Iterator<Item = &Slot> {
    let home = place(key, part.len());
    (home..home + WINDOW).map(|index| &part[index & (part.len() - 1)])
}

/// The place of a key, or of its lock's id, among `length` places.
fn place(key: u64, length: usize) -> usize {
    (key >> (u64::BITS - length.ilog2())) as usize
}

/// The first choice of a slot for `key`.
pub(in crate::diagnostics::on) fn home_of(key: Key) -> u8 {
    place(key.word(), FIRST) as u8
}

impl Table {
    pub(super) const fn new() -> Self {
        Self { first: [const { Slot::new() }; FIRST], further: [const { OnceLock::new() }; 2] }
    }

    fn parts(&self) -> impl Iterator<Item = &[Slot]> {
        [&self.first[..]]
            .into_iter()
            .chain(self.further.iter().filter_map(|part| Some(&**part.get()?)))
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = &Slot> {
        self.parts().flatten()
    }

    /// The slots where a hold on `lock` may be.
    pub(super) fn near(&self, lock: LockId) -> impl Iterator<Item = &Slot> {
        self.windows(lock.word())
    }

    fn windows(&self, key: u64) -> impl Iterator<Item = &Slot> {
        self.parts().flat_map(move |part| window(part, key))
    }

    /// For the table's thread. With no room left, it overwrites another note.
    pub(super) fn add(&self, key: Key, site: Site) -> &Slot {
        if key.mode() == Mode::Shared
            && let Some(slot) = self.windows(key.word()).find(|slot| slot.try_nest(key, site))
        {
            return slot;
        }
        // Holds that are nested too deep for one slot keep the outermost line.
        let outer = self.windows(key.word()).find_map(|slot| slot.site_of(key));
        let site = outer.filter(|_| !key.is_task()).unwrap_or(site);
        let further = self.further.iter().zip(FURTHER).map(|(part, length)| {
            *part.get_or_init(|| collect((0..length).map(|_| Slot::new())).leak())
        });
        let parts = [&self.first[..]].into_iter().chain(further);
        let vacant = parts.flat_map(|part| window(part, key.word())).find(|slot| slot.is_empty());
        let slot = vacant.unwrap_or(&self.first[place(key.word(), FIRST)]);
        slot.fill(key, site);
        slot
    }

    /// `is_own` is whether the caller is the table's thread.
    pub(super) fn take(&self, key: Key, is_own: bool) -> Option<Origin> {
        self.windows(key.word()).find_map(|slot| slot.try_take(key, is_own))
    }
}
