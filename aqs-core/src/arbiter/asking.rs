//! One call to an arbiter, as a hook.

use std::ops::Deref;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fmt, mem};

use super::Arbiter;
use super::lock::resume_in_drop;
use super::policy::Policy;
use super::waiters::{Progress, Ticket};
use crate::{Attempt, Hook, Need};

/// The hook of [`Arbiter::ask`]. `A` points to the arbiter, and `F` takes an unanswered ask.
///
/// Make one yourself to put it inside a hook of your own, which then has to pass on every method of
/// [`Hook`], and to wait in the arbiter's [`aqs`](Arbiter::aqs).
pub struct Asking<
    P: Policy,
    A: Deref<Target = Arbiter<P>>,
    F: FnOnce(P::Ask) = fn(<P as Policy>::Ask),
> {
    arbiter: A,
    stage: Stage<P::Ask>,
    give_back: Option<F>,
}

enum Stage<Ask> {
    /// The call has not yet arrived, or has given up, and so has its ask.
    Outside(Ask),
    /// The call is in the arbiter's table, answered or not.
    Inside(Ticket),
    Finished,
}

impl<P: Policy, A: Deref<Target = Arbiter<P>>> Asking<P, A> {
    /// The hook that asks `arbiter` for `ask` on its first attempt.
    #[inline]
    pub fn new(arbiter: A, ask: P::Ask) -> Self {
        Self { arbiter, stage: Stage::Outside(ask), give_back: None }
    }
}

impl<P: Policy, A: Deref<Target = Arbiter<P>>, F: FnOnce(P::Ask)> Asking<P, A, F> {
    #[inline]
    pub(super) fn or_else(arbiter: A, ask: P::Ask, give_back: F) -> Self {
        Self { arbiter, stage: Stage::Outside(ask), give_back: Some(give_back) }
    }

    /// Joins the waiters, and leaves again if the policy answers at once.
    #[inline]
    fn arrive(&mut self) -> Option<Progress<P>> {
        let mut guard = self.arbiter.policy.lock(&self.arbiter.aqs);
        let Stage::Outside(ask) = mem::replace(&mut self.stage, Stage::Finished) else {
            unreachable!("only a caller that is outside arrives")
        };
        let ticket = guard.waiters().add(ask);
        guard.waiters().arriving = ticket.number;
        // Set before the policy runs, so that `drop` finds the call after a panic.
        self.stage = Stage::Inside(ticket);
        guard.run(|policy, waiters| policy.arrived(ticket, waiters));
        guard.waiters().remove_if_answered(ticket)
    }

    #[inline]
    fn collect(&self, ticket: Ticket) -> Option<Progress<P>> {
        let Arbiter { aqs, policy } = &*self.arbiter;
        if !policy.may_have_answered(ticket) {
            return None;
        }
        policy.lock(aqs).waiters().remove_if_answered(ticket)
    }

    #[inline]
    fn finish(&mut self, progress: Progress<P>) -> P::Answer {
        self.stage = Stage::Finished;
        let Progress::Answered(answer) = progress else {
            panic!("the arbiter's policy panicked while it was making the answer to this call")
        };
        answer
    }

    /// Leaves the table. If the call has been answered, the answer goes to the policy's `take_back`
    /// if `takes_back` is set, and is returned if not.
    fn leave(&mut self, ticket: Ticket, takes_back: bool) -> Option<Progress<P>> {
        let mut guard = self.arbiter.policy.lock(&self.arbiter.aqs);
        self.stage = Stage::Finished;
        match guard.waiters().remove(ticket) {
            Progress::Unanswered(ask) => {
                // Kept in `self`, so that it is given back after a panic too, and outside the lock.
                self.stage = Stage::Outside(ask);
                if let Stage::Outside(ask) = &self.stage {
                    guard.run(|policy, waiters| policy.gave_up(ticket, ask, waiters));
                }
            }
            Progress::Answered(answer) if takes_back => {
                guard.run(|policy, waiters| policy.take_back(answer, waiters));
            }
            ended => return Some(ended),
        }
        None
    }

    #[cold]
    fn abandon(&mut self) {
        let mut left = Ok(());
        if let Stage::Inside(ticket) = self.stage {
            left = catch_unwind(AssertUnwindSafe(|| drop(self.leave(ticket, true))));
        }
        if let Stage::Outside(ask) = mem::replace(&mut self.stage, Stage::Finished)
            && let Some(give_back) = self.give_back.take()
        {
            give_back(ask);
        }
        resume_in_drop(left);
    }
}

impl<P: Policy, A: Deref<Target = Arbiter<P>>, F: FnOnce(P::Ask)> Hook for Asking<P, A, F> {
    type Output = P::Answer;

    #[inline]
    fn attempt(&mut self, _: Attempt<'_>) -> Option<P::Answer> {
        let progress = match self.stage {
            Stage::Outside(_) => self.arrive(),
            Stage::Inside(ticket) => self.collect(ticket),
            Stage::Finished => panic!("this call to an arbiter has ended: make a new one"),
        };
        Some(self.finish(progress?))
    }

    fn need(&self) -> Need {
        match self.stage {
            Stage::Inside(ticket) => Need::key(ticket.number),
            _ => panic!("a call to an arbiter has no need until an attempt has been refused"),
        }
    }

    /// An answer makes no room that the policy has not already given away.
    #[inline]
    fn wakes_next(&self) -> bool {
        false
    }

    fn give_up(&mut self, _: Attempt<'_>) -> Option<P::Answer> {
        let Stage::Inside(ticket) = self.stage else { return None };
        let progress = self.leave(ticket, false)?;
        Some(self.finish(progress))
    }
}

impl<P: Policy, A: Deref<Target = Arbiter<P>>, F: FnOnce(P::Ask)> Drop for Asking<P, A, F> {
    #[inline]
    fn drop(&mut self) {
        if !matches!(self.stage, Stage::Finished) {
            self.abandon();
        }
    }
}

impl<P: Policy, A: Deref<Target = Arbiter<P>>, F: FnOnce(P::Ask)> fmt::Debug for Asking<P, A, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ticket = if let Stage::Inside(ticket) = self.stage { Some(ticket) } else { None };
        f.debug_struct("Asking").field("ticket", &ticket).finish_non_exhaustive()
    }
}
