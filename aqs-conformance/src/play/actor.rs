//! One thread of a script, whether or not it has a real thread to itself.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::task::{Context, Poll, Wake, Waker};

use crate::call::{Form, Reply, Task};
use crate::model::Model;
use crate::script::{Action, Alphabet};

/// A step that the thread itself takes.
#[derive(Clone, Copy)]
pub(super) enum Command<Op> {
    Call(Op, Form),
    Poll,
    DropFuture,
}

impl<Op: Copy> Command<Op> {
    /// `None` for an interrupt or a timeout, which come from outside the thread.
    pub(super) fn of(action: Action, alphabet: &Alphabet<Op>) -> Option<Self> {
        match action {
            Action::Call(index) => {
                let (op, form) = alphabet.calls[index];
                Some(Self::Call(op, form))
            }
            Action::Poll | Action::PollWithNewWaker => Some(Self::Poll),
            Action::DropFuture => Some(Self::DropFuture),
            Action::Interrupt | Action::Expire => None,
        }
    }
}

/// A waker that notes whether it was used since the last poll began.
#[derive(Default)]
pub(super) struct WakeFlag(AtomicBool);

impl WakeFlag {
    pub(super) fn is_set(&self) -> bool {
        self.0.load(SeqCst)
    }
}

impl Wake for WakeFlag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// What a thread keeps between its steps.
pub(super) struct Actor<'a, M: Model> {
    subject: &'a M::Subject,
    task: Option<Task<'a, M::Local<'a>>>,
    local: M::Local<'a>,
}

impl<'a, M: Model> Actor<'a, M> {
    pub(super) fn new(subject: &'a M::Subject) -> Self {
        Self { subject, task: None, local: M::Local::default() }
    }

    /// Returns the call's reply, or `None` if a poll has left its future pending.
    pub(super) fn run(&mut self, command: Command<M::Op>, waker: &Arc<WakeFlag>) -> Option<Reply> {
        match command {
            Command::Call(op, Form::Async) => {
                self.task = Some(M::start_with(self.subject, &mut self.local, op));
                self.poll(waker)
            }
            Command::Call(op, form) => Some(M::call(self.subject, &mut self.local, op, form)),
            Command::Poll => self.poll(waker),
            Command::DropFuture => {
                self.task = None;
                Some(Reply::Refused)
            }
        }
    }

    fn poll(&mut self, waker: &Arc<WakeFlag>) -> Option<Reply> {
        waker.0.store(false, SeqCst);
        let task = self.task.as_mut().expect("only a pending future is polled");
        let waker = Waker::from(waker.clone());
        let Poll::Ready(reply) = task.poll(&mut Context::from_waker(&waker), &mut self.local)
        else {
            return None;
        };
        self.task = None;
        Some(reply)
    }
}
