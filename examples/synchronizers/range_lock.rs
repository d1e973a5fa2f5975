//! A lock over ranges of bytes, shared or exclusive. A claim waits for the earlier claims that
//! conflict with it and for no others, so none starves.

use std::collections::BTreeMap;

use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};
use aqs_core::{Hook, Request};

#[derive(Debug, Default)]
pub struct RangeLock(pub(crate) Arbiter<Claims>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Shared,
    Exclusive,
}

type Bytes = std::ops::RangeInclusive<u64>;
type Claim = (u64, u64, Access); // With its first byte and its last.
/// Each claim, held or waiting, and the number of earlier ones that it still waits for.
type ByStart = BTreeMap<(u64, Option<Ticket>), (Claim, usize)>;
/// Claims are grouped by a bound on their length, which says how far back an overlap can start.
#[derive(Default)]
pub(crate) struct Claims(BTreeMap<u64, ByStart>);

impl Claims {
    fn group(&mut self, (first, last, _): Claim) -> &mut ByStart {
        self.0.entry(u64::MAX.unbounded_shr((last - first).leading_zeros())).or_default()
    }

    fn conflicts(&mut self, claim: Claim) -> impl Iterator<Item = (Ticket, &mut usize)> {
        let (first, last, access) = claim;
        let near = self.0.iter_mut().flat_map(move |(&bound, group)| {
            let from_earliest = group.range_mut((first.saturating_sub(bound), None)..);
            from_earliest.take_while(move |((start, _), _)| *start <= last)
        });
        near.filter_map(move |(&(_, ticket), ((_, end, other), blockers))| {
            let conflicts = *end >= first && [access, *other].contains(&Access::Exclusive);
            conflicts.then_some((ticket?, blockers))
        })
    }
}

impl Policy for Claims {
    type Ask = Claim;
    type Answer = (Ticket, Claim);

    fn serve(&mut self, _: &mut Waiters<Self>) {}
    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        let Some(&claim) = waiters.ask(ticket) else { return };
        let blockers = self.conflicts(claim).count();
        self.group(claim).insert((claim.0, Some(ticket)), (claim, blockers));
        if blockers == 0 {
            waiters.answer(ticket, |claim| (ticket, claim));
        }
    }
    fn gave_up(&mut self, ticket: Ticket, &claim: &Claim, waiters: &mut Waiters<Self>) {
        self.take_back((ticket, claim), waiters);
    }
    fn take_back(&mut self, (ticket, claim): Self::Answer, waiters: &mut Waiters<Self>) {
        self.group(claim).remove(&(claim.0, Some(ticket)));
        for (later, blockers) in self.conflicts(claim).filter(|(other, _)| *other > ticket) {
            *blockers -= 1;
            if *blockers == 0 {
                waiters.answer(later, |claim| (later, claim));
            }
        }
    }
}

impl RangeLock {
    /// Returns a guard. Locking and unlocking take time for each claim on or near `bytes`.
    pub fn lock(&self, bytes: Bytes, how: Access) -> Request<'_, impl Hook<Output = impl Send>> {
        assert!(!bytes.is_empty(), "the range {bytes:?} has no bytes to lock");
        let unlock = |held| self.0.update(|claims, waiters| claims.take_back(held, waiters));
        self.0.ask((*bytes.start(), *bytes.end(), how)).releasing(unlock)
    }
}
