//! The script language. A value's `Debug` form is its text, for people and for `Oracle.java`.

use std::fmt;
use std::str::FromStr;

pub use aqs_tests::adapters::{Mode, Policy};

pub const THREADS: usize = 5;

/// A synchronizer, and what its constructor is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Lock(Policy),
    ReadWrite(Policy),
    Semaphore(usize, Policy),
    Latch(usize),
    Stamped,
    Barrier(usize),
}

/// A member of a blocking call's family. A time limit runs out within its own step or never, so
/// no result depends on the speed of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Forever,
    Interruptibly,
    ForAnHour,
    UntilLater,
    ForNoTime,
    Briefly,
    Try,
}

/// Where a stamp is found: the latest of each mode, and one that `Keep` set aside to go stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Write,
    Read,
    Optimistic,
    Kept,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// Done to the step's thread, which may be blocked. Every other call is made by it.
    Interrupt,
    ClearInterrupt,
    // The locks. A number says which of two Conditions.
    Acquire(Mode, Form),
    Release(Mode),
    Wait(usize, Form),
    Signal(usize),
    SignalAll(usize),
    ListWaiting(usize),
    // The semaphore. A number is of permits.
    Take(usize, Form),
    Give(usize),
    Reduce(usize),
    Drain,
    // The latch and the barrier.
    Await(Form),
    CountDown,
    Reset,
    SpoilAction,
    // The stamped lock, besides `Acquire`.
    TryOptimistic,
    Keep(Slot),
    Validate(Slot),
    ToWrite(Slot),
    ToRead(Slot),
    ToOptimistic(Slot),
    Unlock(Slot),
    UnlockWrite(Slot),
    UnlockRead(Slot),
    TryUnlockWrite,
    TryUnlockRead,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub thread: usize,
    pub call: Call,
}

#[derive(Clone, Debug)]
pub struct Script {
    pub kind: Kind,
    pub steps: Vec<Step>,
}

impl Kind {
    pub fn all() -> impl Iterator<Item = Self> {
        let with_policy = [Policy::Barging, Policy::Fair].into_iter().flat_map(|policy| {
            let semaphores = (0..4).map(move |permits| Self::Semaphore(permits, policy));
            semaphores.chain([Self::Lock(policy), Self::ReadWrite(policy)])
        });
        let counted = (0..6).map(Self::Latch).chain((1..THREADS).map(Self::Barrier));
        with_policy.chain(counted).chain([Self::Stamped])
    }

    /// Every call that both sides have.
    pub fn calls(self) -> Vec<Call> {
        use {Call::*, Form::*};
        let forms = [Forever, Interruptibly, ForAnHour, UntilLater, ForNoTime, Briefly, Try];
        let (waits, interruptible_waits) = (&forms[..6], &forms[1..6]);
        let mut calls = vec![Interrupt, ClearInterrupt];
        match self {
            Self::Lock(_) | Self::ReadWrite(_) => {
                let sides = if matches!(self, Self::Lock(_)) { 1 } else { 2 };
                for mode in [Mode::Write, Mode::Read].into_iter().take(sides) {
                    calls.extend(forms.map(|form| Acquire(mode, form)));
                    calls.push(Release(mode));
                }
                for condition in 0..2 {
                    calls.extend(waits.iter().map(|&form| Wait(condition, form)));
                    calls.extend([Signal(condition), SignalAll(condition), ListWaiting(condition)]);
                }
            }
            Self::Semaphore(..) => {
                for permits in 0..4 {
                    calls.extend(forms.map(|form| Take(permits, form)));
                    calls.extend([Give(permits), Reduce(permits)]);
                }
                calls.push(Drain);
            }
            Self::Latch(_) => {
                calls.extend(interruptible_waits.iter().copied().map(Await).chain([CountDown]));
            }
            Self::Barrier(_) => {
                calls.extend(interruptible_waits.iter().copied().map(Await));
                calls.extend([Reset, SpoilAction]);
            }
            Self::Stamped => {
                calls.extend([TryOptimistic, TryUnlockWrite, TryUnlockRead]);
                for form in forms {
                    calls.extend([Acquire(Mode::Write, form), Acquire(Mode::Read, form)]);
                }
                for call in
                    [Keep, Validate, ToWrite, ToRead, ToOptimistic, Unlock, UnlockWrite, UnlockRead]
                {
                    calls.extend([Slot::Write, Slot::Read, Slot::Optimistic, Slot::Kept].map(call));
                }
            }
        }
        calls
    }
}

impl Call {
    /// Whether it may have to wait for a later step.
    pub fn may_block(self) -> bool {
        use {Call::*, Form::*};
        let (Acquire(_, form) | Wait(_, form) | Take(_, form) | Await(form)) = self else {
            return false;
        };
        matches!(form, Forever | Interruptibly | ForAnHour | UntilLater)
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("t{} {:?}", self.thread, self.call))
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.kind)?;
        self.steps.iter().try_for_each(|step| write!(f, "; {step}"))
    }
}

impl FromStr for Script {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.split(';').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let kind = Kind::all().find(|kind| format!("{kind:?}") == name);
        let kind = kind.ok_or(format!("`{name}` is no synchronizer"))?;
        let step = |part| {
            let step = Step::all(kind).into_iter().find(|step| step.to_string() == part);
            step.ok_or(format!("`{part}` is no step of {kind:?}"))
        };
        Ok(Self { kind, steps: parts.map(step).collect::<Result<_, _>>()? })
    }
}

impl Step {
    pub fn all(kind: Kind) -> Vec<Self> {
        let by_each_thread = |call| (0..THREADS).map(move |thread| Self { thread, call });
        kind.calls().into_iter().flat_map(by_each_thread).collect()
    }
}
