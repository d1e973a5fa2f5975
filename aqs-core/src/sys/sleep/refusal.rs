//! What happens if Linux refuses the futex, as a seccomp filter may.
//!
//! A wait would become a busy loop, and a wake-up would be lost. A panic is no way out either, since
//! unwinding must take the queue's lock, which may sleep. So the process aborts, as it does in glibc.

use std::io::{Cursor, Write};
use std::ptr;

use super::last_error::isolate;

/// Aborts if `code`, which a futex call has left in `errno`, turns out to be a refusal.
pub(super) fn check(code: i32) {
    if !matches!(code, 0 | libc::EAGAIN | libc::EINTR | libc::ETIMEDOUT) {
        isolate(abort_if_refused);
    }
}

/// `atomic-wait` does not say whether its call failed, and `errno` alone proves nothing: a signal
/// handler may have set it, and waking a word that has been freed may fail. So this makes two calls
/// of its own, whose results are certain where the futex works.
#[cold]
fn abort_if_refused() {
    let word = 0_u32;
    for operation in [libc::FUTEX_WAIT, libc::FUTEX_WAKE] {
        let (operation, no_timeout) = (operation | libc::FUTEX_PRIVATE_FLAG, ptr::null::<()>());
        // SAFETY: the kernel only reads `word`. That is not 1, so the wait returns at once.
        let result =
            unsafe { libc::syscall(libc::SYS_futex, &raw const word, operation, 1, no_timeout) };
        let code = errno::errno().0;
        if result < 0 && code != libc::EAGAIN {
            abort_with(code);
        }
    }
}

/// It neither allocates nor takes the lock of `std::io::stderr`, since either may need the futex.
fn abort_with(code: i32) -> ! {
    let mut message = Cursor::new([0_u8; 160]);
    _ = writeln!(
        message,
        "aqs: the futex system call failed with errno {code}, so threads cannot sleep or be woken: \
         allow it in the sandbox or the kernel"
    );
    let (text, length) = (message.get_ref().as_ptr().cast(), message.position() as usize);
    // SAFETY: the call only reads the part of the buffer that has been written.
    unsafe { libc::write(libc::STDERR_FILENO, text, length) };
    std::process::abort()
}
