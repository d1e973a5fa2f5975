//! A fair semaphore as a user might write it, with one mistake to choose.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::task::Context;
use std::thread;
use std::time::Duration;

use aqs_conformance::{Effect, Form, Kit, Model, Order, Reply, Task};
use aqs_core::{Aqs, Attempt, Grant, Interrupter, QueuedSynchronizer, Shared, Wait};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mistake {
    None,
    /// No mistake either: it stalls around each attempt, as on an overloaded machine.
    Dawdles,
    LastWhereMoreIsDue,
    ReleaseReturnsFalse,
    ReleaseSignalsOnlyFromZero,
    Barges,
    /// A mistake only because the model then claims `Order::StrictFifo`.
    TryPassesTheQueue,
    RefusesTheLastTicket,
    GrantsOneTooMany,
    ReadsThenWrites,
    GivesUpOnALostRace,
    StaysCountedAfterGivingUp,
    KeepsTheFirstWaker,
    IgnoresTheTimeout,
    SwallowsAnInterrupt,
    BlocksInTheHook,
    BlocksInAQuery,
    Underflows,
}

impl Mistake {
    pub const RACES: [Self; 2] = [Self::ReadsThenWrites, Self::GivesUpOnALostRace];

    /// The mistakes that show without a race.
    pub const SEQUENTIAL: [Self; 14] = [
        Self::LastWhereMoreIsDue,
        Self::ReleaseReturnsFalse,
        Self::ReleaseSignalsOnlyFromZero,
        Self::Barges,
        Self::TryPassesTheQueue,
        Self::RefusesTheLastTicket,
        Self::GrantsOneTooMany,
        Self::StaysCountedAfterGivingUp,
        Self::KeepsTheFirstWaker,
        Self::IgnoresTheTimeout,
        Self::SwallowsAnInterrupt,
        Self::BlocksInTheHook,
        Self::BlocksInAQuery,
        Self::Underflows,
    ];
}

#[derive(Debug)]
pub struct Tickets {
    aqs: Aqs,
    /// Blocking calls in progress.
    callers: AtomicUsize,
    pauses: AtomicUsize,
    mistake: Mistake,
}

impl QueuedSynchronizer for Tickets {
    type Arg = u64;

    fn aqs(&self) -> &Aqs {
        &self.aqs
    }
}

impl Shared for Tickets {
    fn try_acquire_shared(&self, wanted: u64, attempt: Attempt<'_>) -> Grant {
        let may_pass = self.mistake == Mistake::Barges || !attempt.has_queued_predecessors();
        self.dawdle();
        let granted = may_pass && self.take_now(wanted);
        self.dawdle();
        match self.mistake {
            Mistake::BlocksInTheHook if !granted => block_for_ever(),
            _ if !granted => Grant::Denied,
            Mistake::LastWhereMoreIsDue => Grant::Last,
            _ => Grant::More,
        }
    }

    fn try_release_shared(&self, count: u64) -> bool {
        let before = self.aqs.add_to_state(count.cast_signed());
        match self.mistake {
            Mistake::ReleaseReturnsFalse => false,
            Mistake::ReleaseSignalsOnlyFromZero => before == 0,
            _ => true,
        }
    }
}

impl Tickets {
    fn dawdle(&self) {
        if self.mistake == Mistake::Dawdles && self.pauses.fetch_add(1, SeqCst).is_multiple_of(5) {
            thread::sleep(Duration::from_micros(500));
        }
    }

    fn take_now(&self, wanted: u64) -> bool {
        let take = |free: u64| match self.mistake {
            Mistake::RefusesTheLastTicket => free.checked_sub(wanted).filter(|&left| left > 0),
            Mistake::GrantsOneTooMany => (free + 1 >= wanted).then(|| free.saturating_sub(wanted)),
            Mistake::Underflows => Some(free.strict_sub(wanted)),
            _ => free.checked_sub(wanted),
        };
        if !matches!(self.mistake, Mistake::ReadsThenWrites | Mistake::GivesUpOnALostRace) {
            return self.aqs.update_state(take).is_ok();
        }
        let free = self.aqs.state();
        let Some(left) = take(free) else { return false };
        // Widens the gap, so that the test does not depend on having two processors free.
        thread::sleep(Duration::from_micros(200));
        if self.mistake == Mistake::ReadsThenWrites {
            self.aqs.set_state(left);
            return true;
        }
        self.aqs.compare_and_set_state(free, left)
    }

