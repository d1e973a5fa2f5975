//! A policy that hands out numbered tokens in order of arrival, and notes each call of its methods.

use aqs_core::arbiter::{Arbiter, Policy, Ticket, Waiters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Serve,
    Arrived,
    GaveUp,
    TakeBack,
}

#[derive(Default)]
pub struct Desk {
    pub stock: Vec<u32>,
    pub calls: Vec<Method>,
    pub gave_up: Vec<char>,
    /// The next call of this method panics, once it has done its work.
    pub panics_in: Option<Method>,
}

impl Desk {
    fn note(&mut self, method: Method) {
        self.calls.push(method);
        assert!(self.panics_in.take_if(|chosen| *chosen == method).is_none(), "in {method:?}");
    }
}

impl Policy for Desk {
    /// The caller's name.
    type Ask = char;
    type Answer = u32;

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        while let Some(ticket) = waiters.oldest()
            && let Some(token) = self.stock.pop()
        {
            assert!(waiters.answer(ticket, |_| token));
        }
        self.note(Method::Serve);
    }

    fn arrived(&mut self, ticket: Ticket, waiters: &mut Waiters<Self>) {
        assert_eq!(waiters.newest(), Some(ticket));
        self.note(Method::Arrived);
    }

    fn gave_up(&mut self, ticket: Ticket, &name: &char, waiters: &mut Waiters<Self>) {
        assert_eq!(waiters.ask(ticket), None);
        self.gave_up.push(name);
        self.note(Method::GaveUp);
    }

    fn take_back(&mut self, token: u32, _: &mut Waiters<Self>) {
        self.stock.push(token);
        self.note(Method::TakeBack);
    }
}

pub fn empty() -> Arbiter<Desk> {
    Arbiter::default()
}

pub fn supply(desk: &Arbiter<Desk>, token: u32) {
    desk.update(|desk, _| desk.stock.push(token));
}

/// Checks that nobody waits, and that these tokens are in stock.
#[track_caller]
pub fn assert_idle(desk: &Arbiter<Desk>, stock: &[u32]) {
    let found = desk.update(|desk, waiters| (desk.stock.clone(), waiters.len()));
    assert_eq!((found, desk.aqs().queue_length()), ((stock.to_vec(), 0), 0));
}
