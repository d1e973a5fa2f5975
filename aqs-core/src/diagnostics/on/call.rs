//! What is known of a call before it waits.

use std::any::type_name;
use std::panic::Location;
use std::task::Waker;

use super::facts::{Mode, Site};
use super::ids::WakerId;
use crate::diagnostics::hold::{Access, Hold};
use crate::diagnostics::place::QueueMode;
use crate::wait::Wait;

/// The line of a call, and who made it. An `Attempt` carries it to the hook.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(super) site: Site,
    /// `None` unless the call is a future.
    pub(super) waker: Option<WakerId>,
    /// Whether the call would wait with no time limit, and so counts in the lock order.
    pub(super) would_wait: bool,
    /// What to call a synchronizer that does not say what it is.
    pub(super) type_name: Option<fn() -> &'static str>,
}

impl Origin {
    #[inline(always)]
    #[track_caller]
    pub(crate) const fn here() -> Self {
        Self { site: Location::caller(), waker: None, would_wait: false, type_name: None }
    }

    #[inline(always)]
    pub(crate) const fn waiting(self, would_wait: bool) -> Self {
        Self { would_wait, ..self }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub(crate) origin: Origin,
    /// The hold that it asks for, if it says so.
    pub(super) wants: Option<Hold>,
    /// What the queue's mode cannot tell.
    mode: Option<Mode>,
}

impl Call {
    /// The caller's call on a synchronizer, or with a hook, of type `S`.
    #[inline(always)]
    #[track_caller]
    pub(crate) const fn on<S: ?Sized>() -> Self {
        let origin = Origin { type_name: Some(type_name::<S>), ..Origin::here().waiting(true) };
        Self { origin, wants: None, mode: None }
    }

    /// The same call, at the caller's line.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn made_here(self) -> Self {
        Self { origin: Origin { site: Location::caller(), ..self.origin }, ..self }
    }

    /// The same call, if it never waits.
    #[inline(always)]
    pub(crate) fn trying(self) -> Self {
        Self { origin: self.origin.waiting(false), ..self }
    }

    #[inline(always)]
    pub(crate) fn within(self, wait: &Wait) -> Self {
        if wait.is_timed() { self.trying() } else { self }
    }

    #[inline(always)]
    pub(crate) fn polled_with(self, waker: &Waker) -> Self {
        Self { origin: Origin { waker: Some(WakerId::of(waker)), ..self.origin }, ..self }
    }

    #[inline(always)]
    pub(crate) fn wanting(self, hold: impl FnOnce() -> Option<Hold>) -> Self {
        Self { wants: hold(), ..self }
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

    pub(super) fn mode(&self, in_queue: QueueMode) -> Mode {
        self.mode.unwrap_or(match (in_queue, self.wants.map(|hold| hold.access)) {
            (QueueMode::Upgrade, None | Some(Access::Exclusive | Access::Custom { .. })) => {
                Mode::Upgrade
            }
            (_, Some(access)) => Mode::of(access),
            (QueueMode::Exclusive, None) => Mode::Exclusive,
            (QueueMode::Shared, None) => Mode::Shared,
        })
    }
}
