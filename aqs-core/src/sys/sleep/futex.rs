//! `atomic-wait`, and the timed form of the system call that it makes on each platform.

use std::sync::atomic::AtomicU32;
use std::time::Duration;

use super::last_error;

/// Fits a 32-bit `time_t` in seconds and Windows' `u32` of milliseconds.
const LONGEST_SLEEP: Duration = Duration::from_secs(40 * 24 * 60 * 60);

/// The system keeps the sleepers, so every copy of this crate has the same table id.
#[inline]
pub(crate) fn own_table_id() -> u32 {
    u32::MAX
}

/// # Safety
/// It asks nothing: only the pthread table does.
pub(crate) unsafe fn sleep_in_table(word: &AtomicU32, table_id: u32, timeout: Option<Duration>) {
    sleep(word, table_id, timeout);
}

pub(super) fn sleep(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    system_call(|| match timeout {
        None => atomic_wait::wait(word, expected),
        Some(timeout) => sleep_for(word, expected, timeout.min(LONGEST_SLEEP)),
    });
}

/// # Safety
/// As for `sleep_in_table`.
pub(crate) unsafe fn wake_in_table(word: *const AtomicU32, _: u32) {
    system_call(|| atomic_wait::wake_one(word));
}

pub(super) const CAN_WAKE_ALL: bool = true;

pub(super) fn wake_all(word: *const AtomicU32) {
    system_call(|| atomic_wait::wake_all(word));
}

fn system_call(call: impl FnOnce()) {
    let _code = last_error::isolate(call);
    #[cfg(any(target_os = "linux", target_os = "android"))]
    super::refusal::check(_code);
}

/// `FUTEX_WAIT` takes a relative time on the monotonic clock, as `Instant` does.
#[cfg(any(target_os = "linux", target_os = "android"))]
fn sleep_for(word: &AtomicU32, expected: u32, timeout: Duration) {
    // `SYS_futex` takes the kernel's old timespec, whatever width the C library gives `time_t`.
    #[cfg(target_arch = "x86_64")]
    type KernelLong = i64;
    #[cfg(not(target_arch = "x86_64"))]
    type KernelLong = libc::c_long;

    let timespec = [timeout.as_secs() as KernelLong, timeout.subsec_nanos() as KernelLong];
    let operation = libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: the kernel only reads `word` and `timespec`, which outlive the call.
    unsafe {
        libc::syscall(libc::SYS_futex, word.as_ptr(), operation, expected, timespec.as_ptr())
    };
}

/// Without `UMTX_ABSTIME` the time is relative. Its size goes in place of the first pointer.
#[cfg(target_os = "freebsd")]
fn sleep_for(word: &AtomicU32, expected: u32, timeout: Duration) {
    let mut time = libc::_umtx_time {
        _timeout: libc::timespec {
            tv_sec: timeout.as_secs() as libc::time_t,
            tv_nsec: timeout.subsec_nanos() as libc::c_long,
        },
        _flags: 0,
        _clockid: libc::CLOCK_MONOTONIC as u32,
    };
    // SAFETY: the kernel only reads `word` and `time`, which outlive the call.
    unsafe {
        libc::_umtx_op(
            word.as_ptr().cast(),
            libc::UMTX_OP_WAIT_UINT_PRIVATE,
            expected.into(),
            std::ptr::without_provenance_mut(size_of_val(&time)),
            (&raw mut time).cast(),
        )
    };
}

#[cfg(windows)]
fn sleep_for(word: &AtomicU32, expected: u32, timeout: Duration) {
    use windows_sys::Win32::System::Threading::WaitOnAddress;

    // Rounded up, or the last millisecond would be a busy loop.
    let millis = timeout.as_nanos().div_ceil(1_000_000) as u32;
    let expected = (&raw const expected).cast();
    // SAFETY: the system only reads four bytes at each pointer, and both outlive the call.
    unsafe { WaitOnAddress(word.as_ptr().cast(), expected, size_of::<u32>(), millis) };
}
