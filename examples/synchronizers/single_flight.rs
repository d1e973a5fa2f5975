//! Of the callers that want the value of one key at the same time, one computes it for all. If that
//! one fails or is dropped, the next takes over.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;

use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};
use aqs_core::{Hook, Request};

#[derive(Debug)]
pub struct SingleFlight<K: Clone + Ord, V: Clone>(pub(crate) Arbiter<Flights<K, V>>);

/// Those who wait for each key that has a leader.
pub(crate) struct Flights<K, V>(BTreeMap<K, BTreeSet<Ticket>>, PhantomData<V>);

impl<K: Clone + Ord, V> Policy for Flights<K, V> {
    type Ask = K;
    /// The value, or else the key, which makes the caller its leader.
    type Answer = Result<V, K>;

    fn serve(&mut self, _: &mut Waiters<Self>) {}

    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        let Some(key) = waiters.ask(ticket) else { return };
        if let Some(followers) = self.0.get_mut(key) {
            followers.insert(ticket);
        } else {
            self.0.insert(key.clone(), BTreeSet::new());
            waiters.answer(ticket, Err);
        }
    }

    fn gave_up(&mut self, ticket: Ticket, key: &K, _: &mut Waiters<Self>) {
        self.0.get_mut(key).map(|followers| followers.remove(&ticket));
    }

    fn take_back(&mut self, answer: Result<V, K>, waiters: &mut Waiters<Self>) {
        let Err(key) = answer else { return };
        match self.0.get_mut(&key).and_then(BTreeSet::pop_first) {
            Some(next) => _ = waiters.answer(next, Err),
            None => _ = self.0.remove(&key),
        }
    }
}

impl<K: Clone + Ord, V: Clone> SingleFlight<K, V> {
    pub const fn new() -> Self {
        Self(Arbiter::new(Flights(BTreeMap::new(), PhantomData)))
    }

    /// Gives the value that another caller has computed, or else makes this one the leader.
    pub fn join(&self, key: K) -> Request<'_, impl Hook<Output = Result<V, Leader<'_, K, V>>>> {
        self.0.ask(key).map(|answer| answer.map_err(|key| Leader(self, Some(key))))
    }
}

/// The caller that is to compute a value. Dropping this unfinished passes the lead on.
#[derive(Debug)]
pub struct Leader<'a, K: Clone + Ord, V: Clone>(&'a SingleFlight<K, V>, Option<K>);

impl<K: Clone + Ord, V: Clone> Leader<'_, K, V> {
    pub fn finish(mut self, value: &V) {
        self.0.0.update(|flights, waiters| {
            let followers = self.1.take().and_then(|key| flights.0.remove(&key));
            for ticket in followers.into_iter().flatten() {
                waiters.answer(ticket, |_| Ok(value.clone()));
            }
        });
    }
}

impl<K: Clone + Ord, V: Clone> Drop for Leader<'_, K, V> {
    fn drop(&mut self) {
        let Some(key) = self.1.take() else { return };
        self.0.0.update(|flights, waiters| flights.take_back(Err(key), waiters));
    }
}
