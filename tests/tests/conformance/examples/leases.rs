//! The budget, the semaphore with priorities and a lock over 64 keys, which differ only in their
//! rule.

use std::fmt::Debug;
use std::hash::Hash;

use aqs_conformance::{Effect, FailureKind, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::{Aqs, Hook, Need, Request};

use super::strategies::budget::Budget;
use super::strategies::priority_semaphore::PrioritySemaphore;
use super::{Leases, Tried, assert_left_behind, hasty, outcomes};
use crate::effort::conforms;
use crate::family::every_form;

/// What a caller asks one of them for.
trait Ask: Copy + Debug + Eq + Hash + Send + Sync + 'static {
    type Of: Debug + Send + Sync + 'static;
    const ALL: &[Self];
    const ORDER: Order = Order::Barges;
    const TURN: Turn = Turn::Passable;

    fn build() -> Self::Of;
    fn queue_length(of: &Self::Of) -> usize;
    fn request(self, of: &Self::Of) -> Request<'_, impl Hook<Output: Debug>>;
    fn fits(self, held: impl Iterator<Item = Self>) -> bool;

    fn rank(self) -> u64 {
        0
    }
}

const BYTES: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Bytes(u32);

impl Ask for Bytes {
    type Of = Budget;
    const ALL: &[Self] = &[Self(1), Self(2), Self(3)];

    fn build() -> Budget {
        Budget::new(BYTES)
    }

    fn queue_length(budget: &Budget) -> usize {
        budget.queue_length()
    }

    fn request(self, budget: &Budget) -> Request<'_, impl Hook<Output: Debug>> {
        budget.reserve(self.0)
    }

    fn fits(self, held: impl Iterator<Item = Self>) -> bool {
        held.map(|bytes| bytes.0).sum::<u32>() + self.0 <= BYTES
    }
}

/// The first and the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Keys(u32, u32);

impl Ask for Keys {
    type Of = Aqs;
    const ALL: &[Self] = &[Self(1, 1), Self(2, 2), Self(0, 2), Self(2, 63)];

    fn build() -> Aqs {
        Aqs::new(0)
    }

    fn queue_length(lock: &Aqs) -> usize {
        lock.queue_length()
    }

    fn request(self, lock: &Aqs) -> Request<'_, impl Hook<Output: Debug>> {
        let mask = (self.0..=self.1).map(|key| 1 << key).sum();
        let take = move |held| (held & mask == 0).then_some(held | mask);
        let request = lock.request(move |_| lock.update_state(take).is_ok().then_some(mask));
        let release = |mask: u64| _ = lock.update_state(|held| Some(held & !mask));
        request.needing(Need::bits(mask).passable()).releasing(release)
    }

    fn fits(self, mut held: impl Iterator<Item = Self>) -> bool {
        held.all(|other| other.1 < self.0 || self.1 < other.0)
    }
}

const PERMITS: u32 = 2;

/// How many, and with what priority.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Permits(u32, u8);

impl Ask for Permits {
    type Of = PrioritySemaphore;
    const ALL: &[Self] = &[Self(1, 0), Self(1, 1), Self(2, 1), Self(1, 2)];
    const ORDER: Order = Order::Fifo;
    const TURN: Turn = Turn::InOrder;

    fn build() -> PrioritySemaphore {
        PrioritySemaphore::new(PERMITS)
    }

    fn queue_length(semaphore: &PrioritySemaphore) -> usize {
        semaphore.queue_length()
    }

    fn request(self, semaphore: &PrioritySemaphore) -> Request<'_, impl Hook<Output: Debug>> {
        semaphore.acquire(self.0, self.1)
    }

    fn fits(self, held: impl Iterator<Item = Self>) -> bool {
        held.map(|permits| permits.0).sum::<u32>() + self.0 <= PERMITS
    }

    fn rank(self) -> u64 {
        self.1.into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op<A> {
    Take(A),
    DropLease,
}

/// What each thread holds, oldest first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Held<A>([Vec<A>; 4], Option<Need>);

fn keep<'a>(lease: impl Debug + 'a, held: &mut Leases<'a>) -> Reply {
    held.push(Box::new(lease));
    Reply::Done
}

impl<A: Ask> Model for Held<A> {
    type Subject = Tried<A::Of>;
    type Op = Op<A>;
    type Local<'a> = Leases<'a>;

