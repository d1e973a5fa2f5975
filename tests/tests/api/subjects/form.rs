//! The members of a blocking call's family, as a value.

use std::time::Duration;

use aqs_core::SyncError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Plain,
    Interruptibly,
    Try,
    For(Duration),
    /// With a deadline this far from the call.
    Until(Duration),
}

use Form::{For, Interruptibly, Plain, Try, Until};

impl Form {
    /// Longer than any test.
    const HOUR: Duration = Duration::from_secs(3600);

    pub const ZERO: Self = For(Duration::ZERO);
    pub const LONG: Self = For(Self::HOUR);

    /// The timed forms that do not wait.
    pub const NO_TIME: &[Self] = &[Self::ZERO, Until(Duration::ZERO)];
    /// The forms that wait until something happens.
    pub const WAITING: &[Self] =
        &[Plain, Interruptibly, Self::LONG, Until(Self::HOUR), For(Duration::MAX)];
    /// The forms that return a `Result`.
    pub const FALLIBLE: &[Self] = &[Interruptibly, Self::ZERO, Self::LONG, Until(Self::HOUR)];
    pub const ALL: &[Self] =
        &[Plain, Interruptibly, Try, Self::ZERO, Self::LONG, Until(Self::HOUR)];

    pub const fn timed(time: Duration) -> [Self; 2] {
        [For(time), Until(time)]
    }
}

/// What a form that can fail returns.
pub trait Outcome<G> {
    fn outcome(self) -> Result<G, SyncError>;
}

impl Outcome<()> for bool {
    fn outcome(self) -> Result<(), SyncError> {
        self.then_some(()).outcome()
    }
}

impl<G> Outcome<G> for Option<G> {
    fn outcome(self) -> Result<G, SyncError> {
        self.ok_or(SyncError::TimedOut)
    }
}

impl<G> Outcome<G> for Result<G, SyncError> {
    fn outcome(self) -> Self {
        self
    }
}

/// Calls the member of a family that `form` names. With four members, as in `lock_api`, the plain
/// one stands in for the interruptible one.
macro_rules! family {
    ($form:expr, $on:expr, [$plain:ident, $try:ident, $for:ident, $until:ident]) => {
        family!(@ $form, $on, [$plain, Ok($on.$plain()), $on.$try(), $for, $until])
    };
    ($form:expr, $on:expr, [$plain:ident, $heeding:ident, $try:ident, $for:ident, $until:ident]
        $(, $arg:expr)?) => {
        family!(@ $form, $on, [$plain, $on.$heeding($($arg)?), $on.$try($($arg)?), $for, $until]
            $(, $arg)?)
    };
    (@ $form:expr, $on:expr, [$plain:ident, $heeding:expr, $try:expr, $for:ident, $until:ident]
        $(, $arg:expr)?) => {{
        use $crate::subjects::form::{Form, Outcome};
        match $form {
            #[allow(clippy::unit_arg, reason = "some families return a guard, some nothing")]
            Form::Plain => Ok($on.$plain($($arg)?)),
            Form::Interruptibly => $heeding,
            Form::Try => $try.outcome(),
            Form::For(time) => $on.$for($($arg,)? time).outcome(),
            Form::Until(time) => $on.$until($($arg,)? std::time::Instant::now() + time).outcome(),
        }
    }};
}

pub(super) use family;
