//! Who holds what. Each thread notes the holds that it takes, its tasks' too, in a table that
//! others can read. Nothing here waits for another thread.

mod records;
mod slot;
mod table;

pub(super) use records::own_thread;
pub(super) use slot::{Key, Kind, Slot};
pub(super) use table::home_of;

use self::records::Record;
use super::call::Origin;
use super::facts::{Holder, Site};
use super::system::{List, list};
use super::tag::LockId;
use crate::thread::id::ThreadId;

/// The calling thread's slot at `home`, if that is what `home_of` gave.
#[inline(always)]
pub(super) fn own_slot(home: u8) -> Option<&'static Slot> {
    records::own()?.table.first.get(usize::from(home))
}

pub(super) fn add(key: Key, site: Site) -> Option<&'static Slot> {
    records::with_own(|record| record.table.add(key, site))
}

/// Forgets a shared hold like `key` that the calling thread or one of its tasks took.
pub(super) fn take_own(key: Key) -> Option<Origin> {
    let table = &records::own()?.table;
    table.take(key, true).or_else(|| table.take(key.by_task(), true))
}

/// Forgets a shared hold like `key` that was taken elsewhere. A guard does not say whose it was, so
/// the likeliest goes: a task's, then that of a thread which has ended. It calls `warn` before it
/// tries the notes of running threads.
pub(super) fn take_anywhere(key: Key, warn: impl Fn()) -> Option<Origin> {
    let search = |key: Key, is_likely: &dyn Fn(&Record) -> bool| {
        let mut likely = records::all().filter(|record| is_likely(record));
        likely.find_map(|record| record.table.take(key, false))
    };
    let me = Some(ThreadId::current());
    // Others may take the note that a search is heading for, and leave theirs behind it.
    (0..4).find_map(|_| {
        search(key.by_task(), &|_| true)
            .or_else(|| search(key, &|record| record.thread_id() == me))
            .or_else(|| search(key, &|record| key.is_sendable() && record.is_retired()))
            .or_else(|| key.is_sendable().then(&warn).and_then(|()| search(key, &|_| true)))
    })
}

/// One of the holders of `lock` that are `chosen`.
pub(super) fn find(lock: LockId, chosen: impl Fn(&Holder) -> bool) -> Option<Holder> {
    records::all().find_map(|record| {
        let notes =
            || record.table.near(lock).filter_map(Slot::read).filter(|(of, ..)| *of == lock);
        notes().next()?;
        let owner = record.owner()?;
        let found = notes().map(|(_, key, site)| owner.holding(key, site)).find(&chosen);
        found.filter(|_| record.is_still(&owner))
    })
}

/// The holders of all the locks that are `chosen`.
pub(super) fn all(chosen: impl Fn(LockId) -> bool) -> List<(LockId, Holder)> {
    let mut holds = list();
    for record in records::all() {
        let notes = || record.table.slots().filter_map(Slot::read).filter(|note| chosen(note.0));
        // Read again after `owner`, so that a thread which has ended had these holds at its end.
        if let Some(owner) = notes().next().and_then(|_| record.owner()) {
            let before = holds.len();
            holds.extend(notes().map(|(lock, key, site)| (lock, owner.holding(key, site))));
            if !record.is_still(&owner) {
                holds.truncate(before);
            }
        }
    }
    holds
}
