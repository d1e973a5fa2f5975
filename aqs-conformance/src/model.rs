//! What the user writes: a sequential model, and how to reach the real synchronizer.

use std::fmt::Debug;
use std::hash::Hash;

use crate::call::{Form, Reply, Task};

/// The state of a synchronizer as plain data, with its rules and the way to call the real one.
///
/// The model says only when an operation can take effect and what it does then. The kit adds the
/// queue, timeouts, interrupts and wakers. Threads are numbered from 0.
///
/// This one is for a lock that is only ever tried. The [crate's examples](crate) also wait.
///
/// ```
/// use aqs_conformance::{Effect, Form, Kit, Model, Reply};
/// use std::sync::{Mutex, MutexGuard};
///
/// #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
/// enum Op { Lock, Unlock }
///
/// #[derive(Clone, Debug, PartialEq, Eq, Hash)]
/// struct Owner(Option<usize>);
///
/// impl Model for Owner {
///     type Subject = Mutex<()>;
///     type Op = Op;
///     type Local<'a> = Option<MutexGuard<'a, ()>>;
///
///     fn build(&self) -> Mutex<()> { Mutex::new(()) }
///     fn queue_length(_: &Mutex<()>) -> usize { 0 } // nothing here waits
///
///     fn call<'a>(mutex: &'a Mutex<()>, guard: &mut Self::Local<'a>, op: Op, _: Form) -> Reply {
///         match op {
///             Op::Lock => mutex.try_lock().map(|new| *guard = Some(new)).is_ok().into(),
///             Op::Unlock => guard.take().is_some().into(),
///         }
///     }
///
///     fn apply(&mut self, op: Op, thread: usize) -> Effect<Op> {
///         match op {
///             Op::Lock if self.0.is_some() => return Effect::Waits,
///             Op::Lock => self.0 = Some(thread),
///             Op::Unlock if self.0 != Some(thread) => return Effect::Forbidden,
///             Op::Unlock => self.0 = None,
///         }
///         Effect::Returns(Reply::Done)
///     }
/// }
///
/// Kit::new(Owner(None)).ops([Op::Lock, Op::Unlock]).cases(10).check().unwrap();
/// ```
pub trait Model: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    /// The synchronizer under test.
    type Subject: Debug + Send + Sync + 'static;

    /// An operation with its arguments. Scripts name it by its `Debug` text.
    type Op: Copy + Debug + Eq + Hash + Send + Sync + 'static;

    /// What each thread keeps between calls, such as guards or stamps; `()` if nothing. It never
    /// leaves its thread, and is dropped there when the script has ended.
    type Local<'a>: Default;

    /// Makes a synchronizer in this state.
    fn build(&self) -> Self::Subject;

    /// How many threads and tasks wait, those that wait [aside](Order::Aside) included. The kit
    /// takes a call to be in line once it is counted here, so none may be counted early or twice.
    fn queue_length(subject: &Self::Subject) -> usize;

    /// Calls `op` on the real synchronizer, in one of the forms that the [`Kit`](crate::Kit) lists
    /// for it. The form is never [`Form::Async`].
    fn call<'a>(
        subject: &'a Self::Subject,
        local: &mut Self::Local<'a>,
        op: Self::Op,
        form: Form,
    ) -> Reply;

    /// Does `op` to the model as one atomic step, as if nobody were queued.
    fn apply(&mut self, op: Self::Op, thread: usize) -> Effect<Self::Op>;

    /// How a new call of `op` treats those `queued`, who are listed from the front of the queue.
    /// Unless it is overridden, it claims nothing.
    fn order(&self, op: Self::Op, thread: usize, queued: &[Self::Op]) -> Order {
        let _ = (op, thread, queued);
        Order::Any
    }

    /// When `op` goes on once it is queued. Asked as it joins the queue. Unless it is overridden,
    /// only the first waiter has to go on.
    fn turn(&self, op: Self::Op, thread: usize) -> Turn {
        let _ = (op, thread);
        Turn::First
    }

    /// Where `op` joins the queue: ahead of every higher rank, and behind the rest. Unless it is
    /// overridden, all have rank 0.
    fn rank(&self, op: Self::Op, thread: usize) -> u64 {
        let _ = (op, thread);
        0
    }

    /// Whether the queries of `subject` show this state. Asked at rest, on a thread that holds
    /// nothing. Without it, a wrong state shows only in later results.
    fn matches(&self, subject: &Self::Subject) -> bool {
        let _ = subject;
        true
    }

    /// Makes the future of `op`, for [`Form::Async`].
    ///
    /// # Panics
    /// Unless it is overridden.
    fn start<'a>(subject: &'a Self::Subject, op: Self::Op) -> Task<'a, Self::Local<'a>> {
        let _ = subject;
        panic!("{op:?} is listed with `Form::Async`: write `Model::start` for it")
    }

    /// Like [`start`](Self::start), for a future that takes something from the thread, as a
    /// Condition's wait takes a guard. Unless it is overridden, it calls `start`.
    fn start_with<'a>(
        subject: &'a Self::Subject,
        local: &mut Self::Local<'a>,
        op: Self::Op,
    ) -> Task<'a, Self::Local<'a>> {
        let _ = local;
        Self::start(subject, op)
    }

    /// What giving up on `op` does, where `reply` says why: [`Reply::Refused`] or an interrupt.
    /// Unless it is overridden, that changes nothing and returns `reply`.
    ///
    /// A barrier breaks here, and a Condition's wait [continues](Effect::Continues) with taking its
    /// lock again. [`Effect::Waits`] means that the call cannot give up at this point.
    fn give_up(&mut self, op: Self::Op, thread: usize, reply: Reply) -> Effect<Self::Op> {
        let _ = (op, thread);
        Effect::Returns(reply)
    }
}

