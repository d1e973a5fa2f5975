//! Where a report goes: to the program's handler, or else to stderr.

use std::fmt;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use super::system;

type Function<R> = Arc<dyn Fn(&R) + Send + Sync>;

/// The handler for one kind of report.
pub(super) struct Handler<R> {
    /// Only `set` and the handlers' own threads touch it (invariant 4).
    function: Mutex<Option<Function<R>>>,
    /// Relaxed: the function itself is passed under its lock.
    is_set: AtomicBool,
}

impl<R: Clone + fmt::Display + Send> Handler<R> {
    pub(super) const fn new() -> Self {
        Self { function: Mutex::new(None), is_set: AtomicBool::new(false) }
    }

    pub(super) fn set(&self, function: Function<R>) {
        let old = self.function.lock().unwrap_or_else(PoisonError::into_inner).replace(function);
        self.is_set.store(true, Relaxed);
        drop(old);
    }

    /// Each call gets a thread of its own, so a handler that blocks or panics holds up nothing.
    pub(super) fn report(&'static self, report: &R) {
        let handle = |report: R| {
            let function = self.function.lock().unwrap_or_else(PoisonError::into_inner).clone();
            function.inspect(|function| function(&report));
        };
        let copy = self.is_set.load(Relaxed).then(|| report.clone());
        if !copy.is_some_and(|copy| system::spawn(move || handle(copy))) {
            system::print(report);
        }
    }
}
