//! Threads that a test steps by hand.

use std::any::Any;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Weak};
use std::thread;

use aqs_core::{Interrupter, ThreadId};

use crate::PATIENCE;
use crate::erased::{Output, restore};

/// A guard of any kind: dropping it releases.
pub type Hold = Box<dyn Any>;

type Step<T = ()> = Box<dyn FnOnce(&mut Vec<Hold>) -> T + Send>;

type Report = Receiver<thread::Result<Output>>;

/// A thread that runs steps one after another, and keeps guards between them.
///
/// Dropping it lets the thread end, but does not wait for that.
#[derive(Debug)]
pub struct Actor {
    steps: Sender<Step>,
    /// The thread's id.
    pub id: ThreadId,
    /// Interrupts the thread.
    pub interrupter: Interrupter,
}

impl Actor {
    /// Starts the thread.
    #[must_use]
    pub fn spawn() -> Self {
        let (steps, inbox) = mpsc::channel::<Step>();
        thread::spawn(move || {
            let mut holds = Vec::new();
            inbox.iter().for_each(|step| step(&mut holds));
        });
        let introduction = send(&steps, |_| (ThreadId::current(), Interrupter::current()));
        let (id, interrupter) = introduction.finish();
        Self { steps, id, interrupter }
    }

    /// Starts a step that may block. It gets the guards that earlier steps have kept.
    pub fn start<T: Send + 'static>(
        &self,
        step: impl FnOnce(&mut Vec<Hold>) -> T + Send + 'static,
    ) -> Pending<T> {
        send(&self.steps, step)
    }

    /// Runs a step to its end.
    #[track_caller]
    pub fn run<T: Send + 'static>(&self, step: impl FnOnce() -> T + Send + 'static) -> T {
        self.start(|_| step()).finish()
    }

    /// Drops the guard that was kept last.
    ///
    /// # Panics
    ///
    /// If there is none.
    #[track_caller]
    pub fn release(&self) {
        assert!(self.start(|holds| holds.pop().is_some()).finish(), "the actor holds nothing");
    }
}

fn send<T: Send + 'static>(
    steps: &Sender<Step>,
    step: impl FnOnce(&mut Vec<Hold>) -> T + Send + 'static,
) -> Pending<T> {
    let (result, running) = send_erased(steps, Box::new(|holds| Box::new(step(holds))));
    Pending { result, running, output: PhantomData }
}

fn send_erased(steps: &Sender<Step>, step: Step<Output>) -> (Report, Weak<()>) {
    let ((report, result), running) = (mpsc::channel(), Arc::new(()));
    let pending = (result, Arc::downgrade(&running));
    let step: Step = Box::new(move |holds| {
        let _running = running;
        let _nobody_asked = report.send(catch_unwind(AssertUnwindSafe(|| step(holds))));
    });
    steps.send(step).expect("an actor outlives its handle");
    pending
}

/// A step that an [`Actor`] has been given.
#[derive(Debug)]
#[must_use = "a step's panic shows only in `finish`"]
pub struct Pending<T> {
    result: Report,
    running: Weak<()>,
    output: PhantomData<T>,
}

impl<T: 'static> Pending<T> {
    /// Whether the step has ended.
    #[must_use]
    pub fn is_finished(&self) -> bool {
        self.running.strong_count() == 0
    }

    /// Waits for the step's result.
    ///
    /// # Panics
    ///
    /// If the step panics, or does not end within [`PATIENCE`].
    #[track_caller]
    pub fn finish(self) -> T {
        let result = self.result.recv_timeout(PATIENCE).expect("the step hangs");
        restore(result.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

/// Runs `step` on a new thread, which holds no lock, and waits for its result.
pub fn elsewhere<T: Send>(step: impl FnOnce() -> T + Send) -> T {
    alongside(|| (), step)
}

/// Runs `here` on this thread while `there` runs on a new one, and waits for the result of that.
pub fn alongside<T: Send>(here: impl FnOnce(), there: impl FnOnce() -> T + Send) -> T {
    fn run(here: Box<dyn FnOnce() + '_>, there: Box<dyn FnOnce() + Send + '_>) {
        thread::scope(|scope| {
            let other = scope.spawn(there);
            here();
            other.join().unwrap_or_else(|panic| resume_unwind(panic));
        });
    }
    let mut result = None;
    run(Box::new(here), Box::new(|| result = Some(there())));
    result.expect("the thread has ended")
}