/// What an operation does in the model's present state.
///
/// ```
/// use aqs_conformance::{Effect, Reply};
///
/// fn wait_for_zero<Op>(count: u64) -> Effect<Op> {
///     if count == 0 { Effect::Returns(Reply::Done) } else { Effect::Waits }
/// }
/// assert_eq!(wait_for_zero::<()>(1), Effect::Waits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub enum Effect<Op> {
    /// It takes effect, and the call returns this.
    Returns(Reply),
    /// It cannot take effect now. Any change that it made to the model is discarded.
    Waits,
    /// It takes effect, and the same call goes on as this operation, which need not be listed in
    /// the [`Kit`](crate::Kit). This describes a wait in several phases.
    Continues(Op),
    /// Like `Continues`, but the call joins the back of the queue in the same step. A call that
    /// waits [aside](Order::Aside) does so the moment that it can, as when a Condition is signalled.
    /// It keeps to its place only if the [`Order`] of the new operation is `Fifo`.
    Requeues(Op),
    /// No correct program does this now, as with an unlock without a guard. Scripts leave it out.
    Forbidden,
}

/// How a new call treats the queue. [`Form::Now`] passes all who are queued, unless the order is
/// [`StrictFifo`](Self::StrictFifo). [`Turn`] says which of those go on.
///
/// ```
/// use aqs_conformance::Order;
///
/// fn fair_and_reentrant(owner: Option<usize>, thread: usize) -> Order {
///     if owner == Some(thread) { Order::Barges } else { Order::Fifo }
/// }
/// assert_eq!(fair_and_reentrant(None, 0), Order::Fifo);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// It may pass those queued, or join them.
    Any,
    /// It joins the queue if anyone is in it, and waits for its turn.
    Fifo,
    /// It passes those queued whenever it can take effect.
    Barges,
    /// Like `Barges`, and if it has to wait it does so ahead of them, as an upgrade does. Calls at
    /// the front do not hold each other up.
    AtFront,
    /// It waits outside the queue and goes on when the model lets it, as on a Condition.
    Aside,
    /// Like `Fifo`, and [`Form::Now`] keeps the order too, as if it queued with a timeout of zero.
    /// That also suits a synchronizer whose release hands over to a waiter.
    StrictFifo,
}

impl Order {
    pub(crate) fn is_fifo(self) -> bool {
        matches!(self, Self::Fifo | Self::StrictFifo)
    }
}

/// When a queued call goes on.
///
/// A task that has been woken and not yet polled keeps its share. There is *room* for a waiter if
/// the model lets it go on after such tasks have.
///
/// ```
/// use aqs_conformance::Turn;
///
/// fn readers_together(is_read: bool) -> Turn {
///     if is_read { Turn::InOrder } else { Turn::First }
/// }
/// assert_eq!(readers_together(false), Turn::First);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Turn {
    /// It has to go on only when it is first. Until then it may, as for `InOrder`.
    First,
    /// It goes on as soon as there is room for it and for those ahead, whether or not they run.
    /// While there is none, it holds up those behind.
    InOrder,
    /// Like `InOrder`, but it holds up nobody, and those behind may take what it waits for. If all
    /// waiters have this turn, nobody who could go on is left waiting.
    Passable,
}
