//! The parts that this thread and others play: holding a lock, or waiting for it.

use aqs_core::SyncError;
use aqs_tests::adapters::SendGuard;
use aqs_tests::{Actor, Hold, Pending, elsewhere, wait_until};

use super::{Case, Form, Guard, Mode, Task};

/// A thread that was seen waiting. It keeps what it gets.
#[must_use]
pub struct Waiter {
    pub actor: Actor,
    call: Pending<Result<(), SyncError>>,
}

impl Waiter {
    /// Starts `take` on a new thread, and returns once `queued` has grown by one.
    #[track_caller]
    pub fn new<G: 'static>(
        queued: impl Fn() -> usize,
        take: impl FnOnce() -> Result<G, SyncError> + Send + 'static,
    ) -> Self {
        Self::on(Actor::spawn(), queued, |_| take())
    }

    /// The same on a thread that has guards already.
    #[track_caller]
    pub fn on<G: 'static>(
        actor: Actor,
        queued: impl Fn() -> usize,
        take: impl FnOnce(&mut Vec<Hold>) -> Result<G, SyncError> + Send + 'static,
    ) -> Self {
        let before = queued();
        let call = actor.start(|holds| take(holds).map(|hold| holds.push(Box::new(hold))));
        wait_until(|| call.is_finished() || queued() > before);
        assert!(!call.is_finished(), "the call did not wait: {:?}", call.finish());
        Self { actor, call }
    }

    /// Waits for the call to succeed.
    #[track_caller]
    pub fn granted(self) -> Actor {
        assert_eq!(self.call.finish(), Ok(()));
        self.actor
    }

    /// Interrupts the call, and waits for it to say so.
    #[track_caller]
    pub fn cancel(self) -> Actor {
        self.actor.interrupter.interrupt();
        self.interrupted()
    }

    #[track_caller]
    pub fn interrupted(self) -> Actor {
        assert_eq!(self.call.finish(), Err(SyncError::Interrupted));
        self.actor
    }
}

/// A new thread that keeps what `take` gets.
#[track_caller]
pub fn holder<G: 'static>(take: impl FnOnce() -> G + Send + 'static) -> Actor {
    let actor = Actor::spawn();
    actor.start(|holds| holds.push(Box::new(take()))).finish();
    actor
}

impl<L: Sync> Case<L> {
    pub fn exclusive(self, form: Form) -> Result<Guard<'static>, SyncError> {
        self.subject.acquire(Mode::Write, form)
    }

    pub fn shared(self, form: Form) -> Result<Guard<'static>, SyncError> {
        self.subject.acquire(Mode::Read, form)
    }

    pub fn guard(self) -> Guard<'static> {
        self.subject.write()
    }

    pub fn task(self) -> Task<'static, SendGuard<'static>> {
        Task::new(self.subject.acquire_async(Mode::Write))
    }

    pub fn queued(self) -> usize {
        self.subject.queue_length()
    }

    /// This thread's write holds.
    pub fn holds(self) -> usize {
        self.subject.own_holds(Mode::Write)
    }

    /// The read holds of this thread, and of all threads.
    pub fn reads(self) -> (usize, usize) {
        (self.subject.own_holds(Mode::Read), self.subject.read_lock_count().unwrap())
    }

    #[track_caller]
    pub fn writer(self) -> Actor {
        holder(move || self.exclusive(Form::Plain).unwrap())
    }

    #[track_caller]
    pub fn queue_writer(self, form: Form) -> Waiter {
        Waiter::new(|| self.queued(), move || self.exclusive(form))
    }

    /// Whether nobody holds it in any mode, and nobody waits.
    pub fn is_idle(self) -> bool {
        self.queued() == 0 && elsewhere(|| self.exclusive(Form::ZERO).is_ok())
    }

    #[track_caller]
    pub fn reader(self) -> Actor {
        holder(move || self.shared(Form::Plain).unwrap())
    }

    #[track_caller]
    pub fn queue_reader(self, form: Form) -> Waiter {
        Waiter::new(|| self.queued(), move || self.shared(form))
    }

    /// Whether a thread with no holds would get a read hold.
    pub fn admits_reader(self, form: Form) -> bool {
        elsewhere(|| self.shared(form).is_ok())
    }
}
