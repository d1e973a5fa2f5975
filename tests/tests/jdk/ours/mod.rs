//! Our synchronizers behind one interface, and the threads that run a script on them.

mod locks;
mod others;
mod stage;

use std::sync::Arc;
use std::time::Duration;

use aqs_conditions::BarrierError;
use aqs_core::{SyncError, ThreadId};

use crate::script::{Call, Kind};
use crate::sight::Sight;
pub use stage::Stage;

pub trait Subject: Send + Sync {
    fn name(&self) -> &'static str;

    /// Made on each thread, which keeps its guards in it.
    fn caller(&self) -> Caller<'_>;

    fn state(&self, threads: &Threads) -> Sight;

    /// The calling thread's write and read holds.
    fn holds(&self) -> (usize, usize) {
        (0, 0)
    }
}

/// Every type of ours that stands for `kind`.
pub fn subjects(kind: Kind) -> Vec<Arc<dyn Subject>> {
    match kind {
        Kind::Lock(policy) => locks::exclusive(policy),
        Kind::ReadWrite(policy) => locks::read_write(policy),
        Kind::Semaphore(permits, policy) => vec![others::semaphore(permits, policy)],
        Kind::Latch(count) => vec![Arc::new(aqs_locks::CountDownLatch::new(count))],
        Kind::Stamped => vec![others::stamped()],
        Kind::Barrier(parties) => vec![others::barrier(parties)],
    }
}

type Caller<'a> = Box<dyn FnMut(Call) -> Outcome + 'a>;
type Outcome = Result<String, Failure>;

/// The outcome of a call that has no value to report.
macro_rules! ok {
    ($call:expr) => {{
        let _ = $call;
        Ok("ok".to_owned())
    }};
}

/// The word that `Oracle.java` has for an exception, or for `false`.
pub struct Failure(&'static str);

impl From<SyncError> for Failure {
    fn from(error: SyncError) -> Self {
        Self(match error {
            SyncError::TimedOut => "timed-out",
            SyncError::Interrupted => "interrupted",
            SyncError::NotHeld => "not-held",
            SyncError::WouldDeadlock => "would-deadlock",
            _ => "unknown",
        })
    }
}

impl From<BarrierError> for Failure {
    fn from(error: BarrierError) -> Self {
        match error {
            BarrierError::TimedOut => SyncError::TimedOut.into(),
            BarrierError::Interrupted => SyncError::Interrupted.into(),
            BarrierError::Broken => Self("broken"),
            _ => Self("unknown"),
        }
    }
}

/// What a `try_` call returns.
trait Tried<T> {
    fn or_refused(self) -> Result<T, Failure>;
}

impl<T> Tried<T> for Option<T> {
    fn or_refused(self) -> Result<T, Failure> {
        self.ok_or(Failure("refused"))
    }
}

impl Tried<()> for bool {
    fn or_refused(self) -> Result<(), Failure> {
        self.then_some(()).or_refused()
    }
}

const BRIEFLY: Duration = Duration::from_micros(100);
const AN_HOUR: Duration = Duration::from_secs(3600);

/// Calls the member of a family that a `Form` names. The forms in brackets may be missing.
macro_rules! in_form {
    (
        $form:expr, $on:expr, ($($arg:expr)?),
        [$($plain:ident)?] $interruptibly:ident [$($attempt:ident)?] $timed:ident $until:ident
    ) => {{
        use $crate::ours::{AN_HOUR, BRIEFLY, Failure};
        use $crate::script::Form;
        macro_rules! call {
            ($method:ident) => { $on.$method($($arg)?) };
            ($method:ident, $limit:expr) => { $on.$method($($arg,)? $limit).map_err(Failure::from) };
        }
        #[allow(unreachable_patterns)]
        match $form {
            $(Form::Forever => Ok(call!($plain)),)?
            $(Form::Try => $crate::ours::Tried::or_refused(call!($attempt)),)?
            Form::Interruptibly => call!($interruptibly).map_err(Failure::from),
            Form::ForNoTime => call!($timed, std::time::Duration::ZERO),
            Form::Briefly => call!($timed, BRIEFLY),
            Form::ForAnHour => call!($timed, AN_HOUR),
            Form::UntilLater => call!($until, std::time::Instant::now() + AN_HOUR),
            form => unreachable!("this call has no form {form:?}"),
        }
    }};
}

/// `in_form` for the families that several locks have.
macro_rules! lock_in_form {
    (lock, $form:expr, $on:expr) => {
        in_form!($form, $on, (), [lock] lock_interruptibly [try_lock] try_lock_for try_lock_until)
    };
    (read, $form:expr, $on:expr) => {
        in_form!($form, $on, (), [read] read_interruptibly [try_read] try_read_for try_read_until)
    };
    (write, $form:expr, $on:expr) => {
        in_form!($form, $on, (), [write] write_interruptibly [try_write] try_write_for try_write_until)
    };
}

use {in_form, lock_in_form, ok};

/// The script's threads, by number.
pub struct Threads(Vec<ThreadId>);

impl Threads {
    fn names(&self, ids: impl IntoIterator<Item = ThreadId>) -> String {
        let number = |id| self.0.iter().position(|&own| own == id).expect("no other thread calls");
        ids.into_iter().map(|id| format!("t{}", number(id))).collect::<Vec<_>>().join(",")
    }

    fn queue(&self, length: usize, queued: Vec<ThreadId>) -> Sight {
        Sight::default().with("queued", length).with("queue", self.names(queued))
    }
}
