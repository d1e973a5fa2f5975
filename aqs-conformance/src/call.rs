//! A call on the real synchronizer: how it is made, and what comes back.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use aqs_core::{Hook, Request, SyncError, Wait};

/// A timeout this long outlasts any script.
const ENDLESS: Duration = Duration::from_secs(3600);

/// Which member of an operation's family to call.
///
/// A script waits for timeouts to pass, so keep them to a few milliseconds. One of an hour or more
/// counts as never passing.
///
/// ```
/// use aqs_conformance::Form;
/// use aqs_core::Wait;
///
/// let every_form = [Form::BLOCKING, &[Form::Now, Form::Async]].concat();
/// assert_eq!(every_form[0].wait(), Wait::FOREVER);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// Never waits and passes the queue, like `try_lock` or a release.
    Now,
    /// Waits for as long as it takes, and leaves an interrupt pending.
    Plain,
    /// Waits until it is interrupted.
    Interruptibly,
    /// Waits until it is interrupted or this much time has passed.
    Timed(Duration),
    /// Waits until this much time has passed, and leaves an interrupt pending.
    TimedIgnoringInterrupts(Duration),
    /// A future, from [`Model::start`](crate::Model::start).
    Async,
    /// Like `Timed`, with a [`deadline`](Self::deadline) that is this far off.
    Until(Duration),
    /// Like `TimedIgnoringInterrupts`, with a [`deadline`](Self::deadline) that is this far off.
    UntilIgnoringInterrupts(Duration),
}

impl Form {
    /// The plain, interruptible and timed forms. The timeouts pass at once, in the middle of a
    /// race, some steps later, and never.
    pub const BLOCKING: &[Self] = &[
        Self::Plain,
        Self::Interruptibly,
        Self::Timed(Duration::ZERO),
        Self::Timed(Duration::from_micros(30)),
        Self::Timed(Duration::from_millis(1)),
        Self::Timed(Duration::MAX),
    ];

    /// The forms for an `_until` call, with the same four times.
    pub const DEADLINES: &[Self] = &[
        Self::Until(Duration::ZERO),
        Self::Until(Duration::from_micros(30)),
        Self::Until(Duration::from_millis(1)),
        Self::Until(Duration::MAX),
    ];

    /// What to pass to an `_until` call that is made now.
    ///
    /// # Panics
    /// For a form that has no time limit.
    #[must_use]
    #[track_caller]
    pub fn deadline(self) -> Instant {
        let Some(timeout) = self.timeout() else {
            panic!("`Form::{self:?}` has no time limit, so it has no deadline: match on it first")
        };
        Instant::now() + timeout.min(ENDLESS)
    }

    /// What to pass to `acquire_with` and its like.
    ///
    /// # Panics
    /// For `Now` and `Async`, which do not block.
    #[track_caller]
    pub fn wait(self) -> Wait {
        match self {
            Self::Plain => Wait::FOREVER,
            Self::Interruptibly => Wait::INTERRUPTIBLY,
            Self::Timed(timeout) => Wait::at_most(timeout),
            Self::TimedIgnoringInterrupts(timeout) => Wait::at_most(timeout).ignoring_interrupts(),
            Self::Until(_) => Wait::until(self.deadline()),
            Self::UntilIgnoringInterrupts(_) => Wait::until(self.deadline()).ignoring_interrupts(),
            Self::Now | Self::Async => {
                panic!(
                    "`Form::{self:?}` does not block, so it has no `Wait`: match on it first, or list the operation under `Kit::waits` with blocking forms"
                )
            }
        }
    }

    /// Makes `request` in this form.
    ///
    /// # Errors
    /// A timeout or an interrupt. A refusal of `Now` counts as a timeout.
    ///
    /// # Panics
    /// For `Async`: give the request to [`Task::new`].
    #[track_caller]
    pub fn call<H: Hook>(self, request: Request<'_, H>) -> Result<H::Output, SyncError> {
        match self {
            Self::Now => request.try_now().ok_or(SyncError::TimedOut),
            Self::Plain => Ok(request.wait()),
            _ => request.wait_with(self.wait()),
        }
    }

