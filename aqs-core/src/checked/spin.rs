//! The checkers' spinner: a fixed number of polls outside the queue, and again inside it.

use std::marker::PhantomData;

use super::execution::modelled_polls;

/// Learns nothing: the options of the execution say whether its waiters poll.
pub(crate) struct Patience;

impl Patience {
    pub(crate) const fn new() -> Self {
        Self
    }
}

pub(crate) struct Spinner<'a> {
    polls: u32,
    _as_the_real_one: PhantomData<&'a ()>,
}

impl<'a> Spinner<'a> {
    pub(crate) fn backing_off() -> Self {
        Self { polls: modelled_polls(), _as_the_real_one: PhantomData }
    }

    pub(crate) fn watching(_patience: &'a Patience, _is_alone: bool) -> Self {
        Self::backing_off()
    }

    pub(crate) fn has_time(&self) -> bool {
        self.polls > 0
    }

    pub(crate) fn pause(&mut self) {
        self.polls -= 1;
    }
}
