//! The checkers' spinner: whatever its plan, it polls as often as the execution's options say.

use std::marker::PhantomData;

use super::execution::modelled_polls;
use crate::spin::Plan;

pub(crate) struct Spinner<'a> {
    polls: u32,
    _as_the_real_one: PhantomData<Plan<'a>>,
}

impl<'a> Spinner<'a> {
    pub(crate) fn new(_: Plan<'a>) -> Self {
        Self { polls: modelled_polls(), _as_the_real_one: PhantomData }
    }

    pub(crate) fn has_time(&self) -> bool {
        self.polls > 0
    }

    pub(crate) fn pause(&mut self) {
        self.polls -= 1;
    }

    pub(crate) fn give_up(&mut self) {}
}
