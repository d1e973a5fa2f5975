//! The hooks that the builders of a request put around its hook.

use crate::attempt::Attempt;
use crate::hook::Hook;
use crate::need::Need;

/// One of two hooks with the same output. [`Request::left`](crate::Request::left) and
/// [`right`](crate::Request::right) make it. For a third arm, use them twice.
///
/// ```
/// use aqs_core::{Aqs, Hook, Need, Request};
///
/// fn changed(version: &Aqs, seen: Option<u64>) -> Request<'_, impl Hook<Output = u64>> {
///     match seen {
///         None => version.request(|_| Some(version.state())).left(),
///         Some(seen) => {
///             let look = move || Some(version.state()).filter(|&now| now != seen);
///             version.request(move |_| look()).needing(Need::other_than(seen).passable()).right()
///         }
///     }
/// }
///
/// let version = Aqs::new(3);
/// assert_eq!(changed(&version, None).try_now(), Some(3));
/// assert_eq!(changed(&version, Some(3)).try_now(), None);
/// ```
#[derive(Clone, Copy, Debug)]
pub enum Either<L, R> {
    /// The first of the two.
    Left(L),
    /// The second of the two.
    Right(R),
}

impl<L: Hook, R: Hook<Output = L::Output>> Hook for Either<L, R> {
    type Output = L::Output;

    #[inline]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<L::Output> {
        match self {
            Self::Left(hook) => hook.attempt(attempt),
            Self::Right(hook) => hook.attempt(attempt),
        }
    }

    fn need(&self) -> Need {
        match self {
            Self::Left(hook) => hook.need(),
            Self::Right(hook) => hook.need(),
        }
    }

    #[inline]
    fn wakes_next(&self) -> bool {
        match self {
            Self::Left(hook) => hook.wakes_next(),
            Self::Right(hook) => hook.wakes_next(),
        }
    }

    #[inline]
    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<L::Output> {
        match self {
            Self::Left(hook) => hook.give_up(attempt),
            Self::Right(hook) => hook.give_up(attempt),
        }
    }
}

/// What a builder changes about the hook `H`. The defaults change nothing.
pub trait Adapter<H: Hook> {
    type Output;

    /// Called at most once, when the hook has ended the call.
    fn output(&mut self, hook: &H, output: H::Output) -> Self::Output;

    fn need(&self, hook: &H) -> Need {
        hook.need()
    }

    const WAKES_NOBODY: bool = false;
}

/// A hook with an [`Adapter`] around it.
#[derive(Debug)]
pub struct Adapted<H, A>(pub(super) H, pub(super) A);

impl<H: Hook, A: Adapter<H>> Hook for Adapted<H, A> {
    type Output = A::Output;

    #[inline(always)]
    fn attempt(&mut self, attempt: Attempt<'_>) -> Option<A::Output> {
        self.0.attempt(attempt).map(|output| self.1.output(&self.0, output))
    }

    fn need(&self) -> Need {
        self.1.need(&self.0)
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        !A::WAKES_NOBODY && self.0.wakes_next()
    }

    #[inline(always)]
    fn give_up(&mut self, attempt: Attempt<'_>) -> Option<A::Output> {
        self.0.give_up(attempt).map(|output| self.1.output(&self.0, output))
    }
}

/// Applies a function to the output.
pub(super) struct Map<F>(pub(super) Option<F>);

impl<H: Hook, T, F: FnOnce(H::Output) -> T> Adapter<H> for Map<F> {
    type Output = T;

    #[inline(always)]
    fn output(&mut self, _: &H, output: H::Output) -> T {
        self.0.take().expect("a call ends once")(output)
    }
}

/// Replaces the need.
impl<H: Hook> Adapter<H> for Need {
    type Output = H::Output;

    #[inline(always)]
    fn output(&mut self, _: &H, output: H::Output) -> H::Output {
        output
    }

    fn need(&self, _: &H) -> Need {
        *self
    }
}

/// Keeps a grant from counting as a release.
pub(super) struct WakeNobody;

impl<H: Hook> Adapter<H> for WakeNobody {
    type Output = H::Output;
    const WAKES_NOBODY: bool = true;

    #[inline(always)]
    fn output(&mut self, _: &H, output: H::Output) -> H::Output {
        output
    }
}
