//! Whether things are at rest, and if they never come to be, what to tell the user.

use std::time::Duration;

use super::crew::Sight;
use crate::call::Reply;
use crate::failure::FailureKind::{
    self, CancelLeftTrace, LostWakeUp, NeedlessWait, OutOfOrder, Panicked, Stuck, WrongResult,
    WrongState,
};
use crate::failure::Fault;
use crate::model::Model;
use crate::oracle::{Interrupt, Oracle, Overdue, Waived, World};
use crate::script::Line;

/// Why things are not at rest. That is normal for a while, and a fault if it lasts.
pub(super) enum Unrest<'a, M: Model> {
    Running {
        calls: usize,
    },
    QueueTooLong {
        calls: usize,
    },
    /// The model has no way for all of the calls that have not returned to be waiting.
    ShouldNotWait,
    Overdue(&'a World<M>, usize, Overdue),
    Mismatch(&'a World<M>),
    InterruptFlag(usize),
}

/// What is known about the present round.
pub(super) struct Evidence<'a, M: Model> {
    pub(super) subject: &'a M::Subject,
    pub(super) sight: &'a Sight,
    /// The oracle as it was when the round began.
    pub(super) before: &'a Oracle<'a, M>,
    pub(super) line: &'a Line,
}

impl<M: Model> Evidence<'_, M> {
    pub(super) fn unrest<'a>(&self, oracle: &'a Oracle<'_, M>) -> Option<Unrest<'a, M>> {
        let (callers, calls, sight) = (oracle.callers(), oracle.calls(), self.sight);
        if sight.queue_length < calls || callers.iter().any(|caller| caller.is_in_task_step()) {
            return Some(Unrest::Running { calls });
        }
        if sight.queue_length > calls {
            return Some(Unrest::QueueTooLong { calls });
        }
        let wrong_flag = callers.iter().zip(&sight.interrupted).position(|(caller, &is_set)| {
            caller.form.is_none() && is_set == (caller.interrupt == Interrupt::Clear)
        });
        let mut unrest = Unrest::ShouldNotWait;
        for world in oracle.all_waiting() {
            match (world.overdue(callers, &sight.woken), &unrest) {
                (None, _) if world.model.matches(self.subject) => {
                    return wrong_flag.map(Unrest::InterruptFlag);
                }
                (None, _) => unrest = Unrest::Mismatch(world),
                (Some(_), Unrest::Mismatch(_)) => {}
                (Some((thread, what)), _) => unrest = Unrest::Overdue(world, thread, what),
            }
        }
        Some(unrest)
    }

    pub(super) fn explain(&self, unrest: Unrest<'_, M>) -> Fault {
        if let Some(fault) = out_of_order(self.before, self.line, |lax| self.unrest(lax).is_none())
        {
            return fault;
        }
        let (subject, length) = (self.subject, self.sight.queue_length);
        match unrest {
            Unrest::Running { calls } => fault(
                Stuck,
                format!("a call neither returns nor queues: {calls} in progress, {length} queued"),
                "a hook blocks or loops, `Model::queue_length` leaves some waiters out, or one \
                 that it no longer counts was not woken",
            ),
            Unrest::QueueTooLong { calls } => {
                self.wrong_state(format!("the queue's length is {length}, with {calls} waiting"))
            }
            Unrest::Mismatch(World { model, .. }) => {
                self.wrong_state(format!("{subject:?} does not match the model, {model:?}"))
            }
            Unrest::InterruptFlag(thread) => fault(
                WrongState,
                format!("the interrupt flag of t{thread} is {}", self.sight.interrupted[thread]),
                "a call clears an interrupt without reporting it, or reports one and leaves it set",
            ),
            Unrest::Overdue(_, thread, Overdue::GiveUp) => fault(
                Stuck,
                format!("t{thread} still waits after its timeout or interrupt"),
                "the call does not pass its `Wait` on, or is listed with a form that it lacks",
            ),
            Unrest::Overdue(World { model, .. }, thread, Overdue::GoOnFromBehind) => fault(
                LostWakeUp,
                format!("t{thread} could go on in {model:?}, but is left behind another waiter"),
                "only the first waiter tries, unless the waiters say what they wait for: give \
                 each a `Need` that is met whenever its hook would grant, and make it `passable` \
                 or `ranked` if a later waiter can be ready before an earlier one; `bits` and \
                 `units` set their share aside for a woken waiter, so to only test a field, use \
                 `equal_to(0).in_field(mask)`",
            ),
            Unrest::Overdue(World { model, .. }, thread, _) if !self.only_called(thread) => fault(
                LostWakeUp,
                format!("t{thread} is next and could go on in {model:?}, but was not woken"),
                self.why_not_woken(thread),
            ),
            Unrest::Overdue(..) | Unrest::ShouldNotWait => fault(
                NeedlessWait,
                format!("a call waits on {subject:?}, though the model has it return"),
                "the hook refuses what the model allows, such as a holder's re-entry past the \
                 queue, or an earlier call left the state wrong",
            ),
        }
    }

    fn wrong_state(&self, seen: String) -> Fault {
        if self.had(Reply::Refused) || self.had(Reply::INTERRUPTED) {
            let cause = "a call changes the state before it succeeds, and does not undo that when \
                         it is refused, times out, is interrupted or is dropped";
            return fault(CancelLeftTrace, seen, cause);
        }
        fault(WrongState, seen, "a hook updates the state wrongly, or not in one atomic step")
    }

    fn why_not_woken(&self, sleeper: usize) -> &'static str {
        let callers = self.before.callers();
        match self.line.outcomes.iter().find(|&&(thread, _)| callers[thread].form.is_some()) {
            // Shrinking would have removed a change of waker that did not matter.
            _ if callers[sleeper].has_changed_waker => {
                "the future does not keep the waker of its latest poll"
            }
            Some((_, Some(Reply::Done | Reply::Value(_)))) => {
                "the waiter ahead got `Grant::Last` where `Grant::More` is due, or \
                 `excludes_everyone` is true of a mode that lets others in"
            }
            Some((_, Some(_))) => "the waiter that gave up changed the state without `Aqs::wake`",
            Some((_, None)) => "the hook refuses what the model allows",
            None => {
                "the hook or its `Need` refuses what the model allows, the state changes outside \
                 a release without `Aqs::wake`, a release hook returns false though a waiter can \
                 go on, or it is called in place of `release` or `release_shared`"
            }
        }
    }

    fn had(&self, reply: Reply) -> bool {
        self.line.outcomes.iter().any(|outcome| outcome.1 == Some(reply))
    }

    /// Whether this thread's call was all that happened, so that no wake-up was due.
    fn only_called(&self, thread: usize) -> bool {
        matches!(self.line.round[..], [step] if step.thread == thread)
            && self.before.callers()[thread].form.is_none()
    }
}

