//! Every blocking call, reduced to what the conventions speak of.

use aqs_conditions::{BarrierError, Condition, CyclicBarrier};
use aqs_core::SyncError;
use aqs_locks::CountDownLatch;
use aqs_tests::Hold;

use super::Mode::{self, Read, Write};
use super::{Case, Custom, Form, Waiter, forever, lists};

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Acquire { lock: Case, mode: Mode, behind: Mode },
    Upgrade(Case),
    AtFront(Case<Custom>),
    Condition(Case, &'static Condition),
    Latch(&'static CountDownLatch),
    Barrier(&'static CyclicBarrier),
}

/// The calls that have a `try_x`, and need not wait unless they are blocked.
pub fn acquires() -> Vec<Call> {
    let over = |locks: Vec<Case>, mode, behind| {
        locks.into_iter().map(move |lock| Call::Acquire { lock, mode, behind })
    };
    (over(lists::locks(), Write, Write))
        .chain(over(lists::read_write(), Read, Write))
        .chain(over(lists::read_write(), Write, Read))
        .chain(lists::reentrant_read_write().into_iter().map(Call::Upgrade))
        .chain(lists::customs().into_iter().map(Call::AtFront))
        .chain([Call::Latch(forever(CountDownLatch::new(1)))])
        .collect()
}

/// All calls that can block.
pub fn waits() -> Vec<Call> {
    let wait = |lock| Call::Condition(lock, forever(Condition::new()));
    let barrier = Call::Barrier(forever(CyclicBarrier::new(2)));
    lists::monitors().into_iter().map(wait).chain(acquires()).chain([barrier]).collect()
}

impl Call {
    pub fn make(self, form: Form) -> Result<Hold, SyncError> {
        match self {
            Self::Acquire { lock, mode, .. } => lock.acquire(mode, form).map(boxed),
            Self::Upgrade(lock) => {
                lock.shared(Form::Try)?.upgrade(form).map(boxed).map_err(|(_, cause)| cause)
            }
            Self::AtFront(lock) => lock.at_front(form).map(boxed),
            Self::Condition(lock, on) => lock.guard().wait(on, form).map(boxed),
            Self::Latch(latch) => form.on_latch(latch).map(boxed),
            Self::Barrier(barrier) => form.on_barrier(barrier).map(boxed).map_err(|e| match e {
                BarrierError::TimedOut => SyncError::TimedOut,
                BarrierError::Interrupted => SyncError::Interrupted,
                other => panic!("{other}"),
            }),
        }
    }

    /// Other threads' calls wait until the result is dropped. It works only once.
    pub fn block(self) -> Hold {
        match self {
            Self::Acquire { lock, behind, .. } => boxed(lock.acquire(behind, Form::Plain).unwrap()),
            Self::Upgrade(lock) => boxed(lock.read()),
            Self::AtFront(lock) => boxed(lock.guard()),
            Self::Condition(lock, on) => boxed(OnDrop(move || _ = lock.guard().signal(on))),
            Self::Latch(latch) => boxed(OnDrop(|| latch.count_down())),
            Self::Barrier(barrier) => boxed(OnDrop(|| _ = Form::ZERO.on_barrier(barrier))),
        }
    }

    pub fn queued(self) -> usize {
        match self {
            Self::Acquire { lock, .. } | Self::Upgrade(lock) => lock.queued(),
            Self::AtFront(lock) => lock.queued(),
            Self::Condition(lock, on) => lock.guard().waiters(on),
            Self::Latch(latch) => latch.queue_length(),
            Self::Barrier(barrier) => barrier.number_waiting(),
        }
    }

    /// Whether an interrupt ends a call of this form.
    pub fn heeds_interrupts(self, form: Form) -> bool {
        let ignores_them = matches!(self, Self::Acquire { lock, .. } if !lock.heeds_interrupts());
        !ignores_them && !matches!(form, Form::Plain | Form::Try)
    }

    pub fn queue_call(self, form: Form) -> Waiter {
        Waiter::new(|| self.queued(), move || self.make(form))
    }
}

fn boxed(guard: impl Sized + 'static) -> Hold {
    Box::new(guard)
}

struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