    fn build(&self) -> Self::Subject {
        Tried(A::build(), self.1)
    }

    fn queue_length(on: &Self::Subject) -> usize {
        A::queue_length(&on.0)
    }

    fn call<'a>(on: &'a Self::Subject, held: &mut Leases<'a>, op: Op<A>, form: Form) -> Reply {
        match op {
            Op::Take(ask) => on.call(ask.request(&on.0), form).map(|it| keep(it, held)).into(),
            Op::DropLease => held.pop().is_some().into(),
        }
    }

    fn start(on: &Self::Subject, op: Op<A>) -> Task<'_, Leases<'_>> {
        let Op::Take(ask) = op else { unreachable!("{op:?} has no future") };
        on.start(ask.request(&on.0), keep)
    }

    fn apply(&mut self, op: Op<A>, thread: usize) -> Effect<Op<A>> {
        match op {
            Op::Take(ask) if !ask.fits(self.0.iter().flatten().copied()) => return Effect::Waits,
            Op::Take(ask) => self.0[thread].push(ask),
            Op::DropLease if self.0[thread].pop().is_none() => return Effect::Forbidden,
            Op::DropLease => {}
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op<A>, _: usize, _: &[Op<A>]) -> Order {
        A::ORDER
    }

    fn turn(&self, _: Op<A>, _: usize) -> Turn {
        A::TURN
    }

    fn rank(&self, op: Op<A>, _: usize) -> u64 {
        if let Op::Take(ask) = op { ask.rank() } else { 0 }
    }
}

fn kit<A: Ask>(need: Option<Need>) -> Kit<Held<A>> {
    let kit = Kit::new(Held(Default::default(), need));
    kit.waits(A::ALL.iter().copied().map(Op::Take), &every_form()).ops([Op::DropLease])
}

#[test]
fn the_budget_conforms() {
    conforms(kit::<Bytes>(None));
}

#[test]
fn the_lock_over_keys_conforms() {
    conforms(kit::<Keys>(None));
}

#[test]
fn the_semaphore_with_priorities_conforms() {
    conforms(kit::<Permits>(None));
}

#[test]
fn a_holder_gets_a_free_key_past_a_waiter_for_its_own() {
    let script = "t0: Take(Keys(1, 1))
                  t2: Take(Keys(2, 2))
                  t1: Take(Keys(1, 1))
                  t0: Take(Keys(2, 2))
                  t2: DropLease";
    let played = kit::<Keys>(None).replay(script).unwrap();
    assert!(outcomes(&played, 4).contains("t0 Done"), "{played}");
    assert_left_behind(hasty(kit::<Keys>(Some(Need::TURN))).replay(script));
}

#[test]
fn a_woken_task_keeps_its_share_and_holds_up_nobody_who_has_room() {
    let script = "t0: Take(Permits(2, 1))
                  t1: Take(Permits(1, 1)) async
                  t2: Take(Permits(1, 1))
                  t3: Take(Permits(1, 1))
                  t0: DropLease
                  t1: poll";
    let played = kit::<Permits>(None).replay(script).unwrap();
    assert!(outcomes(&played, 4).contains("t2 Done"), "{played}");
    assert_eq!(outcomes(&played, 5), "t1 Done");

    assert_left_behind(hasty(kit::<Permits>(Some(Need::TURN))).replay(script));
    let sets_nothing_aside = hasty(kit::<Permits>(Some(Need::at_least(1))));
    let failure = sets_nothing_aside.replay(script).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::OutOfOrder, "{failure}");
}

#[test]
fn a_queue_that_ignores_ranks_is_out_of_order() {
    let script = "t0: Take(Permits(1, 0))
                  t1: Take(Permits(1, 0))
                  t2: Take(Permits(1, 2))
                  t3: Take(Permits(1, 0))
                  t0: DropLease";
    let played = kit::<Permits>(None).replay(script).unwrap();
    assert!(outcomes(&played, 4).contains("t3 Done"), "{played}");
    let failure = hasty(kit::<Permits>(Some(Need::units(1)))).replay(script).unwrap_err();
    assert_eq!(failure.kind(), FailureKind::OutOfOrder, "{failure}");
    assert!(failure.to_string().contains("lacks the model's rank"), "{failure}");
}
