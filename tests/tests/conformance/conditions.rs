//! A Condition's further calls, on a lock of a user's own: futures, `wait_while`, and notifying
//! without the lock. `locks` checks the order in which signalled waiters get their lock.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use aqs_conditions::Condition;
use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::{Aqs, Attempt, ConditionQueue, Exclusive, Guard, Owned, QueuedSynchronizer};

use crate::CASES;
use crate::family::{keep, value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Lock,
    Unlock,
    Toggle,
    Notify(Whom),
    Signal(Whom),
    Wait(By),
    /// The second phase of `Wait`.
    Waiting(By),
    /// The third, with what it will return, and whom the signal was for if there was one.
    Relock(By, Reply, Option<Whom>),
    /// What a future does that is dropped with a signal for it alone.
    PassOn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Whom {
    One,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum By {
    Thread,
    Task,
    /// A thread that waits while the flag is clear.
    Loop,
}

#[derive(Debug, Default)]
struct Room {
    lock: Aqs,
    is_fair: bool,
    flag: AtomicBool,
    queue: ConditionQueue,
    /// For the waits `By::Loop`.
    condition: Condition,
    /// Waits in progress. A notified task is in no queue until it is polled.
    waits: AtomicUsize,
}

impl QueuedSynchronizer for Room {
    type Arg = ();

    fn aqs(&self) -> &Aqs {
        &self.lock
    }
}

impl Exclusive for Room {
    fn try_acquire(&self, (): (), attempt: Attempt<'_>) -> bool {
        !(self.is_fair && attempt.has_queued_predecessors())
            && self.lock.compare_and_set_state(0, 1)
    }

    fn try_release(&self, (): ()) -> bool {
        self.lock.compare_and_set_state(1, 0)
    }
}

impl Owned for Room {
    fn current_holds(&self) -> Option<()> {
        (self.lock.state() == 1).then_some(())
    }

    fn lets_signalled_barge(&self) -> bool {
        !self.is_fair
    }
}

struct Counted<'a>(&'a AtomicUsize);

impl Room {
    fn count_a_wait(&self) -> Counted<'_> {
        self.waits.fetch_add(1, SeqCst);
        Counted(&self.waits)
    }
}

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, SeqCst);
    }
}

type Guards<'a> = Vec<Guard<'a, Room>>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Waits {
    is_fair: bool,
    holder: Option<usize>,
    flag: bool,
    /// Oldest first, each with its signal once it has one. The kit then moves it on at once.
    waiting: Vec<(usize, Option<Whom>)>,
}

impl Waits {
    fn signal(&mut self, whom: Whom) -> Reply {
        let chosen = self.waiting.iter_mut().take(most(whom));
        value(chosen.map(|(_, signal)| *signal = Some(whom)).count())
    }

    /// Takes `thread` off the Condition, and returns its signal.
    fn withdraw(&mut self, thread: usize) -> Option<Whom> {
        self.waiting.extract_if(.., |waiter| waiter.0 == thread).next()?.1
    }
}

fn most(whom: Whom) -> usize {
    if whom == Whom::One { 1 } else { usize::MAX }
}

impl Model for Waits {
    type Subject = Room;
    type Op = Op;
    type Local<'a> = Guards<'a>;

    fn build(&self) -> Room {
        Room { is_fair: self.is_fair, ..Room::default() }
    }

    fn queue_length(room: &Room) -> usize {
        room.waits.load(SeqCst)
    }

    /// This holds the kit back while a wait is counted and has not yet unlocked.
    fn matches(&self, room: &Room) -> bool {
        room.current_holds().is_some() == self.holder.is_some()
    }

