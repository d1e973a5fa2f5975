//! With the diagnostics on, the whole run must report nothing.

use std::fmt::Display;
use std::sync::Once;
use std::time::Duration;
use std::{process, thread};

use aqs_core::diagnostics::{self, Profiler};

fn fail(report: &impl Display) {
    eprintln!("{report}");
    process::abort();
}

/// Few waits here are long enough for the watchdog to search them, so a thread does that all the
/// time. It takes dumps and profiles too, for the sanitizers to watch.
pub fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        diagnostics::set_deadlock_handler(fail);
        diagnostics::set_stall_handler(fail);
        diagnostics::set_inversion_handler(fail);
        diagnostics::check_lock_order();
        thread::spawn(|| {
            for is_profiled in [true, false].into_iter().cycle() {
                let profiler = is_profiled.then(|| Profiler::start().unwrap());
                for _ in 0..10 {
                    diagnostics::deadlocks().iter().for_each(fail);
                    // Futures that are joined in one task are a stall for a moment, so only a
                    // report of one is a failure.
                    drop((diagnostics::stalls(), diagnostics::dump()));
                    thread::sleep(Duration::from_millis(1));
                }
                drop(profiler.map(Profiler::stop));
            }
        });
    });
}