    fn take(&self, wanted: u64, wait: Wait) -> Reply {
        self.callers.fetch_add(1, SeqCst);
        let wait =
            if self.mistake == Mistake::IgnoresTheTimeout { Wait::INTERRUPTIBLY } else { wait };
        let taken = self.acquire_shared_with(wanted, wait);
        if taken.is_ok() || self.mistake != Mistake::StaysCountedAfterGivingUp {
            self.callers.fetch_sub(1, SeqCst);
        }
        if self.mistake == Mistake::SwallowsAnInterrupt {
            Interrupter::clear();
        }
        taken.into()
    }

    async fn take_async(&self, wanted: u64) {
        let (mut acquire, mut waker) = (pin!(self.acquire_shared_async(wanted)), None);
        poll_fn(|context| {
            if self.mistake != Mistake::KeepsTheFirstWaker {
                waker = None;
            }
            let waker = waker.get_or_insert_with(|| context.waker().clone());
            acquire.as_mut().poll(&mut Context::from_waker(waker))
        })
        .await;
    }
}

fn block_for_ever() -> ! {
    loop {
        thread::park();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Take(u64),
    Give(u64),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Free(pub u64, pub Mistake);

impl Model for Free {
    type Subject = Tickets;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Tickets {
        let (callers, pauses) = Default::default();
        Tickets { aqs: Aqs::new(self.0), callers, pauses, mistake: self.1 }
    }

    fn queue_length(tickets: &Tickets) -> usize {
        if tickets.mistake == Mistake::BlocksInAQuery {
            block_for_ever();
        }
        tickets.aqs.queue_length()
    }

    fn matches(&self, tickets: &Tickets) -> bool {
        tickets.aqs.state() == self.0
            && tickets.callers.load(SeqCst) == tickets.aqs.queued_threads().len()
    }

    fn call(tickets: &Tickets, (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::Take(count) if form == Form::Now => tickets.take_now(count).into(),
            Op::Take(count) => tickets.take(count, form.wait()),
            Op::Give(count) => {
                tickets.release_shared(count);
                Reply::Done
            }
        }
    }

    fn start(tickets: &Tickets, op: Op) -> Task<'_, ()> {
        let Op::Take(count) = op else { unreachable!("{op:?} has no future") };
        Task::new(tickets.take_async(count), |(), ()| Reply::Done)
    }

    fn apply(&mut self, op: Op, _: usize) -> Effect<Op> {
        match op {
            Op::Take(count) if count > self.0 => return Effect::Waits,
            Op::Take(count) => self.0 -= count,
            Op::Give(count) => self.0 += count,
        }
        Effect::Returns(Reply::Done)
    }

    fn order(&self, _: Op, _: usize, _: &[Op]) -> Order {
        if self.1 == Mistake::TryPassesTheQueue { Order::StrictFifo } else { Order::Fifo }
    }
}

/// Starts with no tickets, and takes them in `forms`.
pub fn default_kit(mistake: Mistake, forms: &[Form]) -> Kit<Free> {
    Kit::new(Free(0, mistake)).waits([1, 2, 3].map(Op::Take), forms).ops([1, 2].map(Op::Give))
}

/// The same, with less patience where that only saves time.
pub fn kit(mistake: Mistake, forms: &[Form]) -> Kit<Free> {
    let kit = default_kit(mistake, forms);
    // A run that is meant to hang waits for its patience to end, twice. One that panics does not,
    // and may need long to print a backtrace.
    match mistake {
        Mistake::None | Mistake::Dawdles | Mistake::Underflows => kit,
        _ => kit.patience(Duration::from_millis(200)),
    }
}
