//! A database's lock manager. It grants each resource in order of arrival, and conversions first.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};
use aqs_core::{Hook, Request};

/// A mode's number, and a bit for the number of each mode that it conflicts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mode(usize, u8);
pub const IS: Mode = Mode(0, 0b10000);
pub const IX: Mode = Mode(1, 0b11100);
pub const S: Mode = Mode(2, 0b11010);
pub const SIX: Mode = Mode(3, 0b11110);
pub const X: Mode = Mode(4, 0b11111);

#[derive(Debug, Default)]
pub struct LockManager(pub(crate) Arbiter<Table>);
pub struct Lock<'a>(&'a LockManager, (u64, Mode));
#[derive(Default)]
pub(crate) struct Table(HashMap<u64, Resource>, u64); // With the id that was changed last.
/// The number of holders in each mode, and the waiters.
type Resource = ([usize; 5], BTreeMap<Kind, BTreeSet<Ticket>>);
/// The mode held and the mode wanted. One kind may wait for another's holder, so each has a queue.
type Kind = (Option<Mode>, Mode);

impl Policy for Table {
    type Ask = (u64, Kind);
    type Answer = (u64, Mode);

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        let (holders, queues) = self.0.entry(self.1).or_default();
        loop {
            let fits = |&(_, (own, Mode(_, conflicts))): &(Ticket, Kind)| {
                let own_holds = |mode| usize::from(own.is_some_and(|own| own.0 == mode));
                (0..5).all(|mode| conflicts >> mode & 1 == 0 || holders[mode] == own_holds(mode))
            };
            let firsts = queues.iter().filter_map(|(&kind, queue)| Some((*queue.first()?, kind)));
            let conversions = firsts.clone().filter(|(_, (own, _))| own.is_some());
            let new = firsts.min().filter(|_| conversions.clone().next().is_none());
            let Some((ticket, kind)) = conversions.chain(new).filter(fits).min() else { break };
            queues.entry(kind).or_default().remove(&ticket);
            waiters.answer(ticket, |(id, (_, mode))| (id, mode));
            holders[kind.1.0] += 1;
        }
        if *holders == [0; 5] {
            self.0.remove(&self.1);
        }
    }
    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        let Some(&(id, kind)) = waiters.ask(ticket) else { return };
        self.0.entry(id).or_default().1.entry(kind).or_default().insert(ticket);
        self.1 = id;
    }
    fn gave_up(&mut self, ticket: Ticket, &(id, kind): &Self::Ask, _: &mut Waiters<Self>) {
        self.0.entry(id).or_default().1.entry(kind).or_default().remove(&ticket);
        self.1 = id;
    }
    fn take_back(&mut self, (id, mode): Self::Answer, _: &mut Waiters<Self>) {
        self.0.entry(id).or_default().0[mode.0] -= 1;
        self.1 = id;
    }
}

impl LockManager {
    pub fn lock(&self, id: u64, mode: Mode) -> Request<'_, impl Hook<Output = Lock<'_>>> {
        self.0.ask((id, (None, mode))).map(|held| Lock(self, held))
    }
    pub fn convert<'a>(lock: &'a mut Lock<'_>, to: Mode) -> Request<'a, impl Hook<Output = ()>> {
        let Lock(manager, (id, from)) = *lock;
        manager.0.ask((id, (Some(from), to))).map(move |held| *lock = Lock(manager, held))
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        self.0.0.update(|table, waiters| table.take_back(self.1, waiters));
    }
}
