//! What both runners need of the process: settings, one model at a time, and a failure report.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;
use std::str::FromStr;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

thread_local! {
    static EXECUTION: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Keeps this process's other tests out, which would share the locks' statics.
pub(crate) fn alone() -> MutexGuard<'static, ()> {
    static RUNNING: Mutex<()> = Mutex::new(());
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Names the execution that is starting, and makes a panic end the process: unwinding would run
/// destructors against a checker that has stopped, and bury the report.
///
/// A model that means to unwind calls `resume_unwind`, which passes the hook by.
pub(crate) fn starting(execution: impl Display) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        std::panic::set_hook(Box::new(|panic| {
            // loom ends each of its threads with a panic that has no message.
            if panic.payload_as_str().is_none() {
                return;
            }
            let (thread, execution) = (std::thread::current(), EXECUTION.take());
            let test = thread.name().unwrap_or_default();
            // `eprintln!` would go to the test harness, which does not live to print it.
            let _ = writeln!(std::io::stderr(), "\nMODEL FAILED: {test} ({execution})\n{panic}");
            std::process::exit(101);
        }));
    });
    EXECUTION.set(execution.to_string());
}

/// The number in an environment variable, if it is set.
pub(crate) fn setting<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a number, and is `{text}`")))
}
