//! The model checkers' spinner: a fixed number of polls outside the queue, and again inside it.

use crate::sys;

pub(crate) struct Spinner {
    retries: u32,
    polls: u32,
}

impl Spinner {
    pub(crate) fn new() -> Self {
        let polls = sys::modelled_polls().unwrap_or(0);
        Self { retries: polls, polls }
    }

    pub(crate) fn back_off(&mut self) -> bool {
        self.retries.checked_sub(1).map(|left| self.retries = left).is_some()
    }

    pub(crate) fn join_queue(&mut self, _keeps_order: bool) {}

    pub(crate) fn has_patience(&self) -> bool {
        self.polls > 0
    }

    pub(crate) fn pause(&mut self, _is_first: bool) {
        self.polls -= 1;
    }

    pub(crate) fn wake_up(&mut self) {}
}