/// For an outcome that fits no world. `expected` are the replies that would have.
pub(super) fn wrong_outcome<M: Model>(
    before: &Oracle<'_, M>,
    line: &Line,
    thread: usize,
    reply: Option<Reply>,
    expected: &[Reply],
) -> Fault {
    if let Some(fault) = out_of_order(before, line, |lax| !lax.worlds().is_empty()) {
        return fault;
    }
    let Some(reply) = reply else {
        let seen = format!("the future of t{thread} is pending, though the model has it ready");
        return fault(NeedlessWait, seen, "the hook refuses what the model allows");
    };
    let allowed = match expected {
        [] => "has it wait".to_owned(),
        _ => format!("allows only {expected:?}"),
    };
    let cause = match reply {
        _ if expected == [Reply::INTERRUPTED] => "the call does not check for an interrupt first",
        _ if line.round.len() > 1 => {
            "a hook reads and writes the state in two steps, or gives up when it loses a race: \
             use `update_state`"
        }
        Reply::Refused => "the hook refuses what the model allows, or the state was left wrong",
        _ if before.callers()[thread].form.is_some() && before.calls() > 1 => {
            "the hook allows what the model does not, an earlier call left the state wrong, or \
             waiters are meant to pass each other, which `Model::turn` or `Model::rank` has to say"
        }
        _ => "the hook allows what the model does not, or an earlier call left the state wrong",
    };
    fault(WrongResult, format!("t{thread} returned {reply:?}, but the model {allowed}"), cause)
}

pub(super) fn early(thread: usize, after: Duration, timeout: Duration) -> Fault {
    let seen = format!("t{thread} timed out after {after:?} of {timeout:?}");
    fault(WrongResult, seen, "the call does not pass its `Wait` on")
}

pub(super) fn panicked(who: &str, message: &str) -> Fault {
    let cause = "a bug at the place of the panic, or a call that should be `Effect::Forbidden`";
    fault(Panicked, format!("{who} panicked: {message}"), cause)
}

pub(super) fn hung(what: &str) -> Fault {
    fault(Stuck, format!("{what} does not return"), "it waits for the synchronizer, or loops")
}

/// The fault, if what was seen `fits` an oracle that overlooks one claim about order.
fn out_of_order<M: Model>(
    before: &Oracle<'_, M>,
    line: &Line,
    fits: impl Fn(&Oracle<'_, M>) -> bool,
) -> Option<Fault> {
    let claims = [
        (
            Waived::Fifo,
            "a call passed the queue, though its order is `Fifo`",
            "the hook does not refuse when `attempt.has_queued_predecessors()`",
        ),
        (
            Waived::Turns,
            "a waiter went on at the cost of one whose turn comes first",
            "a `Need` lacks the model's rank, is `passable` where the turn is not, or does not \
             name the `units` or `bits` that its hook takes",
        ),
    ];
    claims.into_iter().find_map(|(waived, seen, cause)| {
        let mut lax = before.after(&line.round, waived)?;
        line.outcomes.iter().for_each(|&(thread, reply)| lax.record(thread, reply));
        fits(&lax).then(|| fault(OutOfOrder, seen.to_owned(), cause))
    })
}

fn fault(kind: FailureKind, seen: String, likely_cause: &'static str) -> Fault {
    Fault { kind, seen, likely_cause }
}
