//! A bounded channel for many senders and receivers. With room for 0, a send waits for a receive.

use std::collections::VecDeque;

use aqs_core::arbiter::{Arbiter, Policy, Waiters};
use aqs_core::{Hook, Request};

#[derive(Debug)]
pub struct Channel<T>(pub(crate) Arbiter<Buffer<T>>);

pub(crate) struct Buffer<T> {
    values: VecDeque<T>,
    room: usize,
    is_closed: bool,
}

impl<T> Policy for Buffer<T> {
    /// A sender brings its value, and a receiver brings `None`.
    type Ask = Option<T>;
    /// `Ok` has what a receiver gets. `Err` has the value that a closed channel refuses.
    type Answer = Result<Option<T>, T>;

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        // Senders and receivers never wait together, but for a caller that has only just arrived.
        while let Some((oldest, ask)) = waiters.iter().next() {
            let (sends, newest) = (ask.is_some(), waiters.iter().next_back());
            let other = newest.filter(|(_, ask)| ask.is_some() != sends).map(|(ticket, _)| ticket);
            let (sender, receiver) =
                if sends { (Some(oldest), other) } else { (other, Some(oldest)) };
            let has_room = self.values.len() < self.room || receiver.is_some();
            match (sender, receiver) {
                (_, Some(ticket)) if self.is_closed || !self.values.is_empty() => {
                    waiters.answer(ticket, |_| Ok(self.values.pop_front()))
                }
                (Some(ticket), _) if self.is_closed => {
                    waiters.answer(ticket, |value| value.map_or(Ok(None), Err))
                }
                (Some(ticket), _) if has_room => waiters.answer(ticket, |value| {
                    self.values.push_back(value.expect("a sender has a value"));
                    Ok(None)
                }),
                _ => return,
            };
        }
    }

    fn take_back(&mut self, answer: Self::Answer, _: &mut Waiters<Self>) {
        if let Ok(Some(value)) = answer {
            self.values.push_front(value);
        }
    }
}

impl<T> Channel<T> {
    pub const fn new(room: usize) -> Self {
        Self(Arbiter::new(Buffer { values: VecDeque::new(), room, is_closed: false }))
    }

    /// A closed channel returns the value. A call that gives up first passes it to `unsent`.
    pub fn send(
        &self,
        value: T,
        unsent: impl FnOnce(T),
    ) -> Request<'_, impl Hook<Output = Result<(), T>>> {
        self.0
            .ask_or_else(Some(value), |value| _ = value.map(unsent))
            .map(|answer| answer.map(drop))
    }

    /// Gives `None` once the channel is closed and empty.
    pub fn receive(&self) -> Request<'_, impl Hook<Output = Option<T>>> {
        self.0.ask(None).map(Result::unwrap_or_default)
    }

    pub fn close(&self) {
        self.0.update(|buffer, _| buffer.is_closed = true);
    }
}
