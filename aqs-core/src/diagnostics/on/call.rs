//! What is known of a call before it waits.

use std::any::type_name;
use std::panic::Location;

use super::facts::{Mode, Site};
use crate::queue;

/// The line of a call, and who made it. An `Attempt` carries it to the hook.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(super) site: Site,
    pub(super) is_task: bool,
}

impl Origin {
    #[inline(always)]
    #[track_caller]
    pub(crate) const fn here() -> Self {
        Self { site: Location::caller(), is_task: false }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub(in crate::diagnostics) origin: Origin,
    pub(super) type_name: fn() -> &'static str,
    /// What the queue's mode cannot tell.
    mode: Option<Mode>,
}

impl Call {
    /// The caller's call on a synchronizer, or with a hook, of type `S`.
    #[inline(always)]
    #[track_caller]
    pub(crate) const fn on<S: ?Sized>() -> Self {
        Self { origin: Origin::here(), type_name: type_name::<S>, mode: None }
    }

    /// The same call, at the caller's line.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn made_here(self) -> Self {
        Self { origin: Origin::here(), ..self }
    }

    #[inline(always)]
    pub(crate) fn by_task(self) -> Self {
        Self { origin: Origin { is_task: true, ..self.origin }, ..self }
    }

    #[inline(always)]
    pub(crate) fn for_upgradable(self) -> Self {
        Self { mode: Some(Mode::Upgradable), ..self }
    }

    #[inline(always)]
    pub(crate) fn for_signal(self) -> Self {
        Self { mode: Some(Mode::Signal), ..self }
    }

    #[inline(always)]
    pub(crate) fn for_return(self) -> Self {
        Self { mode: Some(Mode::Return), ..self }
    }

    pub(super) fn mode(self, in_queue: queue::Mode) -> Mode {
        self.mode.unwrap_or(match in_queue {
            queue::Mode::Exclusive => Mode::Exclusive,
            queue::Mode::Shared | queue::Mode::SharedAtFront => Mode::Shared,
            queue::Mode::ExclusiveAtFront => Mode::Upgrade,
        })
    }
}
