//! A Condition's further calls, on a `Mutex`: futures, `wait_while`, and notifying without the
//! lock. `locks` checks the order in which signalled waiters get their lock.

use aqs_conditions::Condition;
use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task, Turn};
use aqs_core::SyncError;
use aqs_locks::raw::RawMutex;
use aqs_locks::{Mutex, MutexExt, MutexGuard};

use crate::effort::conforms;
use crate::family::{WaitCount, keep, member, value};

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
    /// These two wait while the flag is clear.
    ThreadInALoop,
    TaskInALoop,
}

impl By {
    fn is_task(self) -> bool {
        matches!(self, Self::Task | Self::TaskInALoop)
    }

    fn loops(self) -> bool {
        matches!(self, Self::ThreadInALoop | Self::TaskInALoop)
    }
}

#[derive(Debug, Default)]
struct Room {
    flag: Mutex<bool>,
    condition: Condition,
    /// Waits in progress. A notified task is in no queue until it is polled.
    waits: WaitCount,
}

type Guards<'a> = Vec<MutexGuard<'a, bool>>;

fn is_clear(flag: &mut MutexGuard<'_, bool>) -> bool {
    !**flag
}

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
        let chosen = self.waiting.iter_mut().take(if whom == Whom::One { 1 } else { usize::MAX });
        value(chosen.map(|(_, signal)| *signal = Some(whom)).count())
    }

    /// Takes `thread` off the Condition, and returns its signal.
    fn withdraw(&mut self, thread: usize) -> Option<Whom> {
        self.waiting.extract_if(.., |waiter| waiter.0 == thread).next()?.1
    }
}

impl Model for Waits {
    type Subject = Room;
    type Op = Op;
    type Local<'a> = Guards<'a>;

    fn build(&self) -> Room {
        let raw = if self.is_fair { RawMutex::fair() } else { RawMutex::new() };
        Room { flag: Mutex::from_raw(raw, self.flag), ..Room::default() }
    }

    fn queue_length(room: &Room) -> usize {
        room.waits.get()
    }

    /// This holds the kit back while a wait is counted and has not yet unlocked.
    fn matches(&self, room: &Room) -> bool {
        room.flag.is_locked() == self.holder.is_some()
    }

    fn call<'a>(room: &'a Room, guards: &mut Guards<'a>, op: Op, form: Form) -> Reply {
        let _wait = matches!(op, Op::Wait(_)).then(|| room.waits.begin());
        let on = &room.condition;
        match op {
            Op::Lock => keep(room.flag.try_lock().ok_or(SyncError::TimedOut), guards),
            Op::Unlock => guards.pop().is_some().into(),
            Op::Toggle => {
                *guards[0] ^= true;
                value(*guards[0])
            }
            Op::Notify(Whom::One) => value(on.notify_one()),
            Op::Notify(Whom::All) => value(on.notify_all()),
            Op::Signal(Whom::One) => value(on.signal(&guards[0])),
            Op::Signal(Whom::All) => value(on.signal_all(&guards[0])),
            Op::Wait(By::Thread) => member(form).on_condition(on, &mut guards[0]).into(),
            Op::Wait(By::ThreadInALoop) => match form {
                Form::Interruptibly => on.wait_while_interruptibly(&mut guards[0], is_clear).into(),
                Form::Timed(time) => on.wait_while_for(&mut guards[0], time, is_clear).into(),
                Form::Until(_) => {
                    on.wait_while_until(&mut guards[0], form.deadline(), is_clear).into()
                }
                _ => {
                    on.wait_while(&mut guards[0], is_clear);
                    Reply::Done
                }
            },
            _ => unreachable!("{op:?} is not listed for a thread"),
        }
    }

    fn start_with<'a>(room: &'a Room, guards: &mut Guards<'a>, op: Op) -> Task<'a, Guards<'a>> {
        let (held, wait) = (guards.pop(), room.waits.begin());
        let locked = async move {
            let _wait = wait;
            match held {
                Some(guard) if op == Op::Wait(By::Task) => room.condition.wait_async(guard).await,
                Some(guard) => room.condition.wait_while_async(guard, is_clear).await,
                None => room.flag.lock_async().await,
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
                value(self.flag)
            }
            Op::Notify(whom) | Op::Signal(whom) => self.signal(whom),
            Op::Wait(by) | Op::Relock(by, Reply::Refused, _) if by.loops() && self.flag => {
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
            Op::Relock(by, Reply::Done, _) if by.loops() => return Effect::Continues(Op::Wait(by)),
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
            Op::Relock(by, ..) if !by.is_task() => Effect::Waits,
            Op::Relock(.., Some(Whom::One)) => Effect::Continues(Op::PassOn),
            Op::Waiting(by) => match self.withdraw(thread) {
                Some(_) => Effect::Waits,
                None if by.is_task() => Effect::Returns(reply),
                None => Effect::Continues(Op::Relock(by, reply, None)),
            },
            _ => Effect::Returns(reply),
        }
    }
}

fn kits() -> [Kit<Waits>; 2] {
    [false, true].map(|is_fair| {
        Kit::new(Waits { is_fair, ..Waits::default() })
            .waits([Op::Lock], &[Form::Now, Form::Async])
            .ops([Op::Unlock, Op::Signal(Whom::One), Op::Signal(Whom::All)])
    })
}

fn with(kit: Kit<Waits>, thread: By, task: By) -> Kit<Waits> {
    kit.waits([Op::Wait(task)], &[Form::Async])
        .waits([Op::Wait(thread)], &[Form::BLOCKING, Form::DEADLINES].concat())
        .ops([Whom::One, Whom::All].map(Op::Notify))
}

#[test]
fn threads_and_tasks_on_one_condition_conform() {
    for kit in kits() {
        conforms(with(kit, By::Thread, By::Task));
    }
}

#[test]
fn the_family_of_wait_while_conforms() {
    for kit in kits() {
        conforms(with(kit, By::ThreadInALoop, By::TaskInALoop).ops([Op::Toggle]));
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
        let played = with(kit, By::Thread, By::Task).replay(script).unwrap();
        assert!(played.lines().nth(5).is_some_and(|line| line.contains("t1 Done")), "{played}");
    }
}
