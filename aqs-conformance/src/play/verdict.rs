//! Whether things are at rest, and if they never come to be, what to tell the user.

use std::time::Duration;

use crate::call::Reply;
use crate::failure::FailureKind::{
    self, CancelLeftTrace, LostWakeUp, NeedlessWait, OutOfOrder, Panicked, Stuck, WrongResult,
    WrongState,
};
use crate::failure::Finding;
use crate::model::Model;
use crate::oracle::{Interrupt, Oracle, Overdue, Waived, World};
use crate::script::Line;

/// What can be seen from outside at one time.
pub(super) struct Observation {
    pub(super) queue_length: usize,
    pub(super) woken: Vec<bool>,
    pub(super) interrupted: Vec<bool>,
}

impl Observation {
    pub(super) fn at_rest(threads: usize) -> Self {
        Self { queue_length: 0, woken: vec![false; threads], interrupted: vec![false; threads] }
    }
}

/// Why things are not at rest. That is normal for a while, and a failure if it lasts.
pub(super) enum Discrepancy<'a, M: Model> {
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
    pub(super) seen: &'a Observation,
    /// The oracle as it was when the round began.
    pub(super) before: &'a Oracle<'a, M>,
    pub(super) line: &'a Line,
}

/// Returns `None` if what was `seen` fits a world of the oracle that is at rest.
pub(super) fn discrepancy<'a, M: Model>(
    oracle: &'a Oracle<'_, M>,
    subject: &M::Subject,
    seen: &Observation,
) -> Option<Discrepancy<'a, M>> {
    let (callers, calls) = (oracle.callers(), oracle.calls());
    if seen.queue_length < calls || callers.iter().any(|caller| caller.is_in_task_step()) {
        return Some(Discrepancy::Running { calls });
    }
    if seen.queue_length > calls {
        return Some(Discrepancy::QueueTooLong { calls });
    }
    let wrong_flag = callers.iter().zip(&seen.interrupted).position(|(caller, &is_set)| {
        caller.form.is_none() && is_set == (caller.interrupt == Interrupt::Clear)
    });
    let mut discrepancy = Discrepancy::ShouldNotWait;
    for world in oracle.all_waiting() {
        match (world.overdue(callers, &seen.woken), &discrepancy) {
            (None, _) if world.model.matches(subject) => {
                return wrong_flag.map(Discrepancy::InterruptFlag);
            }
            (None, _) => discrepancy = Discrepancy::Mismatch(world),
            (Some(_), Discrepancy::Mismatch(_)) => {}
            (Some((thread, what)), _) => discrepancy = Discrepancy::Overdue(world, thread, what),
        }
    }
    Some(discrepancy)
}

