//! `StampedLock` and `StampedCell`.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Turn};
use aqs_core::SyncError;
use aqs_locks::{Stamp, StampedCell, StampedLock};
use aqs_tests::adapters;

use crate::effort::conform_on_threads;
use crate::family::{member, thread_forms, value};

/// Each thread has one stamp, its latest, and goes on using it when it is stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Write,
    Read,
    Unlock,
    ReadOptimistically,
    Validate,
    Convert(Mode),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mode {
    Optimistic,
    Read,
    Write,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Has {
    #[default]
    Nothing,
    Valid(Mode),
    Stale,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Stamps([Has; 4]);

impl Stamps {
    fn count(&self, mode: Mode) -> usize {
        self.0.iter().filter(|&&has| has == Has::Valid(mode)).count()
    }

    /// Trades the thread's stamp for one of `mode`, if the others' holds allow it.
    fn take(&mut self, thread: usize, mode: Mode) -> Effect<Op> {
        self.0[thread] = Has::Nothing;
        if self.count(Mode::Write) > 0 || (mode == Mode::Write && self.count(Mode::Read) > 0) {
            return Effect::Waits;
        }
        if mode == Mode::Write {
            self.0.iter_mut().filter(|has| **has != Has::Nothing).for_each(|has| *has = Has::Stale);
        }
        self.0[thread] = Has::Valid(mode);
        Effect::Returns(Reply::Done)
    }
}

impl Model for Stamps {
    type Subject = StampedLock;
    type Op = Op;
    type Local<'a> = Option<Stamp>;

    fn build(&self) -> StampedLock {
        StampedLock::new()
    }

    fn queue_length(lock: &StampedLock) -> usize {
        lock.queue_length()
    }

    fn matches(&self, lock: &StampedLock) -> bool {
        (usize::from(lock.is_write_locked()), lock.read_lock_count())
            == (self.count(Mode::Write), self.count(Mode::Read))
    }

    fn call(lock: &StampedLock, latest: &mut Option<Stamp>, op: Op, form: Form) -> Reply {
        let stamp = || latest.expect("the model forbids this without a stamp");
        let or_refused = |stamp: Option<Stamp>| stamp.ok_or(SyncError::TimedOut);
        let new = match op {
            Op::Write => member(form).on_stamped(lock, adapters::Mode::Write),
            Op::Read => member(form).on_stamped(lock, adapters::Mode::Read),
            Op::Unlock => return lock.unlock(stamp()).into(),
            Op::Validate => return lock.validate(stamp()).into(),
            Op::ReadOptimistically => or_refused(lock.try_optimistic_read()),
            Op::Convert(Mode::Write) => or_refused(lock.try_convert_to_write(stamp())),
            Op::Convert(Mode::Read) => or_refused(lock.try_convert_to_read(stamp())),
            Op::Convert(Mode::Optimistic) => or_refused(lock.try_convert_to_optimistic(stamp())),
        };
        new.map(|new| *latest = Some(new)).into()
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let has = self.0[thread];
        let holds = matches!(has, Has::Valid(Mode::Read | Mode::Write));
        match op {
            Op::Write | Op::Read | Op::ReadOptimistically if holds => Effect::Forbidden,
            Op::Write => self.take(thread, Mode::Write),
            Op::Read => self.take(thread, Mode::Read),
            Op::ReadOptimistically => self.take(thread, Mode::Optimistic),
            _ if has == Has::Nothing => Effect::Forbidden,
            Op::Unlock if holds => {
                // A spent read stamp cannot be told from another reader's, so it is not used again.
                self.0[thread] =
                    if has == Has::Valid(Mode::Read) { Has::Nothing } else { Has::Stale };
                Effect::Returns(Reply::Done)
            }
            Op::Unlock => Effect::Returns(Reply::Error(SyncError::NotHeld)),
            _ if has == Has::Stale => Effect::Returns(Reply::Refused),
            Op::Validate => Effect::Returns(Reply::Done),
            Op::Convert(mode) => self.take(thread, mode),
        }
    }

    fn order(&self, op: Op, _: usize, queued: &[Op]) -> Order {
        if op == Op::Read && queued.first() == Some(&Op::Write) { Order::Fifo } else { Order::Any }
    }

    fn turn(&self, op: Op, _: usize) -> Turn {
        if op == Op::Read { Turn::InOrder } else { Turn::First }
    }
}

#[test]
fn a_stamped_lock_conforms() {
    let kit = Kit::new(Stamps::default())
        .waits([Op::Write, Op::Read], &thread_forms())
        .ops([Op::Unlock, Op::ReadOptimistically, Op::Validate])
        .ops([Mode::Optimistic, Mode::Read, Mode::Write].map(Op::Convert));
    conform_on_threads([kit]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum CellOp {
    Load,
    Store(i64),
    Increment,
}

/// The same number in every word, and enough words for a race to fall in the middle of a copy.
type Words = [i64; 512];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Register(i64);

impl Model for Register {
    type Subject = StampedCell<Words>;
    type Op = CellOp;
    type Local<'a> = ();

    fn build(&self) -> Self::Subject {
        StampedCell::new([self.0; _])
    }

    /// Its calls wait only for each other's copies, so none is queued at rest.
    fn queue_length(_: &Self::Subject) -> usize {
        0
    }

    fn matches(&self, cell: &Self::Subject) -> bool {
        cell.load() == [self.0; _]
    }

    fn call(cell: &Self::Subject, (): &mut (), op: CellOp, _: Form) -> Reply {
        match op {
            CellOp::Load => {
                let words = cell.load();
                assert!(words.iter().all(|&word| word == words[0]), "a load was torn");
                return value(words[0]);
            }
            CellOp::Store(number) => cell.store([number; _]),
            CellOp::Increment => cell.update(|words| *words = words.map(|word| word + 1)),
        }
        Reply::Done
    }

    fn apply(&mut self, op: CellOp, _: usize) -> Effect<CellOp> {
        match op {
            CellOp::Load => return Effect::Returns(value(self.0)),
            CellOp::Store(number) => self.0 = number,
            CellOp::Increment => self.0 += 1,
        }
        Effect::Returns(Reply::Done)
    }
}

#[test]
fn a_stamped_cell_conforms() {
    let ops = [CellOp::Load, CellOp::Store(-50), CellOp::Increment];
    conform_on_threads([Kit::new(Register(0)).ops(ops)]);
}
