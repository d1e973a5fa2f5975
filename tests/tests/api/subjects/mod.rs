//! Every synchronizer, in every form and policy, behind a few traits; and the means to run one
//! test over many of them.

mod adapters;
mod calls;
mod custom;
mod form;
mod lists;
mod task;
mod waiter;

use std::any::Any;
use std::ops::Deref;
use std::sync::Mutex;
use std::thread;

pub use adapters::{Async, Guard, Lock, Monitor, ReadWrite, Reentrant, ReentrantReadWrite};
use aqs_core::SyncError;
use aqs_tests::{Hold, watchdog};
pub use calls::{acquires, arrive, waits};
pub use custom::Custom;
pub use form::Form;
pub use lists::*;
pub use task::Task;
pub use waiter::{Waiter, holder};

/// What an acquire of any form comes to. A refused `try_x` counts as `TimedOut`.
pub type Taken = Result<Hold, SyncError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Barging,
    /// Barging that never gives way to a starving waiter.
    Unbounded,
    Fair,
    WriterPreferring,
}

/// A fresh synchronizer, and what to expect of it.
pub struct Subject<L: ?Sized + 'static> {
    lock: &'static L,
    name: &'static str,
    pub policy: Policy,
    /// False for the types that follow the conventions of `lock_api`.
    heeds_interrupts: bool,
}

impl<L: Any + Sync> Subject<L> {
    fn new(name: &'static str, policy: Policy, lock: L) -> Self {
        Self { lock: forever(lock), name, policy, heeds_interrupts: true }
    }
}

impl<L: ?Sized> Subject<L> {
    /// Whether an interrupt ends a call of this form.
    pub fn heeds_interrupts(self, form: Form) -> bool {
        self.heeds_interrupts && !matches!(form, Form::Plain | Form::Try)
    }

    fn with<M: ?Sized>(self, lock: &'static M) -> Subject<M> {
        let Self { name, policy, heeds_interrupts, .. } = self;
        Subject { lock, name, policy, heeds_interrupts }
    }

    fn named(self, detail: &str) -> Self {
        Self { name: forever(format!("{}, {detail}", self.name)), ..self }
    }
}

impl<L: ?Sized> Clone for Subject<L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: ?Sized> Copy for Subject<L> {}

impl<L: ?Sized> Deref for Subject<L> {
    type Target = &'static L;

    fn deref(&self) -> &&'static L {
        &self.lock
    }
}

/// Lets any thread borrow `value`. It stays reachable, so that a leak checker has no complaint.
pub fn forever<T: Any + Sync>(value: T) -> &'static T {
    static KEPT: Mutex<Vec<&(dyn Any + Sync)>> = Mutex::new(Vec::new());
    let value = Box::leak(Box::new(value));
    KEPT.lock().unwrap().push(value);
    value
}

/// Runs `test` on all subjects at once, under a watchdog.
#[track_caller]
pub fn each<L: ?Sized + Sync>(subjects: Vec<Subject<L>>, test: fn(Subject<L>)) {
    run(subjects.into_iter().map(|subject| (subject.name, move || test(subject))).collect());
}

/// Runs `test` for each form, on fresh subjects.
#[track_caller]
pub fn each_form<L: ?Sized + Sync>(
    forms: &[Form],
    subjects: impl Fn() -> Vec<Subject<L>>,
    test: fn(Subject<L>, Form),
) {
    for &form in forms {
        let named = subjects().into_iter().map(|subject| subject.named(&format!("{form:?}")));
        run(named.map(|subject| (subject.name, move || test(subject, form))).collect());
    }
}

#[track_caller]
fn run(cases: Vec<(&'static str, impl FnOnce() + Send + 'static)>) {
    assert!(!cases.is_empty(), "no subject to test");
    let start = |(name, case): (&'static str, _)| {
        (name, thread::Builder::new().name(name.to_owned()).spawn(case).unwrap())
    };
    let running: Vec<_> = cases.into_iter().map(start).collect();
    let failed: Vec<_> = watchdog(|| {
        running
            .into_iter()
            .filter_map(|(name, case)| case.join().is_err().then_some(name))
            .collect()
    });
    assert!(failed.is_empty(), "failed for {failed:#?}");
}

/// Makes a guard out of the call that releases.
struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

fn on_drop(release: impl Fn() + 'static) -> Hold {
    Box::new(OnDrop(release))
}
