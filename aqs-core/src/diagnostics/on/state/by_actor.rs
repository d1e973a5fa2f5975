//! An index from each thread or task to some items of its own, in many shards.

use std::hash::BuildHasher;
use std::{mem, ptr};

use crossbeam_utils::CachePadded;
use rustc_hash::FxBuildHasher;

use super::slab::{Key, Slab};
use crate::diagnostics::on::ids::{Actor, Thread};
use crate::diagnostics::on::system::{self, Guarded, Map, map};

const SHARDS: usize = 64;

pub(super) struct ByActor<T>([CachePadded<Guarded<Shard<T>>>; SHARDS]);

struct Shard<T> {
    /// An actor is here for as long as it has items.
    actors: Map<Actor, Items<T>>,
    /// The room of the last actor to leave, which spares the next one an allocation.
    spare: Slab<T>,
}

pub(super) struct Items<T> {
    pub(super) slab: Slab<T>,
    /// The thread on which the actor was last seen.
    pub(super) ran_on: Thread,
}

/// One item's place in an index, which may be that of another copy of this crate.
pub(super) struct Indexed<T: 'static> {
    shard: &'static Guarded<Shard<T>>,
    actor: Actor,
    key: Key,
}

impl<T> ByActor<T> {
    pub(super) const fn new() -> Self {
        Self(
            [const { CachePadded::new(Guarded::new(Shard { actors: map(), spare: Slab::new() })) };
                SHARDS],
        )
    }

    fn shard(&self, actor: Actor) -> &Guarded<Shard<T>> {
        // A map goes by the lowest and the highest bits of this hash.
        &self.0[(FxBuildHasher.hash_one(actor) >> 20) as usize % SHARDS]
    }

    pub(super) fn add(&'static self, actor: Actor, ran_on: Thread, item: T) -> Indexed<T> {
        let shard = self.shard(actor);
        let key = shard.with(|Shard { actors, spare }| {
            let new = || Items { slab: mem::replace(spare, Slab::new()), ran_on };
            actors.entry(actor).or_insert_with(new).slab.insert_with(|_| item)
        });
        Indexed { shard, actor, key }
    }

    /// `None` if `actor` has no items.
    pub(super) fn with<R>(&self, actor: Actor, f: impl FnOnce(&mut Items<T>) -> R) -> Option<R> {
        self.shard(actor).with(|shard| shard.actors.get_mut(&actor).map(f))
    }

    /// Whether `item` was added here. Another copy of this crate numbers its threads differently.
    pub(super) fn has(&self, item: &Indexed<T>) -> bool {
        ptr::eq(self.shard(item.actor), item.shard)
    }
}

impl<T> Indexed<T> {
    pub(super) fn remove(self) {
        self.shard.with(|Shard { actors, spare }| {
            if let Some(items) = actors.get_mut(&self.actor)
                && items.slab.remove(self.key).is_some()
                && items.slab.is_empty()
                && let Some(items) = system::remove(actors, &self.actor)
            {
                *spare = items.slab;
            }
        });
    }
}
