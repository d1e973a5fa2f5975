//! The thread's `errno`, or its last error on Windows. Sleeping and waking must leave it as it was,
//! since a lock may be used inside `free`, or between a failed call and the look at its error.

use errno::{Errno, errno, set_errno};

/// Runs `call`, and returns the error code that it set, or 0. The thread's own code is put back.
pub(super) fn isolate(call: impl FnOnce()) -> i32 {
    let saved = errno();
    set_errno(Errno(0));
    call();
    let code = errno().0;
    set_errno(saved);
    code
}