    pub(crate) fn blocks(self) -> bool {
        !matches!(self, Self::Now | Self::Async)
    }

    pub(crate) fn heeds_interrupts(self) -> bool {
        matches!(self, Self::Interruptibly | Self::Timed(_) | Self::Until(_))
    }

    pub(crate) fn timeout(self) -> Option<Duration> {
        match self {
            Self::Timed(timeout)
            | Self::TimedIgnoringInterrupts(timeout)
            | Self::Until(timeout)
            | Self::UntilIgnoringInterrupts(timeout) => Some(timeout),
            _ => None,
        }
    }

    pub(crate) fn can_expire(self) -> bool {
        self.timeout().is_some_and(|timeout| timeout < ENDLESS)
    }
}

/// What a call returned, in terms that the synchronizer and its model share.
///
/// ```
/// use aqs_conformance::Reply;
/// use aqs_core::SyncError;
///
/// assert_eq!(Reply::from(Ok(())), Reply::Done);
/// assert_eq!(Reply::from(false), Reply::Refused);
/// assert_eq!(Reply::from(Err::<(), _>(SyncError::TimedOut)), Reply::Refused);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reply {
    /// It succeeded.
    Done,
    /// It returned this, which the model must predict.
    Value(i64),
    /// It gave up: a failed `try_lock`, a timeout or a dropped future.
    Refused,
    /// It was interrupted, found the synchronizer closed, or reported misuse. A timeout is `Refused`.
    Error(SyncError),
}

impl Reply {
    pub(crate) const INTERRUPTED: Self = Self::Error(SyncError::Interrupted);

    pub(crate) fn is_success(self) -> bool {
        matches!(self, Self::Done | Self::Value(_))
    }
}

impl From<()> for Reply {
    fn from((): ()) -> Self {
        Self::Done
    }
}

impl From<bool> for Reply {
    /// Reads the result of a call like `try_acquire`.
    fn from(acquired: bool) -> Self {
        if acquired { Self::Done } else { Self::Refused }
    }
}

impl<T: Into<Self>> From<Result<T, SyncError>> for Reply {
    fn from(result: Result<T, SyncError>) -> Self {
        match result {
            Ok(value) => value.into(),
            Err(SyncError::TimedOut) => Self::Refused,
            Err(error) => Self::Error(error),
        }
    }
}

type Finish<'a, L> = Box<dyn FnOnce(&mut L) -> Reply + 'a>;

/// An operation's future, for the kit to poll and drop. `L` is the [`Local`](crate::Model::Local)
/// state of the thread that polls it.
///
/// ```
/// use aqs_conformance::{Reply, Task};
/// use aqs_core::Exclusive;
///
/// fn lock<'a>(mutex: &'a impl Exclusive<Arg = ()>) -> Task<'a, bool> {
///     Task::new(mutex.acquire_async(()), |(), held| {
///         *held = true;
///         Reply::Done
///     })
/// }
/// ```
pub struct Task<'a, L>(Pin<Box<dyn Future<Output = Finish<'a, L>> + 'a>>);

impl<'a, L> Task<'a, L> {
    /// When `future` is ready, `finish` stores its output, if that is a guard, and gives the reply.
    pub fn new<T: 'a>(
        future: impl IntoFuture<Output = T> + 'a,
        finish: impl FnOnce(T, &mut L) -> Reply + 'a,
    ) -> Self {
        Self(Box::pin(async move {
            let output = future.await;
            Box::new(move |local: &mut L| finish(output, local)) as Finish<'a, L>
        }))
    }

    pub(crate) fn poll(&mut self, context: &mut Context<'_>, local: &mut L) -> Poll<Reply> {
        self.0.as_mut().poll(context).map(|finish| finish(local))
    }
}

impl<L> fmt::Debug for Task<'_, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").finish_non_exhaustive()
    }
}
