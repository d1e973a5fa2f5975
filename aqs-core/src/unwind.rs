//! Stopping a panic that must not unwind through the core.

use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `f`, such as a waker or the diagnostics, and returns `None` if it panics.
///
/// The panic hook has reported the panic by then. It stops here, since it would otherwise unwind
/// through a caller that has just acquired, and has no guard yet to release with.
#[inline]
pub(crate) fn contain<R>(f: impl FnOnce() -> R) -> Option<R> {
    // Dropping the payload could panic again.
    let discard = |payload| mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    catch_unwind(AssertUnwindSafe(f)).map_err(discard).ok()
}
