//! Our synchronizers behind one interface, and the threads that run a script on them.

mod locks;
mod others;
mod stage;

use std::sync::Arc;
use std::time::Duration;

use aqs_conditions::BarrierError;
use aqs_core::{SyncError, ThreadId};
use aqs_tests::adapters;

use crate::script::{Call, Form, Kind};
use crate::sight::Sight;
pub use stage::Stage;

pub trait Subject: Send + Sync {
    fn name(&self) -> String;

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
        Kind::Lock(policy) => locks::reentrant(policy, false),
        Kind::ReadWrite(policy) => locks::reentrant(policy, true),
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
use ok;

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

const REFUSED: Failure = Failure("refused");

impl Form {
    /// Makes `call` with the member of its family that this names.
    fn make<T, E: Into<Failure>>(
        self,
        call: impl FnOnce(adapters::Form) -> Result<T, E>,
    ) -> Result<T, Failure> {
        let member = match self {
            Self::Forever => adapters::Form::Plain,
            Self::Interruptibly => adapters::Form::Interruptibly,
            Self::ForAnHour => adapters::Form::LONG,
            Self::UntilLater => adapters::Form::LATER,
            Self::ForNoTime => adapters::Form::ZERO,
            Self::Briefly => adapters::Form::For(Duration::from_micros(100)),
            Self::Try => adapters::Form::Try,
        };
        call(member).map_err(|error| if self == Self::Try { REFUSED } else { error.into() })
    }
}

/// The script's threads, by number.
#[derive(Clone)]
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
