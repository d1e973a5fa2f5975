//! Scripts, and their text.

use std::fmt::Debug;

use crate::call::{Form, Reply};

/// Separates the steps of a race.
const TOGETHER: &str = " || ";
const COMMENT: &str = "//";

/// What a thread does in one step. Shrinking prefers the variants that are listed first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Action {
    /// Makes this call of the alphabet. For a future, that includes its first poll.
    Call(usize),
    Poll,
    PollWithNewWaker,
    DropFuture,
    Interrupt,
    /// Waits for the thread's timeout to pass.
    Expire,
}

impl Action {
    /// Each call has a waker of its own, so that a late wake-up for an earlier call hides nothing.
    pub(crate) fn needs_a_new_waker(self) -> bool {
        matches!(self, Self::Call(_) | Self::PollWithNewWaker)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Step {
    pub(crate) thread: usize,
    pub(crate) action: Action,
}

/// Steps that start together, after which everything comes to rest. Two or more are a race.
pub(crate) type Round = Vec<Step>;

/// Proposed steps. A run leaves out those that make no sense when their turn comes.
pub(crate) type Script = Vec<Round>;

pub(crate) fn has_race(script: &Script) -> bool {
    script.iter().any(|round| round.len() > 1)
}

/// A round as it was played.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) round: Round,
    /// What threads returned meanwhile, or `None` for a call that was left waiting.
    pub(crate) outcomes: Vec<(usize, Option<Reply>)>,
    /// How many calls were waiting at its end.
    pub(crate) waiters: usize,
}

impl Line {
    /// Notes that the calls which have no outcome are waiting.
    pub(crate) fn note_waiters(&mut self) {
        for &Step { thread, action } in &self.round {
            let has_outcome = self.outcomes.iter().any(|outcome| outcome.0 == thread);
            if matches!(action, Action::Call(_)) && !has_outcome {
                self.outcomes.push((thread, None));
            }
        }
    }

    /// How many calls from earlier rounds succeeded in this one.
    pub(crate) fn wake_ups(&self) -> usize {
        let calls_now = |thread| {
            self.round.iter().any(|it| it.thread == thread && matches!(it.action, Action::Call(_)))
        };
        let successes = self.outcomes.iter().filter(|(_, it)| it.is_some_and(Reply::is_success));
        successes.filter(|&&(thread, _)| !calls_now(thread)).count()
    }
}

/// The threads and calls that scripts are made of.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet<Op> {
    pub(crate) threads: usize,
    pub(crate) calls: Vec<(Op, Form)>,
}

impl<Op> Alphabet<Op> {
    pub(crate) fn forms(&self) -> Vec<Form> {
        self.calls.iter().map(|call| call.1).collect()
    }

    /// Whether `action` always returns at once, so that it needs no thread of its own.
    pub(crate) fn is_threadless(&self, action: Action) -> bool {
        match action {
            Action::Call(index) => !self.calls[index].1.blocks(),
            Action::Poll | Action::PollWithNewWaker | Action::DropFuture => true,
            Action::Interrupt | Action::Expire => false,
        }
    }

    pub(crate) fn threadless_actions(&self) -> impl Iterator<Item = Action> {
        self.actions().filter(|&action| self.is_threadless(action))
    }

    fn actions(&self) -> impl Iterator<Item = Action> {
        use Action::{Call, DropFuture, Expire, Interrupt, Poll, PollWithNewWaker};
        let others = [Poll, PollWithNewWaker, DropFuture, Interrupt, Expire];
        (0..self.calls.len()).map(Call).chain(others)
    }
}

impl<Op: Copy + Debug + Eq> Alphabet<Op> {
    /// Whether `op` has a form that waits, as acquires do and releases do not.
    pub(crate) fn can_wait(&self, op: Op) -> bool {
        self.calls.iter().any(|&(listed, form)| listed == op && form != Form::Now)
    }

    pub(crate) fn print(&self, lines: &[Line]) -> String {
        let steps = |line: &Line| {
            line.round.iter().map(|&step| self.name(step)).collect::<Vec<_>>().join(TOGETHER)
        };
        let width = lines.iter().map(|line| steps(line).chars().count()).max().unwrap_or(0);
        let print_line = |line: &Line| {
            let outcomes = line.outcomes.iter().map(|(thread, reply)| match reply {
                Some(reply) => format!("t{thread} {reply:?}"),
                None => format!("t{thread} waits"),
            });
            match outcomes.collect::<Vec<_>>().join(", ").as_str() {
                "" => format!("{}\n", steps(line)),
                outcomes => format!("{:width$}  {COMMENT} {outcomes}\n", steps(line)),
            }
        };
        lines.iter().map(print_line).collect()
    }

    /// Fails with the text of a step that is not in the alphabet.
    pub(crate) fn parse<'a>(&self, text: &'a str) -> Result<Script, &'a str> {
        let step = |text: &'a str| self.steps().find(|&step| self.name(step) == text).ok_or(text);
        text.lines()
            .map(|line| line.split_once(COMMENT).map_or(line, |(steps, _)| steps).trim())
            .filter(|line| !line.is_empty())
            .map(|line| line.split(TOGETHER).map(str::trim).map(step).collect())
            .collect()
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = Step> {
        (0..self.threads)
            .flat_map(move |thread| self.actions().map(move |action| Step { thread, action }))
    }

    pub(crate) fn name(&self, Step { thread, action }: Step) -> String {
        let action = match action {
            Action::Call(index) => &self.call_name(index),
            Action::Poll => "poll",
            Action::PollWithNewWaker => "poll with a new waker",
            Action::DropFuture => "drop the future",
            Action::Interrupt => "is interrupted",
            Action::Expire => "times out",
        };
        format!("t{thread}: {action}")
    }

    fn call_name(&self, index: usize) -> String {
        let (op, form) = self.calls[index];
        let limit = match form.timeout() {
            Some(timeout) if form.can_expire() => format!("{timeout:?}").replace('µ', "u"),
            _ => "ages".to_owned(),
        };
        match form {
            Form::Now if self.can_wait(op) => format!("try {op:?}"),
            Form::Now | Form::Plain => format!("{op:?}"),
            Form::Interruptibly => format!("{op:?} interruptibly"),
            Form::Timed(_) => format!("{op:?} within {limit}"),
            Form::TimedIgnoringInterrupts(_) => format!("{op:?} within {limit} uninterruptibly"),
            Form::Until(_) => format!("{op:?} until {limit} from now"),
            Form::UntilIgnoringInterrupts(_) => {
                format!("{op:?} until {limit} from now uninterruptibly")
            }
            Form::Async => format!("{op:?} async"),
        }
    }
}
