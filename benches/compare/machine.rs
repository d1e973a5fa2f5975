//! Cores and clocks. Pinning and CPU times need Linux.

use std::hint::spin_loop;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{fs, thread};

/// The cores that this process may use, read before any thread is pinned.
static CORES: LazyLock<Vec<usize>> = LazyLock::new(system::cores);

/// Pins the thread with that system id, or the calling one for 0, round-robin by `index`.
pub fn pin(thread: i32, index: usize) {
    system::pin(thread, CORES[index % CORES.len()]);
}

pub use system::{process_cpu_time, thread_cpu_time};

/// Whether two cores really run at once. A virtual machine's host sometimes runs them in turn, and
/// a contended lock then contends with nothing.
pub fn cores_run_together() -> bool {
    const PASSES: u32 = 4000;
    /// Far more than a cache line takes between any two cores, and far less than a time slice.
    const SLOWEST_PASS: Duration = Duration::from_nanos(500);

    let turn = AtomicU32::new(0);
    let play = |player: u32| {
        pin(0, player as usize);
        let mut started = None;
        for mine in (player..PASSES).step_by(2) {
            while turn.load(Relaxed) != mine {
                spin_loop();
            }
            turn.store(mine + 1, Relaxed);
            if mine > 1
                && started.get_or_insert_with(Instant::now).elapsed() > SLOWEST_PASS * PASSES
            {
                // Lets the other player, if it shares this core, finish too.
                thread::yield_now();
            }
        }
        started.is_some_and(|started| started.elapsed() <= SLOWEST_PASS * PASSES)
    };
    CORES.len() < 2
        || thread::scope(|scope| {
            [0, 1].map(|player| scope.spawn(move || play(player))).map(|it| it.join().unwrap())
                == [true; 2]
        })
}

pub fn describe(jdk: &str) -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or(std::env::consts::ARCH, |(_, name)| name);
    let rustc = Command::new("rustc").arg("--version").output().map(|it| it.stdout);
    let rustc = String::from_utf8(rustc.unwrap_or_default()).unwrap_or_default();
    let rust = rustc.split(' ').nth(1).unwrap_or("of unknown version");
    let (cores, system) = (CORES.len(), std::env::consts::OS);
    format!("Measured on {cores} cores of {model} ({system}; Rust {rust}; {jdk}).\n")
}

#[cfg(target_os = "linux")]
mod system {
    use std::time::Duration;

    fn no_cores() -> libc::cpu_set_t {
        // SAFETY: the set is an array of bits, and all zeros is the empty one.
        unsafe { std::mem::zeroed() }
    }

    pub fn cores() -> Vec<usize> {
        let mut set = no_cores();
        // SAFETY: the size is the set's, and every index is within it.
        unsafe {
            assert_eq!(libc::sched_getaffinity(libc::getpid(), size_of_val(&set), &mut set), 0);
            (0..libc::CPU_SETSIZE as usize).filter(|&core| libc::CPU_ISSET(core, &set)).collect()
        }
    }

    pub fn pin(thread: i32, core: usize) {
        let mut set = no_cores();
        // SAFETY: the size is the set's, and `core` came from such a set.
        unsafe {
            libc::CPU_SET(core, &mut set);
            assert_eq!(libc::sched_setaffinity(thread, size_of_val(&set), &set), 0);
        }
    }

    fn read(clock: libc::clockid_t) -> Duration {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the call writes only to `time`.
        assert_eq!(unsafe { libc::clock_gettime(clock, &mut time) }, 0);
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }

    pub fn process_cpu_time() -> Option<Duration> {
        Some(read(libc::CLOCK_PROCESS_CPUTIME_ID))
    }

    pub fn thread_cpu_time() -> Option<Duration> {
        Some(read(libc::CLOCK_THREAD_CPUTIME_ID))
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::time::Duration;

    pub fn cores() -> Vec<usize> {
        (0..std::thread::available_parallelism().map_or(1, usize::from)).collect()
    }

    pub fn pin(_thread: i32, _core: usize) {}

    pub fn process_cpu_time() -> Option<Duration> {
        None
    }

    pub use process_cpu_time as thread_cpu_time;
}
