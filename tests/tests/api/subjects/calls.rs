//! Every blocking call, reduced to what the conventions speak of.

use std::time::{Duration, Instant};

use aqs_conditions::{BarrierError, Condition, CyclicBarrier};
use aqs_core::SyncError;
use aqs_locks::CountDownLatch;
use aqs_tests::Hold;

use super::form::family;
use super::{Form, Lock, Policy, Subject, Taken, Waiter, forever, lists, on_drop};

pub struct Call {
    make: Box<dyn Fn(Form) -> Taken + Sync>,
    block: Box<dyn Fn() -> Hold + Sync>,
    queued: Box<dyn Fn() -> usize + Sync>,
}

impl Subject<Call> {
    pub fn make(self, form: Form) -> Taken {
        (self.lock.make)(form)
    }

    /// Other threads' calls wait until the result is dropped. It works only once.
    pub fn block(self) -> Hold {
        (self.lock.block)()
    }

    pub fn queued(self) -> usize {
        (self.lock.queued)()
    }

    pub fn queue_call(self, form: Form) -> Waiter {
        Waiter::new(|| self.queued(), move || self.make(form))
    }
}

impl<L: ?Sized + Sync> Subject<L> {
    fn call(
        self,
        name: &str,
        make: impl Fn(Self, Form) -> Taken + Sync + 'static,
        block: impl Fn(Self) -> Hold + Sync + 'static,
        queued: impl Fn(Self) -> usize + Sync + 'static,
    ) -> Subject<Call> {
        self.named(name).with(forever(Call {
            make: Box::new(move |form| make(self, form)),
            block: Box::new(move || block(self)),
            queued: Box::new(move || queued(self)),
        }))
    }
}

impl<L: ?Sized + Lock> Subject<L> {
    fn acquire_call(self, name: &str, make: Acquire<L>, block: Acquire<L>) -> Subject<Call> {
        self.call(
            name,
            move |lock, form| make(lock.lock, form),
            move |lock| block(lock.lock, Form::Plain).unwrap(),
            |lock| lock.queued(),
        )
    }
}

type Acquire<L> = fn(&'static L, Form) -> Taken;

/// The calls that have a `try_x`, and need not wait unless they are blocked.
pub fn acquires() -> Vec<Subject<Call>> {
    fn over<L: ?Sized + Lock>(
        list: Vec<Subject<L>>,
        name: &str,
        make: Acquire<L>,
        block: Acquire<L>,
    ) -> Vec<Subject<Call>> {
        list.into_iter().map(|lock| lock.acquire_call(name, make, block)).collect()
    }
    use super::{Custom, ReadWrite, ReentrantReadWrite};

    let upgrade: Acquire<dyn ReentrantReadWrite> =
        |lock, form| lock.upgrade(lock.shared(Form::Try)?, form).map_err(|(_, cause)| cause);
    [
        over(lists::locks(), "exclusive", Lock::exclusive, Lock::exclusive),
        over(lists::read_write(), "read", ReadWrite::shared, Lock::exclusive),
        over(lists::read_write(), "write behind a reader", Lock::exclusive, ReadWrite::shared),
        over(lists::reentrant_read_write(), "upgrade", upgrade, ReadWrite::shared),
        over(lists::customs(), "at the front", Custom::at_front, Lock::exclusive),
        vec![latch()],
    ]
    .concat()
}

/// All calls that can block.
pub fn waits() -> Vec<Subject<Call>> {
    let conditions = lists::monitors().into_iter().map(|lock| {
        let condition = forever(Condition::new());
        Subject { heeds_interrupts: true, ..lock }.call(
            "Condition",
            |lock, form| lock.guard().wait(condition, form).map(nothing_to_hold),
            move |lock| on_drop(move || _ = lock.guard().signal(condition)),
            |lock| lock.guard().waiters(condition),
        )
    });
    conditions.chain(acquires()).chain([barrier()]).collect()
}

fn latch() -> Subject<Call> {
    Subject::new("CountDownLatch", Policy::Unbounded, CountDownLatch::new(1)).call(
        "wait",
        |latch, form| {
            family!(form, latch, [wait, wait_interruptibly, try_wait, wait_for, wait_until])
                .map(nothing_to_hold)
        },
        |latch| on_drop(move || latch.count_down()),
        |latch| latch.queue_length(),
    )
}

fn barrier() -> Subject<Call> {
    Subject::new("CyclicBarrier", Policy::Unbounded, CyclicBarrier::new(2)).call(
        "wait",
        |barrier, form| {
            arrive(*barrier, form).map(nothing_to_hold).map_err(|error| match error {
                BarrierError::TimedOut => SyncError::TimedOut,
                BarrierError::Interrupted => SyncError::Interrupted,
                other => panic!("{other}"),
            })
        },
        |barrier| on_drop(move || _ = barrier.wait_for(Duration::ZERO)),
        |barrier| barrier.number_waiting(),
    )
}

pub fn arrive<F: FnMut()>(barrier: &CyclicBarrier<F>, form: Form) -> Result<usize, BarrierError> {
    match form {
        Form::Plain => barrier.wait(),
        Form::Interruptibly => barrier.wait_interruptibly(),
        Form::Try => unreachable!("a CyclicBarrier has no such form"),
        Form::For(time) => barrier.wait_for(time),
        Form::Until(time) => barrier.wait_until(Instant::now() + time),
    }
}

fn nothing_to_hold<T>(_: T) -> Hold {
    Box::new(())
}
