//! How many stripes a lock gets, which follows the number of cores.

use crate::common::sys;

/// A thread that loses its core while it reads keeps a stripe's owner field, so the threads that run
/// in its place need stripes to spare.
pub(super) const STRIPES_PER_CORE: usize = 4;

/// A writer reads every stripe, and a lock should not take more than a few pages.
pub(super) const MOST_STRIPES: usize = 64;

const MOST_CORES: usize = MOST_STRIPES / STRIPES_PER_CORE;

/// A power of two, up to `MOST_STRIPES`.
pub(super) fn for_a_new_lock() -> usize {
    if sys::MODELLED {
        return 2;
    }
    (cores().clamp(1, MOST_CORES) * STRIPES_PER_CORE).next_power_of_two()
}

/// The C library cannot be asked: musl's `sysconf` counts only the cores that the calling thread is
/// pinned to, and glibc's opens a file. So this takes the highest core that the caller, the main
/// thread or any earlier caller may run on. A pinned thread can thus never lower the answer.
#[cfg(any(target_os = "linux", target_os = "android"))]
fn cores() -> usize {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    /// Relaxed: any value gives a valid number of stripes.
    static HIGHEST_SEEN: AtomicUsize = AtomicUsize::new(0);
    const CALLER: libc::pid_t = 0;

    let cores_up_to_highest_of = |thread| {
        // SAFETY: a `cpu_set_t` is made of integers. The call writes only that set, whose size it
        // is given, and `CPU_ISSET` is asked only about cores that fit in it.
        unsafe {
            let mut set: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(thread, size_of_val(&set), &mut set) != 0 {
                // The machine has more cores than the set can hold, or a sandbox will not tell.
                return MOST_CORES;
            }
            (1..=8 * size_of_val(&set)).rfind(|n| libc::CPU_ISSET(n - 1, &set)).unwrap_or(1)
        }
    };
    let main_thread = std::process::id().cast_signed();
    let seen = cores_up_to_highest_of(CALLER).max(cores_up_to_highest_of(main_thread));
    HIGHEST_SEEN.fetch_max(seen, Relaxed).max(seen)
}

/// `available_parallelism` may call the global allocator here, and answers 1 on a pinned thread.
#[cfg(all(unix, not(any(target_os = "linux", target_os = "android"))))]
fn cores() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_CONF) }).unwrap_or(1)
}

#[cfg(not(unix))]
fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

#[cfg(all(test, target_os = "linux", not(any(aqs_loom, aqs_shuttle))))]
mod tests {
    #[test]
    fn a_pinned_thread_counts_the_cores_of_the_whole_process() {
        let pinned = std::thread::spawn(|| {
            // SAFETY: a `cpu_set_t` is made of integers, and the calls touch only that set.
            unsafe {
                let mut set: libc::cpu_set_t = std::mem::zeroed();
                assert_eq!(libc::sched_getaffinity(0, size_of_val(&set), &mut set), 0);
                let allowed = libc::CPU_COUNT(&set) as usize;
                let lowest = (0..).find(|&core| libc::CPU_ISSET(core, &set)).unwrap();
                libc::CPU_ZERO(&mut set);
                libc::CPU_SET(lowest, &mut set);
                assert_eq!(libc::sched_setaffinity(0, size_of_val(&set), &set), 0);
                (super::cores(), allowed)
            }
        });
        let (counted, allowed) = pinned.join().unwrap();
        assert!(counted >= allowed, "{counted} of {allowed} cores");
    }
}
