//! From a `Form` to the member of a bundled call's family.

use aqs_conformance::{Form, Reply};
use aqs_core::SyncError;

/// Every form that a thread has on a bundled synchronizer.
pub fn thread_forms() -> Vec<Form> {
    [Form::BLOCKING, &[Form::Now]].concat()
}

/// Evaluates the one call that `form` names, to a `Result<_, SyncError>`.
macro_rules! by_form {
    ($form:expr, $now:expr, $plain:expr, $interruptibly:expr, |$timeout:ident| $timed:expr) => {
        match $form {
            aqs_conformance::Form::Now => $now.ok_or(aqs_core::SyncError::TimedOut),
            aqs_conformance::Form::Plain => Ok($plain),
            aqs_conformance::Form::Interruptibly => $interruptibly,
            aqs_conformance::Form::Timed($timeout) => $timed,
            form => unreachable!("{form:?} is not listed"),
        }
    };
}
pub(crate) use by_form;

/// Keeps the guard, if there is one.
pub fn keep<G>(acquired: Result<G, SyncError>, guards: &mut Vec<G>) -> Reply {
    acquired.map(|guard| guards.push(guard)).into()
}

pub fn value(number: impl TryInto<i64>) -> Reply {
    Reply::Value(number.try_into().ok().expect("a script's numbers are small"))
}
