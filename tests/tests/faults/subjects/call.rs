//! The members of a blocking call's family, as values.

use std::time::{Duration, Instant};

use aqs_conditions::Condition;
use aqs_core::{ExclusiveGuard, SyncError};
use aqs_locks::{Permit, Semaphore};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Plain,
    Try,
    Interruptibly,
    For(Duration),
    Until(Instant),
}

const HOUR: Duration = Duration::from_secs(3600);

impl Call {
    /// One attempt that respects the queue.
    pub const NOW: Self = Self::For(Duration::ZERO);
    /// Long enough to join the queue and sleep there.
    pub const BRIEFLY: Self = Self::For(Duration::from_millis(1));

    /// The calls that wait, each for longer than any test runs.
    pub fn patient() -> [Self; 4] {
        [Self::Plain, Self::Interruptibly, Self::For(HOUR), Self::Until(Instant::now() + HOUR)]
    }

    /// Those of them that an interrupt ends.
    pub fn interruptible() -> [Self; 3] {
        let [_, rest @ ..] = Self::patient();
        rest
    }

    pub fn on_semaphore(self, semaphore: &Semaphore, n: usize) -> Result<Permit<'_>, SyncError> {
        by_call!(
            self,
            semaphore(n),
            acquire,
            try_acquire,
            acquire_interruptibly,
            try_acquire_for,
            try_acquire_until
        )
    }

    pub fn on_condition(
        self,
        condition: &Condition,
        guard: &mut impl ExclusiveGuard,
    ) -> Result<(), SyncError> {
        match self {
            Self::Plain => condition.wait(guard),
            Self::Try => condition.wait_for(guard, Duration::ZERO)?,
            Self::Interruptibly => condition.wait_interruptibly(guard)?,
            Self::For(timeout) => condition.wait_for(guard, timeout)?,
            Self::Until(deadline) => condition.wait_until(guard, deadline)?,
        }
        Ok(())
    }
}

/// Gives the results of a family's members one type.
pub trait Outcome<T> {
    fn outcome(self) -> Result<T, SyncError>;
}

impl Outcome<()> for bool {
    fn outcome(self) -> Result<(), SyncError> {
        self.then_some(()).outcome()
    }
}

impl<T> Outcome<T> for Option<T> {
    fn outcome(self) -> Result<T, SyncError> {
        self.ok_or(SyncError::TimedOut)
    }
}

impl<T> Outcome<T> for Result<T, SyncError> {
    fn outcome(self) -> Self {
        self
    }
}

/// Makes `call` on a receiver, given the names of the family's members.
macro_rules! by_call {
    ($call:expr, $on:ident(), $plain:ident, $try:ident, $for:ident, $until:ident) => {
        by_call!(@ $call, $on(), $plain, $try, Ok($on.$plain()), $for, $until)
    };
    (
        $call:expr, $on:ident($($arg:expr)?),
        $plain:ident, $try:ident, $interruptibly:ident, $for:ident, $until:ident
    ) => {
        by_call!(@ $call, $on($($arg)?), $plain, $try, $on.$interruptibly($($arg)?), $for, $until)
    };
    (
        @ $call:expr, $on:ident($($arg:expr)?),
        $plain:ident, $try:ident, $interruptibly:expr, $for:ident, $until:ident
    ) => {{
        use $crate::subjects::{Call, Outcome};
        match $call {
            Call::Plain => Ok($on.$plain($($arg)?)),
            Call::Try => $on.$try($($arg)?).outcome(),
            Call::Interruptibly => $interruptibly,
            Call::For(timeout) => $on.$for($($arg,)? timeout).outcome(),
            Call::Until(deadline) => $on.$until($($arg,)? deadline).outcome(),
        }
    }};
}

pub(crate) use by_call;
