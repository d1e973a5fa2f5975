//! A set that keeps its items in the order of their insertion, which is the same in every run.

use std::collections::HashSet;
use std::hash::Hash;

/// Most searches find only a few worlds, and comparing with this many costs less than one hash.
const FEW: usize = 32;

pub(super) struct Distinct<T> {
    items: Vec<T>,
    /// Empty while there are few items, and otherwise a copy of them all.
    index: HashSet<T>,
}

impl<T: Clone + Eq + Hash> Distinct<T> {
    pub(super) fn new() -> Self {
        Self { items: Vec::new(), index: HashSet::new() }
    }

    /// Returns whether `item` was new.
    pub(super) fn insert(&mut self, item: T) -> bool {
        if self.items.len() == FEW && self.index.is_empty() {
            self.index.extend(self.items.iter().cloned());
        }
        let is_new = match self.items.len() < FEW {
            true => !self.items.contains(&item),
            false => self.index.insert(item.clone()),
        };
        if is_new {
            self.items.push(item);
        }
        is_new
    }

    pub(super) fn items(&self) -> &[T] {
        &self.items
    }

    pub(super) fn into_items(self) -> Vec<T> {
        self.items
    }
}

#[test]
fn an_item_is_new_only_once_however_many_there_are() {
    let mut set = Distinct::new();
    for item in 0..3 * FEW {
        assert!(set.insert(item));
        assert!((0..=item).all(|earlier| !set.insert(earlier)));
    }
    assert!(set.into_items().into_iter().eq(0..3 * FEW));
}
