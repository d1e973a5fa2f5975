//! A sandbox may refuse the futex. A wait would then spin, and a wake-up would be lost, so the process
//! says why and aborts. Each case runs in a child process, which refuses the call to one of its threads.

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use aqs_locks::{Mutex, MutexExt};
use aqs_tests::{PATIENCE, watchdog};

use crate::sleeper::spawn_sleeper;

const ERROR_IN_CHILD: &str = "AQS_TEST_FUTEX_ERROR";

static LOCK: Mutex<()> = Mutex::new(());

/// From now on, the calling thread's futex calls fail with `error`.
fn refuse_futex(error: u32) {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, c_ulong};

    let step = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = [
        step(BPF_LD | BPF_W | BPF_ABS, std::mem::offset_of!(libc::seccomp_data, nr) as u32, 0),
        step(BPF_JMP | BPF_JEQ, libc::SYS_futex as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | error, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    let (no, yes, mode): (c_ulong, c_ulong, c_ulong) = (0, 1, libc::SECCOMP_MODE_FILTER.into());
    // SAFETY: the kernel only reads `program` and `filter`, which outlive the calls.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, yes, no, no, no), 0);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program), 0);
    }
}

/// Runs the calling test again in child processes, and there gives `scenario` the error to use.
fn assert_aborts(scenario: fn(u32)) {
    if let Ok(error) = env::var(ERROR_IN_CHILD) {
        // SAFETY: the call only reads the limit. Without it, the abort could leave a core file.
        unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
        thread::spawn(move || scenario(error.parse().unwrap()));
        // A child that spins or hangs ends after this, and its parent sees that it did not abort.
        return thread::sleep(PATIENCE / 2);
    }
    for error in [libc::ENOSYS, libc::EPERM] {
        let mut child = Command::new(env::current_exe().unwrap());
        child.args(["--exact", thread::current().name().unwrap()]).stdout(Stdio::null());
        child.env(ERROR_IN_CHILD, error.to_string());
        let output = watchdog(move || child.output().unwrap());
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.signal(), Some(libc::SIGABRT), "{message}");
        assert!(message.contains(&format!("futex system call failed with errno {error}")));
    }
}

#[test]
fn a_wait_aborts_with_the_reason() {
    assert_aborts(|error| {
        let _held = LOCK.lock();
        refuse_futex(error);
        drop(LOCK.lock());
    });
}

#[test]
fn a_timed_wait_aborts_with_the_reason() {
    assert_aborts(|error| {
        let _held = LOCK.lock();
        refuse_futex(error);
        drop(LOCK.try_lock_for(Duration::from_secs(3600)));
    });
}

#[test]
fn a_wake_up_aborts_with_the_reason() {
    assert_aborts(|error| {
        let held = LOCK.lock();
        spawn_sleeper(|| LOCK.queue_length() == 1, || drop(LOCK.lock()));
        refuse_futex(error);
        drop(held);
    });
}
