//! The fair unlock and `bump` of `Mutex` and `RwLock`, which hand the lock to the queue.

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_tests::adapters::{Guard, Kind, Mode, Subject, Variant};

use crate::effort::{conform_on_threads, conforms_with_stripes};
use crate::family::{LOCK_API_FORMS, member};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Take(Mode),
    /// An operation of its own, so that the model can forbid it where it cannot tell the result.
    Try(Mode),
    Unlock,
    UnlockFair,
    Bump,
}

/// Whether the next hold is kept for the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum HandOver {
    No,
    Yes,
    /// The fair unlock left other readers, so this depends on whether anyone was queued just then.
    Unknown,
}

/// Each thread has one hold at most.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Holds {
    kind: Kind,
    of: [Option<Mode>; 4],
    hand_over: HandOver,
}

impl Holds {
    fn take(&mut self, thread: usize, mode: Mode) -> Effect<Op> {
        if self.of.iter().flatten().any(|&held| [held, mode].contains(&Mode::Write)) {
            return Effect::Waits;
        }
        (self.of[thread], self.hand_over) = (Some(mode), HandOver::No);
        Effect::Returns(Reply::Done)
    }

    fn hand_over(&mut self) {
        self.hand_over = if self.of == [None; 4] { HandOver::Yes } else { HandOver::Unknown };
    }
}

impl Model for Holds {
    type Subject = Subject;
    type Op = Op;
    type Local<'a> = Option<Guard<'a>>;

    fn build(&self) -> Subject {
        self.kind.make()
    }

    fn queue_length(lock: &Subject) -> usize {
        lock.queue_length()
    }

    fn call<'a>(lock: &'a Subject, held: &mut Option<Guard<'a>>, op: Op, form: Form) -> Reply {
        match op {
            Op::Take(mode) | Op::Try(mode) => {
                return lock.acquire(mode, member(form)).map(|guard| *held = Some(guard)).into();
            }
            Op::Unlock => *held = None,
            Op::UnlockFair => held.take().expect("the model wants a hold").unlock_fair(),
            Op::Bump => held.as_mut().expect("the model wants a hold").bump(),
        }
        Reply::Done
    }

    fn start(lock: &Subject, op: Op) -> Task<'_, Option<Guard<'_>>> {
        let Op::Take(mode) = op else { unreachable!("{op:?} has no future") };
        Task::new(lock.acquire_async(mode), |guard, held: &mut Option<_>| {
            held.replace(Guard::Send(guard)).is_none().into()
        })
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        match (op, self.of[thread].take()) {
            (Op::Try(_), _) if self.hand_over == HandOver::Unknown => return Effect::Forbidden,
            (Op::Take(mode) | Op::Try(mode), None) => return self.take(thread, mode),
            (Op::Unlock, Some(_)) => {}
            (Op::UnlockFair, Some(_)) => self.hand_over(),
            (Op::Bump, Some(mode)) => {
                self.hand_over();
                return Effect::Continues(Op::Take(mode));
            }
            _ => return Effect::Forbidden,
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, op: Op, _: usize, _: &[Op]) -> Order {
        match op {
            Op::Unlock | Op::UnlockFair | Op::Bump => Order::Barges,
            _ if self.hand_over == HandOver::Yes => Order::StrictFifo,
            _ if self.kind.is_fair() => Order::Fifo,
            _ => Order::Any,
        }
    }

    fn turn(&self, op: Op, _: usize) -> Turn {
        if op == Op::Take(Mode::Read) { Turn::InOrder } else { Turn::First }
    }
}

fn kit(kind: Kind) -> Kit<Holds> {
    let modes = || [Mode::Write].into_iter().chain(kind.has_readers().then_some(Mode::Read));
    let forms = LOCK_API_FORMS.iter().copied().filter(|&form| form != Form::Now);
    Kit::new(Holds { kind, of: [None; 4], hand_over: HandOver::No })
        .waits(modes().map(Op::Take), &forms.chain([Form::Async]).collect::<Vec<_>>())
        .ops(modes().map(Op::Try).chain([Op::Unlock, Op::UnlockFair]))
}

#[test]
fn fair_unlocks_conform() {
    for kind in Kind::all(Kind::is_plain) {
        conforms_with_stripes(kit(kind), kind.variant == Variant::Striped);
    }
}

#[test]
fn bumps_conform() {
    let with_bump = |kind| kit(kind).waits([Op::Bump], &[Form::Plain]);
    conform_on_threads(Kind::all(Kind::is_plain).into_iter().map(with_bump));
}

#[test]
fn a_bump_lets_the_waiter_in_and_nobody_else() {
    let script = "t0: Take(Write)
                  t1: Take(Write) async
                  t0: Bump
                  t2: Try(Write)
                  t1: poll
                  t1: Unlock";
    for kind in Kind::all(Kind::is_plain) {
        let played = kit(kind).waits([Op::Bump], &[Form::Plain]).replay(script).unwrap();
        let outcomes: Vec<_> = played.lines().filter_map(|it| it.split("// ").nth(1)).collect();
        assert_eq!(outcomes[2..5], ["t0 waits", "t2 Refused", "t1 Done"], "{played}");
        assert!(outcomes[5].contains("t0 Done"), "{played}");
    }
}
