//! A list in order of insertion, from which a key removes an item at constant cost. The crate
//! `slab` keeps no order, and cannot use the system's allocator.

use std::iter;
use std::num::NonZeroU64;

use crate::diagnostics::on::system::{List, list};

/// Names one item. It never names another of the same slab, and a later item's is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    serial: NonZeroU64,
    index: usize,
}

/// An empty slab keeps room for this many items, and gives back any more.
const KEPT_ROOM: usize = 8;

pub(crate) struct Slab<T> {
    places: List<Place<T>>,
    oldest: Option<usize>,
    newest: Option<usize>,
    /// The first vacant place. The others follow by `newer`.
    vacant: Option<usize>,
    length: usize,
    inserted: u64,
}

struct Place<T> {
    item: Option<(Key, T)>,
    older: Option<usize>,
    newer: Option<usize>,
}

impl<T> Slab<T> {
    pub(crate) const fn new() -> Self {
        Self { places: list(), oldest: None, newest: None, vacant: None, length: 0, inserted: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.length
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Adds the item that `make` gives for its own key.
    pub(crate) fn insert_with(&mut self, make: impl FnOnce(Key) -> T) -> Key {
        let index = self.vacant.unwrap_or(self.places.len());
        let key = Key { serial: NonZeroU64::MIN.saturating_add(self.inserted), index };
        let place = Place { item: Some((key, make(key))), older: self.newest, newer: None };
        match self.places.get_mut(index) {
            Some(vacant) => self.vacant = std::mem::replace(vacant, place).newer,
            None => {
                // Most slabs never have a second item, and a `Vec` would start with room for four.
                self.places.reserve_exact(usize::from(self.places.is_empty()));
                self.places.push(place);
            }
        }
        *self.newest.map_or(&mut self.oldest, |older| &mut self.places[older].newer) = Some(index);
        self.newest = Some(index);
        self.length += 1;
        self.inserted += 1;
        key
    }

    pub(crate) fn remove(&mut self, key: Key) -> Option<T> {
        let place = self.places.get_mut(key.index)?;
        let (_, item) = place.item.take_if(|(own, _)| *own == key)?;
        let (older, newer) = (place.older, place.newer);
        place.newer = self.vacant.replace(key.index);
        *older.map_or(&mut self.oldest, |older| &mut self.places[older].newer) = newer;
        *newer.map_or(&mut self.newest, |newer| &mut self.places[newer].older) = older;
        self.length -= 1;
        if self.length == 0 && self.places.len() > KEPT_ROOM {
            (self.places, self.vacant) = (list(), None);
        }
        Some(item)
    }

    pub(crate) fn get(&self, key: Key) -> Option<&T> {
        let (own, item) = self.places.get(key.index)?.item.as_ref()?;
        (*own == key).then_some(item)
    }

    pub(crate) fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        let (own, item) = self.places.get_mut(key.index)?.item.as_mut()?;
        (*own == key).then_some(item)
    }

    pub(crate) fn oldest_first(&self) -> impl Iterator<Item = (Key, &T)> {
        self.follow(self.oldest, |place| place.newer)
    }

    pub(crate) fn newest_first(&self) -> impl Iterator<Item = (Key, &T)> {
        self.follow(self.newest, |place| place.older)
    }

    fn follow(
        &self,
        start: Option<usize>,
        next: fn(&Place<T>) -> Option<usize>,
    ) -> impl Iterator<Item = (Key, &T)> {
        let places = iter::successors(start, move |&index| next(&self.places[index]));
        places.filter_map(|index| self.places[index].item.as_ref().map(|(key, item)| (*key, item)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_its_order_and_an_old_key_names_nothing() {
        let mut slab = Slab::new();
        let [a, b, c] = ['a', 'b', 'c'].map(|item| slab.insert_with(|_| item));
        assert_eq!((slab.remove(b), slab.remove(a)), (Some('b'), Some('a')));
        let [d, _] = ['d', 'e'].map(|item| slab.insert_with(|_| item));
        assert_eq!((slab.places.len(), slab.remove(a), slab.get(b)), (3, None, None));
        assert!(c < d);
        assert_eq!(String::from_iter(slab.oldest_first().map(|(_, item)| item)), "cde");
        assert_eq!(String::from_iter(slab.newest_first().map(|(_, item)| item)), "edc");
    }
}
