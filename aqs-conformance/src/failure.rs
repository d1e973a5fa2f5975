//! What a failed check reports.

use std::error::Error;
use std::fmt;

use crate::coverage::Coverage;

/// Which check failed.
///
/// ```
/// use aqs_conformance::{Failure, FailureKind};
///
/// fn would_hang(failure: &Failure) -> bool {
///     matches!(failure.kind(), FailureKind::LostWakeUp | FailureKind::Stuck)
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// No order of the calls makes the model return what they returned. That includes a timeout
    /// that is early, and a pending interrupt that is not reported first.
    WrongResult,
    /// A call passed the queue, though its order is [`Fifo`](crate::Order::Fifo), or a waiter went
    /// on before its [`Turn`](crate::Turn).
    OutOfOrder,
    /// At rest, a waiter whose turn it is could go on, and sleeps.
    LostWakeUp,
    /// A call joined the queue, though it should have returned at once.
    NeedlessWait,
    /// At rest, a query, the queue's length or an interrupt flag disagrees with the model.
    WrongState,
    /// As `WrongState`, just after a call gave up.
    CancelLeftTrace,
    /// A call neither returns nor queues, or a wait does not end on its timeout or interrupt.
    Stuck,
    /// The synchronizer or the model panicked.
    Panicked,
}

/// What went wrong in one run of one script.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) kind: FailureKind,
    pub(crate) seen: String,
    pub(crate) likely_cause: &'static str,
}

/// A script on which a synchronizer and its model disagree.
///
/// `Display` and `Debug` both print the whole report, so `unwrap` shows it.
///
/// ```
/// use aqs_conformance::{Failure, Kit, Model};
///
/// fn fails_again<M: Model>(kit: &Kit<M>, failure: &Failure) -> bool {
///     kit.replay(failure.script()).is_err_and(|again| again.kind() == failure.kind())
/// }
/// ```
#[derive(Clone)]
pub struct Failure {
    pub(crate) finding: Finding,
    pub(crate) script: String,
    pub(crate) seed: Option<u64>,
    pub(crate) coverage: Box<Coverage>,
}

impl Failure {
    /// Which check failed.
    #[must_use]
    pub fn kind(&self) -> FailureKind {
        self.finding.kind
    }

    /// The script up to the failure, a step or a race on each line, for
    /// [`Kit::replay`](crate::Kit::replay).
    #[must_use]
    pub fn script(&self) -> &str {
        &self.script
    }

    /// The seed that the scripts were generated from. `None` for a replay.
    #[must_use]
    pub fn seed(&self) -> Option<u64> {
        self.seed
    }

    /// The scripts that passed before this one failed.
    #[must_use]
    pub fn coverage(&self) -> &Coverage {
        &self.coverage
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Finding { kind, seen, likely_cause } = &self.finding;
        writeln!(f, "{kind:?}: {seen}\n")?;
        self.script.lines().try_for_each(|line| writeln!(f, "    {line}"))?;
        write!(f, "\nLikely cause: {likely_cause}.")?;
        self.seed.map_or(Ok(()), |seed| {
            write!(f, "\nTo repeat it, give the script to `Kit::replay`, or set {SEED}={seed}.")
        })
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Failure {}

/// The environment variable that sets the seed.
pub(crate) const SEED: &str = "AQS_CONFORMANCE_SEED";
