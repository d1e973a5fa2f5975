//! A table lock whose holders convert to stronger modes. If one waiting conversion holds up the
//! others, a wake-up is lost, and it takes six steps to show that.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use aqs_conformance::{Effect, FailureKind, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::{Aqs, Attempt, Hook, Need, Request};

use crate::effort::conforms;
use crate::family::every_form;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    IntentShared,
    IntentExclusive,
    Shared,
    Exclusive,
}

use Mode::{Exclusive, IntentExclusive, IntentShared, Shared};

const MODES: [Mode; 4] = [IntentShared, IntentExclusive, Shared, Exclusive];

impl Mode {
    fn conflicts_with(self, other: Self) -> bool {
        let pair = [self, other];
        pair.contains(&Exclusive) || pair.contains(&Shared) && pair.contains(&IntentExclusive)
    }

    /// The state has a byte for each mode, which counts its holds.
    fn unit(self) -> u64 {
        1 << (8 * self as u32)
    }
}

/// Where a conversion waits. It is always ahead of those who hold nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversions {
    /// The mistake: the newest is first, and only the first tries.
    NewestFirst,
    /// The same mistake, with the oldest first.
    OldestFirst,
    Passable,
    AtFront,
}

#[derive(Debug)]
pub struct TableLock {
    aqs: Aqs,
    conversions: Conversions,
    /// How many conversions have been asked for.
    converted: AtomicU64,
}

impl TableLock {
    /// Trades the hold `held`, if there is one, for `wanted`.
    fn trade(&self, held: Option<Mode>, wanted: Mode) -> Request<'_, impl Hook<Output = Mode>> {
        let trade = move |state: u64| {
            let others = state - held.map_or(0, Mode::unit);
            let blocks =
                |mode: &Mode| (others / mode.unit()) as u8 > 0 && mode.conflicts_with(wanted);
            (!MODES.iter().any(blocks)).then(|| others + wanted.unit())
        };
        let request = self.aqs.request(move |attempt: Attempt<'_>| {
            let may_try = held.is_some() || !attempt.has_queued_predecessors();
            (may_try && self.aqs.update_state(trade).is_ok()).then_some(wanted)
        });
        let (request, need) = match (held, self.conversions) {
            (None, _) => (request, Need::TURN.ranked(u64::MAX)),
            (_, Conversions::NewestFirst) => {
                (request, Need::TURN.ranked(u64::MAX - 1 - self.converted.fetch_add(1, Relaxed)))
            }
            (_, Conversions::OldestFirst) => (request, Need::TURN),
            (_, Conversions::Passable) => (request, Need::ANY_RELEASE.passable()),
            (_, Conversions::AtFront) => (request.at_front(), Need::TURN),
        };
        request.needing(need)
    }

    fn release(&self, held: Mode) {
        self.aqs.add_to_state(-held.unit().cast_signed());
        self.aqs.wake();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Acquire(Mode),
    Convert(Mode),
    Release,
}

/// Each thread has one hold at most.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Table([Option<Mode>; 4], Conversions);

fn keep(mode: Mode, held: &mut Option<Mode>) -> Reply {
    *held = Some(mode);
    Reply::Done
}

impl Model for Table {
    type Subject = TableLock;
    type Op = Op;
    type Local<'a> = Option<Mode>;

    fn build(&self) -> TableLock {
        TableLock { aqs: Aqs::new(0), conversions: self.1, converted: AtomicU64::new(0) }
    }

    fn queue_length(lock: &TableLock) -> usize {
        lock.aqs.queue_length()
    }

    fn call(lock: &TableLock, held: &mut Option<Mode>, op: Op, form: Form) -> Reply {
        match op {
            Op::Acquire(mode) | Op::Convert(mode) => {
                form.call(lock.trade(*held, mode)).map(|mode| keep(mode, held)).into()
            }
            Op::Release => held.take().map(|mode| lock.release(mode)).is_some().into(),
        }
    }

    fn start_with<'a>(
        lock: &'a TableLock,
        held: &mut Option<Mode>,
        op: Op,
    ) -> Task<'a, Option<Mode>> {
        let (Op::Acquire(mode) | Op::Convert(mode)) = op else { unreachable!("it has no future") };
        Task::new(lock.trade(*held, mode), keep)
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let wanted = match (op, self.0[thread].take()) {
            (Op::Acquire(wanted), None) => wanted,
            (Op::Convert(wanted), Some(IntentShared)) => wanted,
            (Op::Convert(Exclusive), Some(IntentExclusive | Shared)) => Exclusive,
            (Op::Release, Some(_)) => return Effect::Returns(Reply::Done),
            _ => return Effect::Forbidden,
        };
        if self.0.iter().flatten().any(|held| held.conflicts_with(wanted)) {
            return Effect::Waits;
        }
        self.0[thread] = Some(wanted);
        Effect::Returns(Reply::Done)
    }

    fn order(&self, op: Op, _: usize, _: &[Op]) -> Order {
        if matches!(op, Op::Convert(_)) { Order::AtFront } else { Order::Fifo }
    }

    fn turn(&self, op: Op, _: usize) -> Turn {
        if matches!(op, Op::Convert(_)) { Turn::Passable } else { Turn::First }
    }
}

/// With the kit's default settings.
pub fn kit(conversions: Conversions, forms: &[Form]) -> Kit<Table> {
    Kit::new(Table([None; 4], conversions))
        .waits(MODES.map(Op::Acquire), forms)
        .waits([IntentExclusive, Shared, Exclusive].map(Op::Convert), forms)
        .ops([Op::Release])
}

#[test]
fn conversions_that_pass_each_other_conform() {
    conforms(kit(Conversions::Passable, &every_form()));
}

#[test]
fn conversions_at_the_front_conform() {
    conforms(kit(Conversions::AtFront, &every_form()));
}

#[test]
fn a_conversion_that_holds_up_another_loses_a_wake_up() {
    let kit = kit(Conversions::NewestFirst, &every_form());
    let failure = kit.patience(Duration::from_millis(200)).check().unwrap_err();
    println!("{failure}");
    assert_eq!(failure.kind(), FailureKind::LostWakeUp);
    assert!(failure.to_string().contains("is left behind another waiter"));
    // A seventh step polls the task that was woken in vain.
    assert!(failure.script().lines().count() <= 7);
    assert_eq!(failure.coverage().threaded_scripts, 0);
}
