//! Expected panics: what they say, and whom they blame.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, Location, catch_unwind};
use std::sync::Once;

/// What a panic would have printed.
#[derive(Debug)]
pub struct Panic {
    /// Its message.
    pub message: String,
    /// The source file that it blames.
    pub file: String,
}

thread_local! {
    static IS_EXPECTED: Cell<bool> = const { Cell::new(false) };
    static CAUGHT: Cell<Option<Panic>> = const { Cell::new(None) };
}

/// Runs `call`, and returns its panic instead of printing it.
///
/// # Panics
///
/// If `call` does not.
#[track_caller]
pub fn panic_of<T>(call: impl FnOnce() -> T) -> Panic {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if IS_EXPECTED.try_with(Cell::get) != Ok(true) {
                return print(info);
            }
            CAUGHT.set(Some(Panic {
                message: info.payload_as_str().unwrap_or_default().to_owned(),
                file: info.location().map(Location::file).unwrap_or_default().to_owned(),
            }));
        }));
    });
    IS_EXPECTED.set(true);
    let result = catch_unwind(AssertUnwindSafe(call));
    IS_EXPECTED.set(false);
    CAUGHT.take().filter(|_| result.is_err()).expect("the call should panic")
}

/// Checks that `call` panics as misuse should: with a `cause` and a `remedy` in its message, and
/// blaming the caller.
///
/// # Panics
///
/// If it does not.
#[track_caller]
pub fn assert_misuse<T>(cause: &str, remedy: &str, call: impl FnOnce() -> T) {
    let Panic { message, file } = panic_of(call);
    assert!(message.contains(cause), "{message:?} does not name the cause {cause:?}");
    assert!(message.contains(remedy), "{message:?} does not name the remedy {remedy:?}");
    assert!(file.starts_with("tests"), "{message:?} blames {file}, and not its caller");
}
