//! The members of a blocking call's family, as a value.

use std::time::{Duration, Instant};

use aqs_conditions::{BarrierError, Condition, CyclicBarrier};
use aqs_core::{ExclusiveGuard, SyncError};
use aqs_locks::{CountDownLatch, Permit, Semaphore, Stamp, StampedLock};

use super::Mode;

/// A refused `Try` counts as `TimedOut`. A family without an interruptible member takes
/// `Interruptibly` as `Plain`, and one without a `try_` member takes `Try` as no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    Interruptibly,
    Try,
    For(Duration),
    Until(Instant),
    /// `Until`, with a deadline this far from the call.
    Within(Duration),
}

use Form::{For, Interruptibly, Plain, Try, Within};

/// Calls the member of a family that `form` names. The members are in the order of [`Form`], and
/// the three families that many types have go by their first member alone.
macro_rules! family {
    ($form:expr, $on:expr, lock) => {
        family!($form, $on, [lock, lock_interruptibly, try_lock, try_lock_for, try_lock_until])
    };
    ($form:expr, $on:expr, read) => {
        family!($form, $on, [read, read_interruptibly, try_read, try_read_for, try_read_until])
    };
    ($form:expr, $on:expr, write) => {
        family!($form, $on, [write, write_interruptibly, try_write, try_write_for, try_write_until])
    };
    ($form:expr, $on:expr, [$plain:ident, $try:ident, $for:ident, $until:ident]) => {
        family!($form, $on, (), $plain, Ok($on.$plain()), $on.$try(), $for, $until)
    };
    ($form:expr, $on:expr, [$plain:ident, $heeding:ident, $try:ident, $for:ident, $until:ident]
        $(, $arg:expr)?) => {
        family!($form, $on, ($($arg)?), $plain, $on.$heeding($($arg)?), $on.$try($($arg)?), $for, $until)
    };
    ($form:expr, $on:expr, ($($arg:expr)?), $plain:ident, $heeding:expr, $try:expr, $for:ident,
        $until:ident) => {{
        use $crate::adapters::form::{Form, Outcome};
        match $form {
            #[allow(clippy::unit_arg, reason = "some families return a guard, some nothing")]
            Form::Plain => Ok($on.$plain($($arg)?)),
            Form::Interruptibly => $heeding,
            Form::Try => $try.outcome(),
            Form::For(time) => $on.$for($($arg,)? time).outcome(),
            Form::Until(deadline) => $on.$until($($arg,)? deadline).outcome(),
            Form::Within(time) => $on.$until($($arg,)? std::time::Instant::now() + time).outcome(),
        }
    }};
}

pub(super) use family;

/// Longer than any test.
const HOUR: Duration = Duration::from_secs(3600);

impl Form {
    /// One attempt that respects the queue.
    pub const ZERO: Self = For(Duration::ZERO);
    /// Long enough to join the queue and sleep there.
    pub const BRIEFLY: Self = For(Duration::from_millis(1));
    pub const LONG: Self = For(HOUR);
    pub const LATER: Self = Within(HOUR);

    /// The timed forms that do not wait.
    pub const NO_TIME: &[Self] = &[Self::ZERO, Within(Duration::ZERO)];
    /// The forms that wait until something happens.
    pub const WAITING: &[Self] =
        &[Plain, Interruptibly, Self::LONG, Self::LATER, For(Duration::MAX)];
    /// Those of them that an interrupt ends.
    pub const INTERRUPTIBLE: &[Self] = Self::WAITING.split_at(1).1;
    /// The forms that return a `Result`.
    pub const FALLIBLE: &[Self] = &[Interruptibly, Self::ZERO, Self::LONG, Self::LATER];
    pub const ALL: &[Self] = &[Plain, Interruptibly, Try, Self::ZERO, Self::LONG, Self::LATER];

    pub const fn timed(time: Duration) -> [Self; 2] {
        [For(time), Within(time)]
    }

    pub fn on_semaphore(self, semaphore: &Semaphore, n: usize) -> Result<Permit<'_>, SyncError> {
        family!(
            self,
            semaphore,
            [acquire, acquire_interruptibly, try_acquire, try_acquire_for, try_acquire_until],
            n
        )
    }

    pub fn on_stamped(self, lock: &StampedLock, mode: Mode) -> Result<Stamp, SyncError> {
        match mode {
            Mode::Write => family!(self, lock, write),
            Mode::Read => family!(self, lock, read),
        }
    }

    pub fn on_latch(self, latch: &CountDownLatch) -> Result<(), SyncError> {
        family!(self, latch, [wait, wait_interruptibly, try_wait, wait_for, wait_until])
    }

    pub fn on_condition(
        self,
        on: &Condition,
        guard: &mut impl ExclusiveGuard,
    ) -> Result<(), SyncError> {
        family!(
            self,
            on,
            (guard),
            wait,
            on.wait_interruptibly(guard),
            on.wait_for(guard, Duration::ZERO),
            wait_for,
            wait_until
        )
    }

    pub fn on_barrier<F: FnMut()>(self, barrier: &CyclicBarrier<F>) -> Result<usize, BarrierError> {
        match self {
            Plain => barrier.wait(),
            Interruptibly => barrier.wait_interruptibly(),
            Try => barrier.wait_for(Duration::ZERO),
            For(time) => barrier.wait_for(time),
            Self::Until(deadline) => barrier.wait_until(deadline),
            Within(time) => barrier.wait_until(Instant::now() + time),
        }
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