    fn call<'a>(room: &'a Room, guards: &mut Guards<'a>, op: Op, form: Form) -> Reply {
        let _wait = matches!(op, Op::Wait(_)).then(|| room.count_a_wait());
        let is_clear = |_: &mut _| !room.flag.load(SeqCst);
        match (op, form) {
            (Op::Lock, _) => keep(form.call(room.request_guard(())), guards),
            (Op::Unlock, _) => guards.pop().is_some().into(),
            (Op::Toggle, _) => value(room.flag.fetch_not(SeqCst)),
            (Op::Notify(whom), _) => value(room.queue.notify(most(whom))),
            (Op::Signal(whom), _) => {
                let looping = match whom {
                    Whom::One => room.condition.signal(&guards[0]).into(),
                    Whom::All => room.condition.signal_all(&guards[0]),
                };
                value(looping + room.queue.signal(&guards[0], most(whom)).unwrap())
            }
            (Op::Wait(By::Thread), _) => room.queue.wait(&mut guards[0], form.wait()).into(),
            (Op::Wait(_), Form::Timed(time)) => {
                room.condition.wait_while_for(&mut guards[0], time, is_clear).into()
            }
            (Op::Wait(_), _) => {
                room.condition.wait_while(&mut guards[0], is_clear);
                Reply::Done
            }
            _ => unreachable!("{op:?} is a later phase"),
        }
    }

    fn start_with<'a>(room: &'a Room, guards: &mut Guards<'a>, _: Op) -> Task<'a, Guards<'a>> {
        let (held, wait) = (guards.pop(), room.count_a_wait());
        let locked = async move {
            let _wait = wait;
            match held {
                Some(guard) => room.queue.wait_async(guard).await,
                None => room.request_guard(()).await,
            }
        };
        Task::new(locked, |guard, guards| keep(Ok(guard), guards))
    }

    fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
        let holds = self.holder == Some(thread);
        Effect::Returns(match op {
            Op::Lock if holds => return Effect::Forbidden,
            Op::Unlock | Op::Toggle | Op::Signal(_) | Op::Wait(_) if !holds => {
                return Effect::Forbidden;
            }
            Op::Lock | Op::Relock(..) if self.holder.replace(thread).is_some() => {
                return Effect::Waits;
            }
            Op::Unlock => self.holder.take().is_some().into(),
            Op::Toggle => {
                self.flag = !self.flag;
                value(!self.flag)
            }
            Op::Notify(whom) | Op::Signal(whom) => self.signal(whom),
            Op::Wait(By::Loop) | Op::Relock(By::Loop, Reply::Refused, _) if self.flag => {
                Reply::Done
            }
            Op::Wait(by) => {
                self.holder = None;
                self.waiting.push((thread, None));
                return Effect::Continues(Op::Waiting(by));
            }
            Op::Waiting(by) => {
                let relock = |whom| Effect::Requeues(Op::Relock(by, Reply::Done, Some(whom)));
                return self.withdraw(thread).map_or(Effect::Waits, relock);
            }
            Op::Relock(By::Loop, Reply::Done, _) => return Effect::Continues(Op::Wait(By::Loop)),
            Op::Relock(_, reply, _) => reply,
            Op::Lock => Reply::Done,
            Op::PassOn => {
                self.signal(Whom::One);
                Reply::Refused
            }
        })
    }

    fn order(&self, op: Op, _: usize, _: &[Op]) -> Order {
        match op {
            Op::Lock | Op::Relock(..) => Order::Any,
            Op::Waiting(_) => Order::Aside,
            _ => Order::Barges,
        }
    }

    /// A free lock leaves nobody asleep, unless a task has been woken for it.
    fn turn(&self, _: Op, _: usize) -> Turn {
        Turn::Passable
    }

    fn give_up(&mut self, op: Op, thread: usize, reply: Reply) -> Effect<Op> {
        match op {
            Op::Relock(By::Task, _, Some(Whom::One)) => Effect::Continues(Op::PassOn),
            Op::Relock(By::Thread | By::Loop, ..) => Effect::Waits,
            Op::Waiting(by) => match (self.withdraw(thread), by) {
                (Some(_), _) => Effect::Waits,
                (None, By::Task) => Effect::Returns(reply),
                (None, _) => Effect::Continues(Op::Relock(by, reply, None)),
            },
            _ => Effect::Returns(reply),
        }
    }
}

fn kits() -> [Kit<Waits>; 2] {
    [false, true].map(|is_fair| {
        Kit::new(Waits { is_fair, ..Waits::default() })
            .cases(CASES)
            .waits([Op::Lock], &[Form::Now, Form::Async])
            .ops([Op::Unlock, Op::Signal(Whom::One), Op::Signal(Whom::All)])
    })
}

fn with_tasks(kit: Kit<Waits>) -> Kit<Waits> {
    kit.waits([Op::Wait(By::Task)], &[Form::Async])
        .waits([Op::Wait(By::Thread)], &[Form::BLOCKING, Form::DEADLINES].concat())
        .ops([Whom::One, Whom::All].map(Op::Notify))
}

#[test]
fn threads_and_tasks_on_one_condition_conform() {
    for kit in kits() {
        with_tasks(kit).check().unwrap();
    }
}

#[test]
fn a_dropped_future_passes_its_signal_to_a_thread() {
    let script = "t0: try Lock
                  t0: Wait(Task) async
                  t1: try Lock
                  t1: Wait(Thread)
                  t2: Notify(One)
                  t0: drop the future";
    for kit in kits() {
        let played = with_tasks(kit).replay(script).unwrap();
        assert!(played.lines().nth(5).is_some_and(|line| line.contains("t1 Done")), "{played}");
    }
}

#[test]
fn wait_while_conforms() {
    let forms = Form::BLOCKING.iter().copied().filter(|&form| form != Form::Interruptibly);
    let forms: Vec<_> = forms.collect();
    for kit in kits() {
        kit.waits([Op::Wait(By::Loop)], &forms).ops([Op::Toggle]).check().unwrap();
    }
}
