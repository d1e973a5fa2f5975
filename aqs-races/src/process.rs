//! What both checkers need of the process: settings, one check at a time, and a failure's report.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;
use std::panic;
use std::str::FromStr;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

thread_local! {
    /// How to repeat the execution that this thread runs, while it runs a check.
    static TO_REPEAT: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// A check in progress. It keeps this process's other checks out, which would share the locks'
/// statics.
pub(crate) struct Running {
    _alone: MutexGuard<'static, ()>,
}

impl Running {
    #[track_caller]
    pub(crate) fn start() -> Self {
        static RUNNING: Mutex<()> = Mutex::new(());
        assert!(TO_REPEAT.with_borrow(Option::is_none), "a check cannot run inside another");
        Self { _alone: RUNNING.lock().unwrap_or_else(PoisonError::into_inner) }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        TO_REPEAT.set(None);
        aqs_core::checked::end();
    }
}

/// Notes how to repeat the execution that is starting, and makes a panic in it end the process:
/// unwinding would run destructors against a checker that has stopped, and bury the report.
///
/// A program that means to unwind calls `resume_unwind`, which does not call the panic hook.
pub(crate) fn begin_execution(to_repeat: impl Display) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let Ok(Some(to_repeat)) = TO_REPEAT.try_with(|it| it.borrow().clone()) else {
                return usual_hook(panic);
            };
            // loom ends each of its threads with a panic that has no message.
            if panic.payload_as_str().is_none() {
                return;
            }
            let thread = std::thread::current();
            let test = thread.name().unwrap_or_default();
            // `eprintln!` would go to the test harness, which does not live to print it.
            _ = writeln!(std::io::stderr(), "\nMODEL FAILED: {test}\n{panic}\n{to_repeat}");
            std::process::exit(101);
        }));
    });
    TO_REPEAT.set(Some(to_repeat.to_string()));
}

/// The number in an environment variable, if it is set.
pub(crate) fn setting<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a number, and is `{text}`")))
}
