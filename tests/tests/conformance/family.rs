//! What the models share, above all the way from a `Form` to a member of a bundled call's family.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use aqs_conformance::{Form, Reply};
use aqs_core::SyncError;
use aqs_tests::adapters;

/// No call of `lock_api` heeds an interrupt.
pub const LOCK_API_FORMS: &[Form] = &[
    Form::Plain,
    Form::Now,
    Form::TimedIgnoringInterrupts(Duration::ZERO),
    Form::TimedIgnoringInterrupts(Duration::from_micros(30)),
    Form::TimedIgnoringInterrupts(Duration::from_millis(1)),
    Form::TimedIgnoringInterrupts(Duration::MAX),
    Form::UntilIgnoringInterrupts(Duration::ZERO),
    Form::UntilIgnoringInterrupts(Duration::from_millis(1)),
    Form::UntilIgnoringInterrupts(Duration::MAX),
];

/// Every form that a thread has on a bundled synchronizer.
pub fn thread_forms() -> Vec<Form> {
    [Form::BLOCKING, Form::DEADLINES, &[Form::Now]].concat()
}

pub fn every_form() -> Vec<Form> {
    [thread_forms(), vec![Form::Async]].concat()
}

pub fn member(form: Form) -> adapters::Form {
    match form {
        Form::Now => adapters::Form::Try,
        Form::Plain => adapters::Form::Plain,
        Form::Interruptibly => adapters::Form::Interruptibly,
        Form::Timed(time) | Form::TimedIgnoringInterrupts(time) => adapters::Form::For(time),
        Form::Until(_) | Form::UntilIgnoringInterrupts(_) => adapters::Form::Until(form.deadline()),
        form => unreachable!("{form:?} does not block"),
    }
}

/// Keeps the guard, if there is one.
pub fn keep<G>(acquired: Result<G, SyncError>, guards: &mut Vec<G>) -> Reply {
    acquired.map(|guard| guards.push(guard)).into()
}

pub fn value(number: impl TryInto<i64>) -> Reply {
    Reply::Value(number.try_into().ok().expect("a script's numbers are small"))
}

/// Counts the waits in progress, for a synchronizer whose own queue length leaves some out.
#[derive(Debug, Default)]
pub struct WaitCount(AtomicUsize);

/// One wait, which is counted until this is dropped.
pub struct Counted<'a>(&'a WaitCount);

impl WaitCount {
    pub fn begin(&self) -> Counted<'_> {
        self.0.fetch_add(1, SeqCst);
        Counted(self)
    }

    pub fn get(&self) -> usize {
        self.0.load(SeqCst)
    }
}

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, SeqCst);
    }
}
