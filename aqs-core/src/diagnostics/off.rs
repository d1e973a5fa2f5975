//! What the core calls without the feature, and under the model checkers: types of no size, that
//! do nothing. `on` explains each.

use std::fmt;
use std::marker::PhantomData;
use std::task::Waker;

use super::hold::Hold;
use super::place::{Place, QueueMode};
use crate::thread::parker::Parker;
use crate::wait::Wait;

/// Names one hold that [`Aqs::note_held`](crate::Aqs::note_held) has noted. The default names none.
/// Without the feature it has no size.
#[derive(Debug, Default)]
#[must_use = "the hold stays noted until this is given to `note_ended`"]
pub struct Receipt(());

#[derive(Clone, Copy)]
pub(crate) struct Origin;

impl Origin {
    #[inline(always)]
    pub(crate) const fn here() -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) const fn waiting(self, _: bool) -> Self {
        self
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub(crate) origin: Origin,
}

impl Call {
    #[inline(always)]
    #[expect(clippy::extra_unused_type_parameters, reason = "it stands in for one that uses it")]
    pub(crate) const fn on<S: ?Sized>() -> Self {
        Self { origin: Origin }
    }

    #[inline(always)]
    pub(crate) fn made_here(self) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn trying(self) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn within(self, _: &Wait) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn polled_with(self, _: &Waker) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn wanting(self, _: impl FnOnce() -> Option<Hold>) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn for_upgradable(self) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn for_signal(self) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn for_return(self) -> Self {
        self
    }
}

pub(crate) struct Tag;

impl Tag {
    pub(crate) const fn new() -> Self {
        Self
    }

    pub(crate) const fn set_type(&mut self, _: &'static str) {}

    #[inline(always)]
    pub(crate) fn set_name(&self, _: &str) {}

    #[inline(always)]
    pub(crate) fn acquired(&self, _: Hold, _: Origin) {}

    #[inline(always)]
    pub(crate) fn releasing(&self, _: Hold) {}

    #[inline(always)]
    pub(crate) fn converted(&self, _: Hold, _: Hold) -> Receipt {
        Receipt(())
    }

    #[inline(always)]
    pub(crate) fn held(&self, _: Hold, _: Origin) -> Receipt {
        Receipt(())
    }

    #[inline(always)]
    pub(crate) fn ended(&self, _: Receipt) -> bool {
        true
    }

    #[inline(always)]
    pub(crate) fn changed(&self, _: &mut Receipt, _: Hold) {}

    #[inline(always)]
    pub(crate) fn split(&self, _: &Receipt, _: Hold) -> Receipt {
        Receipt(())
    }

    #[inline(always)]
    pub(crate) fn set_free_permits(&self, _: impl Fn() -> i64) {}

    pub(crate) fn describe(&self, _: &mut fmt::DebugStruct<'_, '_>) {}
}

pub(crate) struct Probe;

impl Probe {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) fn placed(&self, _: impl FnOnce() -> Place) {}

    #[inline(always)]
    pub(crate) fn woken(&self) {}
}

pub(crate) struct ThreadWatch<'a>(PhantomData<&'a Tag>);

impl<'a> ThreadWatch<'a> {
    #[inline(always)]
    pub(crate) fn new(_: &'a Tag, _: QueueMode, _: Call) -> Self {
        Self(PhantomData)
    }

    #[inline(always)]
    pub(crate) fn contended(&mut self, _: Wait) {}

    #[inline(always)]
    pub(crate) fn sleeps(&mut self, _: Wait, _: &Probe, _: &Parker) {}
}

pub(crate) struct TaskWatch;

impl TaskWatch {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) fn polled(&mut self) {}

    #[inline(always)]
    pub(crate) fn pending(&mut self, _: &Tag, _: QueueMode, _: Call, _: &Probe, _: &Parker) {}

    #[inline(always)]
    pub(crate) fn end(&mut self) {}
}
