//! Makes a [`Hook`] of a strategy, an argument and a mode.

use std::marker::PhantomData;

use super::{Exclusive, QueuedSynchronizer, Shared};
use crate::attempt::{Attempt, Grant};
use crate::blocking;
use crate::diagnostics::{Call, Hold};
use crate::hook::Hook;
use crate::need::Need;
use crate::queue::{Mode, Queue};
use crate::request::Request;

/// Which of the two traits of `S` an acquire calls.
pub trait TraitMode<S: QueuedSynchronizer + ?Sized> {
    const IS_SHARED: bool;

    fn try_acquire(synchronizer: &S, arg: S::Arg, attempt: Attempt<'_>) -> Grant;
    fn need(synchronizer: &S, arg: S::Arg) -> Need;
    fn hold(synchronizer: &S, arg: S::Arg) -> Option<Hold>;
}

#[derive(Debug)]
pub enum ExclusiveMode {}

impl<S: Exclusive + ?Sized> TraitMode<S> for ExclusiveMode {
    const IS_SHARED: bool = false;

    #[inline(always)]
    fn try_acquire(synchronizer: &S, arg: S::Arg, attempt: Attempt<'_>) -> Grant {
        // Asked first, so that a panic in it leaves nothing acquired.
        let granted = if synchronizer.excludes_everyone() { Grant::Last } else { Grant::More };
        if synchronizer.try_acquire(arg, attempt) { granted } else { Grant::Denied }
    }

    fn need(synchronizer: &S, arg: S::Arg) -> Need {
        synchronizer.exclusive_need(arg)
    }

    #[inline(always)]
    fn hold(synchronizer: &S, arg: S::Arg) -> Option<Hold> {
        synchronizer.exclusive_hold(arg)
    }
}

#[derive(Debug)]
pub enum SharedMode {}

impl<S: Shared + ?Sized> TraitMode<S> for SharedMode {
    const IS_SHARED: bool = true;

    #[inline(always)]
    fn try_acquire(synchronizer: &S, arg: S::Arg, attempt: Attempt<'_>) -> Grant {
        synchronizer.try_acquire_shared(arg, attempt)
    }

    fn need(synchronizer: &S, arg: S::Arg) -> Need {
        synchronizer.shared_need(arg)
    }

    #[inline(always)]
    fn hold(synchronizer: &S, arg: S::Arg) -> Option<Hold> {
        synchronizer.shared_hold(arg)
    }
}

pub type Exclusively<'a, S> = Acquiring<'a, S, ExclusiveMode>;
pub type Sharing<'a, S> = Acquiring<'a, S, SharedMode>;

/// One acquire of `S` in the mode `M`.
#[expect(missing_debug_implementations, reason = "a user meets it only inside a `Request`")]
pub struct Acquiring<'a, S: QueuedSynchronizer + ?Sized, M> {
    pub(crate) synchronizer: &'a S,
    pub(crate) arg: S::Arg,
    /// The answer to the latest attempt.
    grant: Grant,
    mode: PhantomData<M>,
}

impl<'a, S: QueuedSynchronizer + ?Sized, M: TraitMode<S>> Acquiring<'a, S, M> {
    const MODE: Mode = if M::IS_SHARED { Mode::Shared } else { Mode::Exclusive };

    #[inline(always)]
    pub(crate) fn new(synchronizer: &'a S, arg: S::Arg) -> Self {
        Self { synchronizer, arg, grant: Grant::Denied, mode: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn request(synchronizer: &'a S, arg: S::Arg) -> Request<'a, Self> {
        let (hook, call) = (Self::new(synchronizer, arg), Self::call(synchronizer, arg));
        Request::of_trait(synchronizer.aqs(), Self::MODE, hook, call)
    }

    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn call(synchronizer: &S, arg: S::Arg) -> Call {
        Call::on::<S>().wanting(|| M::hold(synchronizer, arg))
    }

    /// Does what `Request::wait` does, but the arguments of its slow path fit in registers.
    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn acquire(synchronizer: &'a S, arg: S::Arg) {
        let mut hook = Self::call(synchronizer, arg).with(Self::new(synchronizer, arg));
        if blocking::try_alone(&synchronizer.aqs().queue, &mut hook).is_none() {
            Self::acquire_contended(synchronizer, arg);
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    fn acquire_contended(synchronizer: &'a S, arg: S::Arg) {
        let hook = Self::call(synchronizer, arg).with(Self::new(synchronizer, arg));
        blocking::acquire(&synchronizer.aqs().queue, Self::MODE, hook);
    }
}

impl<S: QueuedSynchronizer + ?Sized, M: TraitMode<S>> Hook for Acquiring<'_, S, M> {
    type Output = ();

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<()> {
        self.grant = M::try_acquire(self.synchronizer, self.arg, attempt);
        self.grant.is_granted().then_some(())
    }

    fn need(&self) -> Need {
        M::need(self.synchronizer, self.arg)
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        self.grant == Grant::More
    }
}

/// Runs a release hook, and wakes the queue if it returns true.
#[inline(always)]
pub(crate) fn release(queue: &Queue, hook: impl FnOnce() -> bool) -> bool {
    /// Also runs if the hook panics, since it may have changed the state first.
    struct Wake<'a>(&'a Queue);

    impl Drop for Wake<'_> {
        #[inline(always)]
        fn drop(&mut self) {
            self.0.wake();
        }
    }

    let wake = Wake(queue);
    let released = hook();
    if !released {
        std::mem::forget(wake);
    }
    released
}