impl<M: Model> Evidence<'_, M> {
    pub(super) fn explain(&self, discrepancy: Discrepancy<'_, M>) -> Finding {
        if let Some(finding) = out_of_order(self.before, self.line, |lax| {
            self::discrepancy(lax, self.subject, self.seen).is_none()
        }) {
            return finding;
        }
        let (subject, length) = (self.subject, self.seen.queue_length);
        match discrepancy {
            Discrepancy::Running { calls } => finding(
                Stuck,
                format!("a call neither returns nor queues: {calls} in progress, {length} queued"),
                "a hook blocks or loops, `Model::queue_length` leaves some waiters out, or one \
                 that it no longer counts was not woken",
            ),
            Discrepancy::QueueTooLong { calls } => {
                self.wrong_state(format!("the queue's length is {length}, with {calls} waiting"))
            }
            Discrepancy::Mismatch(World { model, .. }) => {
                self.wrong_state(format!("{subject:?} does not match the model, {model:?}"))
            }
            Discrepancy::InterruptFlag(thread) => finding(
                WrongState,
                format!("the interrupt flag of t{thread} is {}", self.seen.interrupted[thread]),
                "a call clears an interrupt without reporting it, or reports one and leaves it set",
            ),
            Discrepancy::Overdue(_, thread, Overdue::GiveUp) => finding(
                Stuck,
                format!("t{thread} still waits after its timeout or interrupt"),
                "the call does not pass its `Wait` on, or is listed with a form that it lacks",
            ),
            Discrepancy::Overdue(World { model, .. }, thread, Overdue::GoOnFromBehind) => finding(
                LostWakeUp,
                format!("t{thread} could go on in {model:?}, but is left behind another waiter"),
                "only the first waiter tries, unless the waiters say what they wait for: give \
                 each a `Need` that is met whenever its hook would grant, and make it `passable` \
                 or `ranked` if a later waiter can be ready before an earlier one; `bits` and \
                 `units` set their share aside for a woken waiter, so to only test a field, use \
                 `equal_to(0).in_field(mask)`; if the state does not fit a `Need`, use an `Arbiter`, \
                 whose `gave_up` and `take_back` must answer whoever can then go on",
            ),
            Discrepancy::Overdue(World { model, .. }, thread, _) if !self.only_called(thread) => {
                finding(
                    LostWakeUp,
                    format!("t{thread} is next and could go on in {model:?}, but was not woken"),
                    self.why_not_woken(thread),
                )
            }
            Discrepancy::Overdue(..) | Discrepancy::ShouldNotWait => finding(
                NeedlessWait,
                format!("a call waits on {subject:?}, though the model has it return"),
                "the hook refuses what the model allows, such as a holder's re-entry past the \
                 queue, or an earlier call left the state wrong",
            ),
        }
    }

    fn wrong_state(&self, seen: String) -> Finding {
        if self.had(Reply::Refused) || self.had(Reply::INTERRUPTED) {
            let cause = "a call changes the state before it succeeds, and does not undo that when \
                         it is refused, times out, is interrupted or is dropped";
            return finding(CancelLeftTrace, seen, cause);
        }
        finding(WrongState, seen, "a hook updates the state wrongly, or not in one atomic step")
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

/// Explains an outcome that fits no world. The `expected` replies would have fitted.
pub(super) fn wrong_outcome<M: Model>(
    before: &Oracle<'_, M>,
    line: &Line,
    thread: usize,
    reply: Option<Reply>,
    expected: &[Reply],
) -> Finding {
    if let Some(finding) = out_of_order(before, line, |lax| !lax.worlds().is_empty()) {
        return finding;
    }
    let Some(reply) = reply else {
        let seen = format!("the future of t{thread} is pending, though the model has it ready");
        return finding(NeedlessWait, seen, "the hook refuses what the model allows");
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
    finding(WrongResult, format!("t{thread} returned {reply:?}, but the model {allowed}"), cause)
}

pub(super) fn early(thread: usize, after: Duration, timeout: Duration) -> Finding {
    let seen = format!("t{thread} timed out after {after:?} of {timeout:?}");
    finding(WrongResult, seen, "the call does not pass its `Wait` on")
}

pub(super) fn panicked(who: &str, message: &str) -> Finding {
    let cause = "a bug at the place of the panic, or a call that should be `Effect::Forbidden`";
    finding(Panicked, format!("{who} panicked: {message}"), cause)
}

pub(super) fn hung(what: &str) -> Finding {
    finding(Stuck, format!("{what} does not return"), "it waits for the synchronizer, or loops")
}

/// The finding, if what was seen `fits` an oracle that overlooks one claim about order.
fn out_of_order<M: Model>(
    before: &Oracle<'_, M>,
    line: &Line,
    fits: impl Fn(&Oracle<'_, M>) -> bool,
) -> Option<Finding> {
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
        fits(&lax).then(|| finding(OutOfOrder, seen.to_owned(), cause))
    })
}

fn finding(kind: FailureKind, seen: String, likely_cause: &'static str) -> Finding {
    Finding { kind, seen, likely_cause }
}
