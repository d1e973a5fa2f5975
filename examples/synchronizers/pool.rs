//! A pool that stays quick under overload. It serves the newest waiter first, whose client is the
//! most likely to be still there, and sheds the oldest.

use std::time::{Duration, Instant};

use aqs_core::arbiter::{Arbiter, Policy, Waiters};
use aqs_core::{Hook, Lease, Request};

#[derive(Debug)]
pub struct Pool<T>(pub(crate) Arbiter<Idle<T>>);

/// The pool has turned this caller away.
#[derive(Debug, PartialEq, Eq)]
pub struct Shed;

pub type OrShed<T> = Result<T, Shed>;

pub(crate) struct Idle<T> {
    resources: Vec<T>,
    max_waiters: usize,
    max_age: Duration,
}

impl<T> Policy for Idle<T> {
    /// When the call was made.
    type Ask = Instant;
    type Answer = OrShed<T>;

    fn serve(&mut self, waiters: &mut Waiters<Self>) {
        while let Some(newest) = waiters.newest()
            && let Some(resource) = self.resources.pop()
        {
            waiters.answer(newest, |_| Ok(resource));
        }
        while let Some((oldest, since)) = waiters.iter().next()
            && (waiters.len() > self.max_waiters || since.elapsed() > self.max_age)
        {
            waiters.answer(oldest, |_| Err(Shed));
        }
    }

    fn take_back(&mut self, answer: Self::Answer, _: &mut Waiters<Self>) {
        self.resources.extend(answer);
    }
}

impl<T> Pool<T> {
    /// There is no timer: a waiter that is older than `max_age` is shed when the pool is next used.
    pub const fn new(resources: Vec<T>, max_waiters: usize, max_age: Duration) -> Self {
        Self(Arbiter::new(Idle { resources, max_waiters, max_age }))
    }

    /// Dropping the lease returns the resource. `Lease::into_inner` takes a broken one out.
    pub fn get(&self) -> Request<'_, impl Hook<Output = OrShed<Lease<'_, T, impl FnOnce(T)>>>> {
        self.0.ask(Instant::now()).releasing_ok(|resource| self.add(resource))
    }

    pub fn add(&self, resource: T) {
        self.0.update(|idle, _| idle.resources.push(resource));
    }
}
