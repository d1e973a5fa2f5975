//! What the wait path calls without the feature, and under the model checkers: types of no size,
//! that do nothing. `on` explains each.

use std::fmt;
use std::pin::Pin;

use super::Hold;
use crate::queue::{Mode, Queue};
use crate::thread::parker::Parker;
use crate::wait::Wait;

#[derive(Clone, Copy)]
pub(crate) struct Origin;

impl Origin {
    #[inline(always)]
    pub(crate) const fn here() -> Self {
        Self
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub(super) origin: Origin,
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
    pub(crate) fn by_task(self) -> Self {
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

    pub(super) const fn set_type(&mut self, _: &'static str) {}

    #[inline(always)]
    pub(super) fn set_name(&self, _: &str) {}

    #[inline(always)]
    pub(super) fn acquired(&self, _: Hold, _: Origin) {}

    #[inline(always)]
    pub(super) fn releasing(&self, _: Hold) {}

    #[inline(always)]
    pub(super) fn converted(&self, _: Hold, _: Hold) {}

    pub(super) fn describe(&self, _: &mut fmt::DebugStruct<'_, '_>) {}
}

pub(crate) struct Watch;

#[derive(Clone, Copy)]
pub(crate) struct Watching<'a>(std::marker::PhantomData<&'a ()>);

impl Watch {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) fn thread<'a>(self: Pin<&'a mut Self>, _: &Queue, _: Mode, _: Call) -> Watching<'a> {
        Watching(std::marker::PhantomData)
    }

    #[inline(always)]
    pub(crate) fn task(self: Pin<&mut Self>, _: &Queue, _: Mode, _: Call) {}

    #[inline(always)]
    pub(crate) fn end(&mut self) {}
}

impl Watching<'_> {
    #[inline(always)]
    pub(crate) fn contended(self, _: Wait) -> Self {
        self
    }

    #[inline(always)]
    pub(crate) fn park(self, wait: Wait, parker: &Parker) {
        wait.park(parker);
    }
}
