//! How a call's source line reaches its hook.

use crate::attempt::Attempt;
use crate::diagnostics::Call;
use crate::hook::Hook;
use crate::need::Need;

/// A hook whose attempts know which call they belong to.
pub(crate) struct Traced<H> {
    hook: H,
    pub(crate) call: Call,
}

impl Call {
    #[inline(always)]
    pub(crate) fn with<H>(self, hook: H) -> Traced<H> {
        Traced { hook, call: self }
    }
}

impl<H: Hook> Hook for Traced<H> {
    type Output = H::Output;

    #[inline(always)]
    fn attempt(&mut self, mut attempt: Attempt<'_>) -> Option<H::Output> {
        attempt.origin = self.call.origin;
        self.hook.attempt(attempt)
    }

    #[inline(always)]
    fn need(&self) -> Need {
        self.hook.need()
    }

    #[inline(always)]
    fn wakes_next(&self) -> bool {
        self.hook.wakes_next()
    }

    #[inline(always)]
    fn give_up(&mut self, mut attempt: Attempt<'_>) -> Option<H::Output> {
        attempt.origin = self.call.origin;
        self.hook.give_up(attempt)
    }
}
